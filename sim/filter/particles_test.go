package filter_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/filter"
	"github.com/cedant-sim/cedant/sim/severity"
)

func TestAGammaPriorGivesAGammaPosterior(t *testing.T) {
	const shape, rate = 12, 4
	for name, h := range map[string]filter.History{"claims": scattered(22, 5), "empty": {Years: 1}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := filterOf(unknownRate(shape, rate), h)
			f.Step = 1
			got := solve(t, f)
			posterior := distuv.Gamma{Alpha: shape + float64(len(h.Times)), Beta: rate + h.Years}
			before, _ := math.Lgamma(shape)
			after, _ := math.Lgamma(posterior.Alpha)
			truth{after - before + shape*math.Log(rate) - posterior.Alpha*math.Log(posterior.Beta) - floats.Sum(h.Amounts), posterior.Mean()}.check(t, got)

			mean, sd := stat.PopMeanStdDev(got.State.Apply(f.Claims).(sim.Factor).StartLaw.Values, nil)
			if math.Abs(mean-got.FactorMean.Value) > 1e-9 || math.Abs(sd/posterior.StdDev()-1) > 0.005 {
				t.Errorf("the horizon starts from %v ± %v, want %v ± %v", mean, sd, posterior.Mean(), posterior.StdDev())
			}
			track := got.Track
			last := len(got.Track.Times) - 1
			if track.Times[0] != -h.Years || track.Times[last] != 0 || !slices.IsSorted(track.Times) || math.Abs(track.Mean[last]-got.Intensity.Value) > 1e-9 {
				t.Errorf("the track goes from t = %v to %v, and ends at %v", track.Times[0], track.Times[last], track.Mean[last])
			}
			if low, high := posterior.CDF(track.Low[last]), posterior.CDF(track.High[last]); math.Abs(low-0.05) > 0.005 || math.Abs(high-0.95) > 0.005 {
				t.Errorf("the band goes from the %.3f quantile to the %.3f", low, high)
			}
		})
	}
}

// A pairing is a model for particles, and the exact answer for it.
type pairing struct {
	claims  sim.Claims
	history filter.History
	exact   func(*testing.T) truth
}

func sameAs(claims sim.Claims, h filter.History, twin sim.Claims) pairing {
	return pairing{claims, h, func(t *testing.T) truth { return truthOf(solve(t, filterOf(twin, h))) }}
}

// ladder has a regime for each level of a state, which moves up and down by one at the given rates.
func ladder(levels, start int, at func(level float64) (regime sim.Regime, up, down float64)) sim.Regimes {
	c := sim.Regimes{Start: make([]float64, levels)}
	c.Start[start] = 1
	for i := range levels {
		regime, up, down := at(float64(i))
		row := make([]float64, levels)
		row[min(i+1, levels-1)] += up
		row[max(i-1, 0)] += down
		row[i] -= up + down
		c.Regimes = append(c.Regimes, regime)
		c.Switching = append(c.Switching, row)
	}
	return c
}

// diffusion pairs a factor with a chain on a fine grid.
func diffusion(drift string, driftAt func(y float64) float64) pairing {
	const volatility, spacing, middle = 0.6, 0.05, 40
	claims := sim.Factor{Drift: parsed(drift), Volatility: sim.Number(volatility), Intensity: parsed("4*exp(y)"), Severity: exponential("exp(y/2)")}
	return sameAs(claims, scattered(12, 2), ladder(2*middle+1, middle, func(level float64) (sim.Regime, float64, float64) {
		y := spacing * (level - middle)
		noise := volatility * volatility / (2 * spacing * spacing)
		lean := driftAt(y) / (2 * spacing)
		return sim.Regime{Intensity: sim.Number(4 * math.Exp(y)), Severity: exponential(sim.Number(math.Exp(y / 2)).String())}, noise + lean, noise - lean
	}))
}

// lastingShocks never fade, so their count is a regime.
func lastingShocks() pairing {
	claims := sim.Contagion{Start: 2, Level: 2, Severity: exponential("1"), Shocks: &sim.Jumps{Intensity: sim.Number(1.5), Size: law("constant", "value", "0.7")}}
	return sameAs(claims, scattered(15, 3), ladder(30, 0, func(level float64) (sim.Regime, float64, float64) {
		return sim.Regime{Intensity: sim.Number(2 + 0.7*level), Severity: claims.Severity}, 1.5, 0
	}))
}

// quietShocks has no claim in two years. A shock of mean size 1 at age s causes none with the
// probability 1/(1 + g), where g = (1 - exp(-2s))/2.
func quietShocks() pairing {
	claims := clusters()
	h := filter.History{Years: 2}
	claims.Shocks = &sim.Jumps{Intensity: sim.Number(3), Size: exponential("1")}
	want := hawkes(claims, h, nil)
	g := -math.Expm1(-2*h.Years) / 2
	want.logLikelihood -= 3 * (h.Years - (math.Log1p(g)+2*h.Years)/3)
	want.intensity += 3 * g / (1 + g)
	return pairing{claims, h, func(*testing.T) truth { return want }}
}

// unseenExcitation has jumps of 0.2 or 1.8, so all their combinations can be listed. They come from
// a law, or from amounts that the history lacks.
func unseenExcitation(byAmount bool) pairing {
	claims := clusters()
	h := scattered(9, 2)
	sizes := severity.Spec{Law: "empirical", Values: []float64{0.2, 1.8}}
	if byAmount {
		claims.Severity = sizes
		claims.Excitation = parsed("z")
		h.Amounts = nil
	} else {
		claims.ExcitationLaw = &sizes
	}
	return pairing{claims, h, func(*testing.T) truth {
		var likelihoods, intensities []float64
		for choice := range 1 << len(h.Times) {
			jumps := make([]float64, len(h.Times))
			for k := range jumps {
				jumps[k] = sizes.Values[choice>>k&1]
			}
			one := hawkes(claims, h, jumps)
			likelihoods = append(likelihoods, math.Exp(one.logLikelihood))
			intensities = append(intensities, one.intensity)
		}
		return truth{math.Log(stat.Mean(likelihoods, nil)), stat.Mean(intensities, likelihoods)}
	}}
}

func pairings() map[string]pairing {
	return map[string]pairing{
		"a factor that jumps":      sameAs(stormsAsFactor(), scattered(15, 3), storms()),
		"a Gaussian factor":        diffusion("-2*y", func(y float64) float64 { return -2 * y }),
		"a factor by Euler steps":  diffusion("-2*sin(y)", func(y float64) float64 { return -2 * math.Sin(y) }),
		"shocks that last":         lastingShocks(),
		"shocks and no claim":      quietShocks(),
		"excitation from a law":    unseenExcitation(false),
		"excitation by an unknown": unseenExcitation(true),
	}
}

func TestParticlesAgreeWithExactFilters(t *testing.T) {
	for name, p := range pairings() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := filterOf(p.claims, p.history)
			if testing.Short() {
				f.Particles = 4000
			}
			if f.Islands() == 1 {
				t.Fatal("it uses no particles")
			}
			p.exact(t).check(t, solve(t, f))
		})
	}
}

// Honest errors make the misses, in standard errors, have a mean of 0 and a spread of 1.
// The limits are four times the sampling error of those two figures.
func TestStandardErrorsAreHonest(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs each filter many times")
	}
	const seeds = 150
	for _, name := range []string{"a Gaussian factor", "shocks that last", "excitation from a law"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := pairings()[name]
			f := filterOf(p.claims, p.history)
			want := p.exact(t)
			f.Particles, f.Step = 2000, 0.01
			misses := map[string][]float64{}
			for f.Seed = range seeds {
				got := solve(t, f)
				misses["log likelihood"] = append(misses["log likelihood"], (got.LogLikelihood.Value-want.logLikelihood)/got.LogLikelihood.StdError)
				misses["intensity"] = append(misses["intensity"], (got.Intensity.Value-want.intensity)/got.Intensity.StdError)
			}
			for what, scores := range misses {
				if mean, spread := stat.MeanStdDev(scores, nil); !(math.Abs(mean) <= 0.35 && math.Abs(spread-1) <= 0.3) {
					t.Errorf("the %s misses by %.2f ± %.2f standard errors", what, mean, spread)
				}
			}
		})
	}
}

func TestWarnsWhenTheParticlesDegenerate(t *testing.T) {
	for name, claims := range map[string]sim.Claims{
		"a prior far from the claims": unknownRate(12, 4),
		"a factor too slow for them":  sim.Factor{Drift: parsed("-y"), Volatility: sim.Number(0.05), Intensity: parsed("3*exp(y)"), Severity: exponential("1")},
	} {
		f := filterOf(claims, scattered(600, 5))
		f.Particles, f.Step = 2000, 0.02
		if warnings := solve(t, f).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "degenerated") {
			t.Errorf("%s: the warnings are %q", name, warnings)
		}
	}
}

func TestIslandsThatDieLeaveTheAnswerToTheRest(t *testing.T) {
	// Only the top 2% of the prior allows the claim, so some islands of 16 have no particle there.
	prior := law("uniform", "min", "1", "max", "2")
	claims := sim.Factor{StartLaw: &prior, Intensity: sim.Number(1), Severity: law("uniform", "min", "0", "max", "y")}
	f := filterOf(claims, filter.History{Years: 1, Times: []float64{0.5}, Amounts: []float64{1.98}})
	f.Particles = 160
	if got := solve(t, f); !(got.FactorMean.Value > 1.98 && got.FactorMean.Value < 2) || len(got.Warnings) != 1 {
		t.Errorf("the factor's mean is %v, with the warnings %q", got.FactorMean, got.Warnings)
	}
}
