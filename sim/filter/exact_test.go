package filter_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/filter"
)

func TestRegimesFollowTheMatrixExponential(t *testing.T) {
	tied := filter.History{Years: 2, Times: []float64{0, 1, 1, 2}, Amounts: []float64{0.3, 4, math.NaN(), 1}}
	for name, h := range map[string]filter.History{"claims": scattered(20, 5), "empty": {Years: 3}, "ties, ends and an unknown amount": tied} {
		t.Run(name, func(t *testing.T) {
			rates := []float64{2, 5}
			means := []float64{0.8, 1.3}
			p := mat.NewDense(1, 2, []float64{1, 0})
			now := 0.0
			waitUntil := func(time float64) {
				var quiet mat.Dense
				quiet.Scale(time-now, mat.NewDense(2, 2, []float64{-0.5 - rates[0], 0.5, 1.5, -1.5 - rates[1]}))
				quiet.Exp(&quiet)
				p.Mul(p, &quiet)
				now = time
			}
			for k, time := range h.Times {
				waitUntil(time)
				p.Apply(func(_, i int, chance float64) float64 {
					if math.IsNaN(h.Amounts[k]) {
						return chance * rates[i]
					}
					return chance * rates[i] * math.Exp(-h.Amounts[k]/means[i]) / means[i]
				}, p)
			}
			waitUntil(h.Years)
			got := solve(t, filterOf(storms(), h))
			total := mat.Sum(p)
			truth{math.Log(total), floats.Dot(p.RawRowView(0), rates) / total}.check(t, got)
			if start := got.State.Apply(storms()).(sim.Regimes).Start; math.Abs(start[1]-p.At(0, 1)/total) > 1e-10 {
				t.Errorf("the horizon starts from %v, want %v in the storm", start, p.At(0, 1)/total)
			}
		})
	}
}

func TestTimeIsNegativeOverTheHistory(t *testing.T) {
	h, intensity := scattered(10, 3), parsed("5+t")
	want := truth{logLikelihood: -(15 - 4.5) - floats.Sum(h.Amounts), intensity: 5}
	for _, time := range h.Times {
		want.logLikelihood += math.Log(5 + time - 3)
	}
	want.check(t, solve(t, filterOf(sim.Regimes{Regimes: []sim.Regime{{Intensity: intensity, Severity: exponential("1")}}, Switching: [][]float64{{0}}, Start: []float64{1}}, h)))
	want.check(t, solve(t, filterOf(sim.Factor{Intensity: intensity, Severity: exponential("1")}, h)))
}

// hawkes sums over all pairs of claims, given the intensity's jump at each. Amounts have the mean 1.
func hawkes(c sim.Contagion, h filter.History, jumps []float64) truth {
	at := func(time float64, claims int) float64 {
		intensity := c.Level + (c.Start-c.Level)*math.Exp(-c.Decay*time)
		for k := range claims {
			intensity += jumps[k] * math.Exp(-c.Decay*(time-h.Times[k]))
		}
		return intensity
	}
	end := at(h.Years, len(jumps))
	want := truth{-c.Level*h.Years - (c.Start+floats.Sum(jumps)-end)/c.Decay - floats.Sum(h.Amounts), end}
	for k, time := range h.Times {
		want.logLikelihood += math.Log(at(time, k))
	}
	return want
}

func TestContagionThatShowsItsJumpsIsExact(t *testing.T) {
	for _, h := range []filter.History{scattered(30, 5), {Years: 1}} {
		f := filterOf(clusters(), h)
		got := solve(t, f)
		want := hawkes(clusters(), h, floats.ScaleTo(make([]float64, len(h.Amounts)), 0.8, h.Amounts))
		want.check(t, got)
		if start := got.State.Apply(f.Claims).(sim.Contagion).Start; f.Islands() != 1 || start != got.Intensity.Value {
			t.Errorf("%d islands, and the horizon starts from %v", f.Islands(), start)
		}
	}
}

// A million claims have a likelihood of about exp(8,000,000).
func TestAMillionClaimsKeepTheirDigits(t *testing.T) {
	t.Parallel()
	claims := 1e6
	if testing.Short() {
		claims = 1e4
	}
	h := scattered(int(claims), 20)
	rate := claims / 20
	want := truth{claims*math.Log(rate) - claims - floats.Sum(h.Amounts), rate}
	regime := sim.Regime{Intensity: sim.Number(rate), Severity: exponential("1")}
	twins := storms()
	twins.Regimes = []sim.Regime{regime, regime}
	for name, model := range map[string]sim.Claims{
		"regimes":   twins,
		"contagion": sim.Contagion{Start: rate, Level: rate, Decay: 1, Severity: regime.Severity},
		"particles": sim.Factor{Start: rate, Intensity: parsed("y"), Severity: regime.Severity},
	} {
		t.Run(name, func(t *testing.T) {
			f := filterOf(model, h)
			f.Particles = 160
			got := solve(t, f)
			want.check(t, got)
			if len(got.Track.Times) > 202 {
				t.Errorf("the track has %d points", len(got.Track.Times))
			}
		})
	}
}

func TestAnImpossibleClaimIsNamedWithItsRow(t *testing.T) {
	h := filter.History{Years: 4, Times: []float64{0.5, 1, 1.01, 1.02, 3}, Amounts: []float64{0.5, 0.2, 7, 0.4, 0.1}, Rows: []int{2, 3, 41, 5, 6}}
	small := law("uniform", "min", "0", "max", "2")
	stops := parsed("max(-2.995-t, 0)")
	bounded := storms()
	stopping := storms()
	seen := clusters()
	unseen := clusters()
	for i := range 2 {
		bounded.Regimes[i].Severity = small
		stopping.Regimes[i].Intensity = stops
	}
	seen.Severity = small
	unseen.Severity = small
	unseen.ExcitationLaw = new(exponential("1"))
	for name, claims := range map[string]sim.Claims{
		"too large for each regime":   bounded,
		"no regime has claims then":   stopping,
		"exact contagion":             seen,
		"contagion by particles":      unseen,
		"too large for a fixed law":   sim.Factor{Volatility: sim.Number(1), Intensity: sim.Number(1), Severity: small},
		"too large for each particle": sim.Factor{Volatility: sim.Number(1), Intensity: sim.Number(1), Severity: law("uniform", "min", "0", "max", "2+sin(y)")},
		"no particle has claims then": sim.Factor{Volatility: sim.Number(1), Intensity: stops, Severity: exponential("1")},
	} {
		f := filterOf(claims, h)
		f.Particles = 320
		if _, err := f.Solve(t.Context()); err == nil || !strings.Contains(err.Error(), "row 41 of the history, of 7, is impossible") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAClaimThatOneRegimeAllowsRevealsIt(t *testing.T) {
	for name, c := range map[string]struct {
		limit, amount, storm float64
	}{"beyond the calm limit": {2, 3, 1}, "at the calm limit, which has a mass": {2, 2, 0}} {
		claims := storms()
		claims.Regimes[0].Severity.Limit = new(sim.Number(c.limit))
		got := solve(t, filterOf(claims, filter.History{Years: 1, Times: []float64{1}, Amounts: []float64{c.amount}}))
		if got.State.Belief[1] != c.storm {
			t.Errorf("%s: the belief is %v", name, got.State.Belief)
		}
	}
}

func TestAModelWithoutAStateSaysSo(t *testing.T) {
	_, err := filterOf(sim.Poisson{Intensity: sim.Number(1), Severity: exponential("1")}, scattered(3, 1)).Solve(t.Context())
	if err == nil || !strings.Contains(err.Error(), "poisson model has no state to infer") {
		t.Errorf("got %v", err)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, claims := range []sim.Claims{storms(), clusters(), unknownRate(12, 4)} {
		if _, err := filterOf(claims, scattered(3, 1)).Solve(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", claims.Model(), err)
		}
	}
}
