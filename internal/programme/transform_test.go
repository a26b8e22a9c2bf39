package programme_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/programmetest"
	"github.com/cedant-sim/cedant/internal/programme/transform"
	"github.com/cedant-sim/cedant/sim/play"
)

func TestTheTransformAgreesWithSampling(t *testing.T) {
	const years, level, errors = 40_000, 0.9, 4.5
	seasonal := oneLine + "{model: poisson, intensity: 4+3*sin(2*pi*t), severity: {law: exponential, mean: 1+t/2}}"
	mixed := strings.Replace(poisson, "intensity: 4", "intensity: 4, mixing: {law: lognormal, mean: 1, cv: 0.5}", 1)
	for _, c := range [][2]string{{poisson, "interest=0"}, {shocks, "interest=0"}, {book, "interest=0"}, {mixed, "interest=0"}, {seasonal, "interest=0.1"}} {
		p, dice := scenarioOf(t, c[0], c[1]).Portfolio, rand.New(rand.NewPCG(6, 6))
		claims := must(transform.New(p))(t)
		var all []programme.Programme
		for i := range 12 {
			covers := programmetest.Random(dice, len(p.Lines))
			for k := 0; k < len(covers) && i%2 == 0; k++ { // half are of the kind whose loss has a transform
				covers[k].AggregateDeductible, covers[k].AggregateLimit, covers[k].Reinstatements = 0, math.Inf(1), nil
				covers[k].Quote, covers[k].Commission, covers[k].Premium = programme.Quote{}, nil, 0
			}
			all = append(all, covers)
		}
		recoveries, kept := map[[2]int][]float64{}, make([][]float64, len(all))
		certain := math.Exp(p.Interest) * (p.Capital + yearsOf(t, simulate(t, p), play.Paths{Count: 1})[0].income)
		must(0, simulate(t, p, all...).Play(t.Context(), play.Paths{Seed: 9, Count: years}, func(block *play.Outcomes) {
			for i, o := range block.Strategies[1:] {
				for k, layer := range o.Layers {
					recoveries[[2]int{i, k}] = append(recoveries[[2]int{i, k}], layer.Recovered...)
				}
				for _, wealth := range o.Wealth {
					kept[i] = append(kept[i], certain-wealth-math.Exp(p.Interest)*all[i].Upfront())
				}
			}
		}))(t)
		checked := 0
		check := func(what string, got aggregate.Estimate, sample []float64, of func(float64) float64) {
			values := make([]float64, len(sample))
			for i, x := range sample {
				values[i] = of(x)
			}
			mean, sd := stat.MeanStdDev(values, nil)
			checked++
			if !(math.Abs(got.Value-mean) <= errors*sd/math.Sqrt(years)+min(got.StdError, 0.02)+errors/years) {
				t.Errorf("%s: %s is %v, but sampling gives %v ± %.2g", c[0], what, got, mean, sd/math.Sqrt(years))
			}
		}
		for i, covers := range all {
			for _, k := range slices.Concat(covers.Levels()...) {
				figures, err := claims.Cover(t.Context(), covers, k, 1e-3)
				if err != nil {
					continue
				}
				cover, sample, what := &covers[k], recoveries[[2]int{i, k}], fmt.Sprintf("under %+v, cover %d's ", covers, k)
				check(what+"recovery", figures.Recovery, sample, func(x float64) float64 { return x })
				cost := cover.Deposit() + cover.Share*cover.Premium*figures.Reinstated.Value + figures.Adjustment.Value
				check(what+"cost", aggregate.Estimate{Value: cost}, sample, cover.Cost)
				square := aggregate.Estimate{Value: figures.SD.Value*figures.SD.Value + figures.Recovery.Value*figures.Recovery.Value}
				check(what+"square", square, sample, func(x float64) float64 { return x * x })
				if figures.Attaching.Defined() && figures.Attaching.StdError < 0.01 {
					check(what+"attaching", figures.Attaching, sample, func(x float64) float64 { return min(math.Floor(x*1e12), 1) })
				}
			}
			if figures, err := claims.Kept(t.Context(), covers, []float64{level}, 1e-3); err == nil {
				what, valueAtRisk := fmt.Sprintf("under %+v, the ", covers), figures.VaR[0].Value
				check(what+"mean", figures.Mean, kept[i], func(x float64) float64 { return x })
				check(what+"variance", figures.Variance, kept[i], func(x float64) float64 { return (x - figures.Mean.Value) * (x - figures.Mean.Value) })
				check(what+"TVaR", figures.TVaR[0], kept[i], func(x float64) float64 { return valueAtRisk + max(x-valueAtRisk, 0)/(1-level) })
				slices.Sort(kept[i])
				spread := errors * math.Sqrt(level*(1-level)*years)
				room := figures.VaR[0].StdError + 1e-6
				if valueAtRisk < kept[i][int(level*years-spread)]-room || valueAtRisk > kept[i][int(level*years+spread)]+room {
					t.Errorf("%s: %sVaR is %v, but sampling gives %v", c[0], what, figures.VaR[0], kept[i][level*years])
				}
			}
		}
		if checked < 40 {
			t.Errorf("%s: the transform gave only %d figures", c[0], checked)
		}
	}
}

// gammaTotal is a total of gamma claims with a scale of 1, whose law is known given their count.
type gammaTotal struct {
	shape  float64
	counts func(n float64) float64
}

func (g gammaTotal) sum(term func(shape float64) float64) (sum float64) {
	for n := 1.0; n < 3000; n++ {
		if chance := g.counts(n); chance > 1e-25 {
			sum += chance * term(n*g.shape)
		}
	}
	return sum
}

func (g gammaTotal) survival(x float64) float64 {
	return g.sum(func(shape float64) float64 { return mathext.GammaIncRegComp(shape, x) })
}

func (g gammaTotal) excess(x float64) float64 {
	return g.sum(func(shape float64) float64 {
		return shape*mathext.GammaIncRegComp(shape+1, x) - x*mathext.GammaIncRegComp(shape, x)
	})
}

func TestTheTransformsErrorCoversTheTruth(t *testing.T) {
	for _, intensity := range []float64{0.05, 3, 400} {
		for _, shape := range []float64{0.3, 5} {
			for _, mixing := range []float64{0, 4} {
				truth := gammaTotal{shape, distuv.Poisson{Lambda: intensity}.Prob}
				claims := fmt.Sprintf("%s{model: poisson, intensity: %g, severity: {law: gamma, shape: %g, scale: 1}}", oneLine, intensity, shape)
				var sets []string
				if mixing > 0 {
					intensity := min(intensity, 100)
					sets = []string{fmt.Sprintf("claims.mixing={law: gamma, shape: %g, scale: %g}", mixing, 1/mixing), fmt.Sprint("claims.intensity=", intensity)}
					truth.counts = func(n float64) float64 {
						p := mixing / (mixing + intensity)
						return math.Exp(mixing*math.Log(p)+n*math.Log1p(-p)-mathext.Lbeta(mixing, n)) / n
					}
				}
				for _, tolerance := range []float64{1e-2, 1e-5} {
					checkAgainst(t, must(transform.New(scenarioOf(t, claims, sets...).Portfolio))(t), truth, tolerance, fmt.Sprint(claims, sets))
				}
			}
		}
	}
}

func checkAgainst(t *testing.T, claims *transform.Book, truth gammaTotal, tolerance float64, name string) {
	covers := func(what string, got aggregate.Estimate, want float64) {
		if !(math.Abs(got.Value-want) <= got.StdError) || got.StdError == 0 || got.StdError > 3*tolerance*want {
			t.Errorf("%s, to %g: %s is %.10g ± %.2g, want %.10g", name, tolerance, what, got.Value, got.StdError, want)
		}
	}
	const level = 0.995
	above := func(x float64) float64 { return truth.survival(x) - (1 - level) }
	valueAtRisk := numeric.Root(above, 1e-9, above(1e-9), 1e4, above(1e4), 1e-13)
	kept := must(claims.Kept(t.Context(), nil, []float64{level}, tolerance))(t)
	covers("the VaR", kept.VaR[0], valueAtRisk)
	covers("the TVaR", kept.TVaR[0], valueAtRisk+truth.excess(valueAtRisk)/(1-level))
	stop := programme.NewCover("stop", programme.StopLoss)
	stop.Attachment, stop.Cover = 0.9*valueAtRisk, 0.3*valueAtRisk
	figures := must(claims.Cover(t.Context(), programme.Programme{stop}, 0, tolerance))(t)
	covers("a stop loss's recovery", figures.Recovery, truth.excess(stop.Attachment)-truth.excess(stop.Attachment+stop.Cover))
}

// Under a tail without a mean, a remote layer that is hit once has a closed form.
func TestTheTransformKeepsARemoteLayersDigits(t *testing.T) {
	claims := must(transform.New(scenarioOf(t, oneLine+"{model: poisson, intensity: 1e-3, severity: {law: pareto, shape: 0.8, minimum: 1}}").Portfolio))(t)
	layer := programme.NewCover("far", programme.PerClaim)
	layer.Attachment, layer.Cover, layer.Reinstatements = 1e9, 1e9, []float64{1}
	figures := must(claims.Cover(t.Context(), programme.Programme{layer}, 0, 1e-6))(t)
	want := 1e-3 * (math.Pow(2e9, 0.2) - math.Pow(1e9, 0.2)) / 0.2
	if got := figures.Recovery; math.Abs(got.Value-want) > got.StdError || got.StdError > 1e-6*want {
		t.Errorf("the recovery is %v, want %v", got, want)
	}
	if got, want := figures.Attaching.Value, 1e-3*math.Pow(1e9, -0.8); math.Abs(got/want-1) > 1e-6 {
		t.Errorf("it attaches with the probability %v, want %v", got, want)
	}
}

func TestTheTransformSaysWhyItDoesNotApply(t *testing.T) {
	if _, err := transform.New(scenarioOf(t, everyModel["contagion"]).Portfolio); err == nil || !strings.Contains(err.Error(), "aren't Poisson") {
		t.Errorf("under contagion: %v", err)
	}
	layer, stop := programme.NewCover("xl", programme.PerClaim), programme.NewCover("stop", programme.StopLoss)
	layer.Cover, layer.Reinstatements, stop.Attachment = 2, []float64{}, 3
	claims := must(transform.New(scenarioOf(t, poisson).Portfolio))(t)
	if _, err := claims.Cover(t.Context(), programme.Programme{layer, stop}, 1, 1e-3); err == nil || !strings.Contains(err.Error(), `what "xl" pays of an event depends`) {
		t.Errorf("after a limited layer: %v", err)
	}
}
