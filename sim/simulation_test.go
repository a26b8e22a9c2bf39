package sim

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

func fixedAt(controls ...float64) Strategy {
	return Strategy{Name: "fixed", Policy: &Policy{Controls: func(float64, State) ([]float64, error) { return controls, nil }}}
}

func pricedLine(name string) Line {
	return Line{
		Name:        name,
		Premium:     Premium{Principle: ExpectedValue, Loading: Number(0.3)},
		Reinsurance: &Reinsurance{Treaty: treaty.ExcessOfLoss{}, Principle: ExpectedValue, Loading: Number(0.4)},
	}
}

func portfolioOf(claims Claims) Portfolio {
	return Portfolio{Horizon: 2, Capital: 5, Interest: 0.03, Claims: claims, Lines: []Line{pricedLine("")}}
}

// testModels has a portfolio for each way through the engine.
func testModels(t testing.TB) map[string]Portfolio {
	t.Helper()
	shocks := &Jumps{Intensity: Number(2), Size: exponential(1)}
	contagion := Contagion{Start: 3, Level: 1.5, Decay: 3, Severity: exponential(1), Excitation: parsed(t, "0.5*z"), Shocks: shocks}
	growing := severity.Spec{Law: "exponential", Parameters: map[string]Formula{"mean": parsed(t, "1+0.2*t")}}
	byFactor := severity.Spec{Law: "exponential", Parameters: map[string]Formula{"mean": parsed(t, "exp(y/5)")}}
	models := map[string]Portfolio{
		"poisson":  portfolioOf(Poisson{Intensity: Number(4), Severity: exponential(1)}),
		"seasonal": portfolioOf(Poisson{Intensity: parsed(t, "4+3*sin(2*pi*t)"), Severity: growing}),
		"regimes": portfolioOf(Regimes{
			Regimes:   []Regime{{Intensity: Number(2), Severity: exponential(0.8)}, {Intensity: parsed(t, "5+t"), Severity: exponential(1.3)}},
			Switching: [][]float64{{-0.5, 0.5}, {1.5, -1.5}}, Start: []float64{0.7, 0.3},
		}),
		"contagion": portfolioOf(contagion),
		"factor": portfolioOf(Factor{
			Start: 0.3, Drift: parsed(t, "-2*y"), Volatility: Number(0.6), Intensity: parsed(t, "4*exp(y/2)"), Severity: byFactor,
		}),
		"factor with jumps": portfolioOf(Factor{
			StartLaw: new(exponential(0.1)), Drift: parsed(t, "-2*sin(y)"), Volatility: parsed(t, "0.4+0.1*cos(y)"),
			Jumps:     &Jumps{Intensity: Number(1.5), Size: exponential(0.2)},
			Intensity: parsed(t, "4+y"), Severity: exponential(1),
		}),
	}
	contagion.ExcitationLaw = new(exponential(0.6))
	steady := portfolioOf(contagion)
	sticky := portfolioOf(contagion)
	steady.Interest = 0
	sticky.Lines[0].Premium = Premium{Rate: Number(5)}
	sticky.Lines[0].Reinsurance.PricedAt = new(parsed(t, "1+sqrt(3*lambda)"))
	shock := portfolioOf(CommonShock{
		Severities: []severity.Spec{exponential(1), exponential(0.5)},
		Events:     []Event{{Intensity: 2, Hits: []int{0}}, {Intensity: 1, Hits: []int{1}}, {Intensity: 1.5, Hits: []int{0, 1}}},
	})
	shock.Lines = []Line{pricedLine("a"), pricedLine("b")}
	models["steady contagion"] = steady
	models["sticky price"] = sticky
	models["common shock"] = shock
	for _, name := range []string{"regimes", "factor", "factor with jumps"} {
		models["hidden "+name] = hiding(models[name])
	}
	return models
}

// everyModel adds the combinations that the statistical tests, which are slow, leave to package workload.
func everyModel(t testing.TB) map[string]Portfolio {
	t.Helper()
	models := testModels(t)
	excited := models["factor"].Claims.(Factor)
	excited.Excitation = parsed(t, "0.1*min(z, 3) - 0.1")
	models["factor that claims move"] = portfolioOf(excited)
	seasonal := models["regimes"].Claims.(Regimes)
	seasonal.Switching, seasonal.SwitchingInTime = nil, [][]Formula{{parsed(t, "-t"), parsed(t, "t")}, {Number(1.5), Number(-1.5)}}
	models["switching in time"] = portfolioOf(seasonal)
	quoted := portfolioOf(models["regimes"].Claims)
	quoted.Lines[0].Premium = Premium{Rate: parsed(t, "1 + 2*sqrt(lambda)")}
	quoted.Lines[0].Reinsurance = &Reinsurance{Treaty: treaty.ExcessOfLoss{}, Rate: new(parsed(t, "ceded + 0.3*sqrt(ceded_squared)"))}
	models["prices by formula"] = quoted
	for _, name := range []string{"contagion", "sticky price", "factor that claims move", "switching in time", "prices by formula"} {
		models["hidden "+name] = hiding(models[name])
	}
	return models
}

// played holds all that a test reads of one strategy.
type played struct{ wealth, ruined, ceded, premium, surprise, weight []float64 }

func playAll(t testing.TB, s *Simulation, count int64) []played {
	t.Helper()
	all := make([]played, len(s.inner.Strategies))
	err := s.Play(t.Context(), Paths{Seed: 7, Count: count}, func(block *Outcomes) {
		for i, o := range block.Strategies {
			p := &all[i]
			p.wealth = append(p.wealth, o.Wealth...)
			p.ruined = append(p.ruined, o.Ruined...)
			p.ceded = append(p.ceded, o.CededLoss...)
			p.premium = append(p.premium, o.CededPremium...)
			p.surprise = append(p.surprise, o.Surprise...)
			for _, logWeight := range block.LogWeight {
				p.weight = append(p.weight, math.Exp(logWeight))
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func simulate(t testing.TB, p Portfolio, strategies ...Strategy) *Simulation {
	t.Helper()
	s, err := New(p, strategies, Options{Steps: 50})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func meanOf(n int, f func(i int) float64) (mean, stdError float64) {
	x := make([]float64, n)
	for i := range x {
		x[i] = f(i)
	}
	mean, sd := stat.MeanStdDev(x, nil)
	return mean, sd / math.Sqrt(float64(n))
}

func wantMean(t *testing.T, what string, n int, f func(i int) float64, want, wantError float64) {
	t.Helper()
	got, stdError := meanOf(n, f)
	// The errors set the tolerance, so wild outcomes must fail rather than widen it. A mean of 0 is
	// of amounts of money, where a claim is about 1.
	mostError := 0.08 * math.Abs(want)
	if want == 0 {
		mostError = 0.03
	}
	both := math.Hypot(stdError, wantError)
	if !(math.Abs(got-want) <= 4*both+1e-9 && both <= mostError) {
		t.Errorf("%s is %.6g ± %.2g, want %.6g ± %.2g", what, got, stdError, want, wantError)
	}
}

// moving has retentions that change with time and, where asked, with the state.
func moving(p Portfolio, usesState bool) Strategy {
	return Strategy{Name: "moving", Policy: &Policy{UsesTime: true, UsesState: usesState, Controls: func(t float64, s State) ([]float64, error) {
		retention := 1 + 0.3*t
		if usesState {
			retention += float64(s.Regime) + math.Exp(s.Y)/3 + 1/(1+s.Lambda)
		}
		return slices.Repeat([]float64{retention}, len(p.Lines)), nil
	}}}
}

func TestPremiumsMatchTheClaimsThatTheyPrice(t *testing.T) {
	const paths = 60000
	for name, p := range testModels(t) {
		for _, strategy := range []Strategy{{}, fixedAt(1.5, 1), moving(p, false), moving(p, true)} {
			got := playAll(t, simulate(t, p, strategy), paths)[0]
			wantMean(t, name+": the surprise of "+strategy.Name, paths, func(i int) float64 { return got.surprise[i] }, 0, 0)
			if p.Lines[0].Reinsurance.PricedAt == nil {
				wantMean(t, name+": the ceded premium over its price", paths, func(i int) float64 { return got.premium[i] - 1.4*got.ceded[i] }, 0, 0)
			}
		}
	}
}

func TestAPathDependsOnItsNumberAlone(t *testing.T) {
	for name, p := range everyModel(t) {
		s := simulate(t, p, moving(p, true))
		whole := playAll(t, s, 1000)[0]
		err := s.Play(t.Context(), Paths{Seed: 7, First: 613, Count: 5}, func(block *Outcomes) {
			if got := block.Strategies[0]; !slices.Equal(got.Wealth, whole.wealth[613:618]) || !slices.Equal(got.Ruined, whole.ruined[613:618]) {
				t.Errorf("%s: alone the paths give %v, and among others %v", name, got.Wealth, whole.wealth[613:618])
			}
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestTiltsAreWeightedBack(t *testing.T) {
	const paths, aversion = 40000, 0.15
	for name, p := range testModels(t) {
		p.Market = &Market{Drift: 0.06, Volatility: 0.2}
		strategy := moving(p, true)
		strategy.Investment = func(t float64) float64 { return 3 - t }
		s := simulate(t, p, strategy)
		plain := playAll(t, s, paths)[0]
		utility, utilityError := meanOf(paths, func(i int) float64 { return math.Exp(-aversion * plain.wealth[i]) })
		ruin, ruinError := meanOf(paths, func(i int) float64 { return plain.ruined[i] })
		for _, tilt := range []Tilt{{Aversion: aversion}, {Aversion: 0.3, UntilRuin: true, Cap: 5}, {UntilRuin: true, Cap: 2, BigClaim: 0.8}} {
			tilted, err := s.Tilted(tilt)
			if err != nil {
				t.Fatal(name, err)
			}
			got := playAll(t, tilted, paths/4)[0]
			wantMean(t, name+": tilted ruin", paths/4, func(i int) float64 { return got.weight[i] * got.ruined[i] }, ruin, ruinError)
			if tilt.UntilRuin {
				continue
			}
			weighted := func(i int) float64 { return got.weight[i] * math.Exp(-aversion*got.wealth[i]) }
			wantMean(t, name+": tilted disutility", paths/4, weighted, utility, utilityError)
			gain := 2.0
			if name == "hidden regimes" {
				gain = 1 // the tilt knows the true regime, but not how a few claims swing the belief and the premiums
			}
			if _, tiltedError := meanOf(paths/4, weighted); tiltedError > utilityError/gain {
				t.Errorf("%s: a quarter of the paths, tilted, have the error %.2g against %.2g", name, tiltedError, utilityError)
			}
		}
	}
}

func TestClaimCountUnderContagion(t *testing.T) {
	const paths, mean, variance = 400000, 1.4918919, 3.4133454
	uniform := func(most float64) severity.Spec {
		return severity.Fixed("uniform", map[string]float64{"min": 0, "max": most})
	}
	p := Portfolio{Horizon: 3, Lines: []Line{{}}, Claims: Contagion{
		Start: 0.29, Level: 0.26, Decay: 1, Severity: severity.Fixed("constant", map[string]float64{"value": 1}),
		ExcitationLaw: new(uniform(1)), Shocks: &Jumps{Intensity: Number(0.4), Size: uniform(0.5)},
	}}
	wealth := playAll(t, simulate(t, p, Strategy{}), paths)[0].wealth
	wantMean(t, "the count's mean", paths, func(i int) float64 { return -wealth[i] }, mean, 0)
	wantMean(t, "the count's variance", paths, func(i int) float64 { return (wealth[i] + mean) * (wealth[i] + mean) }, variance, 0)
}

func TestRuinBetweenClaims(t *testing.T) {
	const paths = 200000
	quiet := Portfolio{Horizon: 1, Capital: 1, Claims: Poisson{Severity: exponential(1)}, Lines: []Line{{}}}
	// Without drift, a Brownian motion touches a level twice as often as it ends beyond it.
	quiet.Market = &Market{Volatility: 0.2}
	invested := playAll(t, simulate(t, quiet, Strategy{Investment: func(float64) float64 { return 5 }}), paths)[0]
	wantMean(t, "ruin by the market", paths, func(i int) float64 { return invested.ruined[i] }, math.Erfc(1/math.Sqrt2), 0)
	// This premium takes 1/π·amplitude away by mid-year, and gives it back.
	for premium, want := range map[string]float64{"-3.2*sin(2*pi*t)": 1, "-3.1*sin(2*pi*t)": 0} {
		quiet.Lines[0].Premium.Rate = parsed(t, premium)
		if got := playAll(t, simulate(t, quiet, Strategy{}), 8)[0]; got.ruined[0] != want || math.Abs(got.wealth[0]-1) > 1e-9 {
			t.Errorf("%s: ruin is %v and wealth %v, want %v and 1", premium, got.ruined[0], got.wealth[0], want)
		}
	}
}

// Claims of 600 put 350 each into this layer, so the first reinstatement is used up within the second claim.
func TestALayerWithPaidReinstatements(t *testing.T) {
	layer := Layer{Attachment: 250, Cover: 500, Premium: 1, Reinstatements: []float64{1, 0.5, 0, 0}}
	claims := Poisson{Intensity: Number(3), Severity: severity.Fixed("constant", map[string]float64{"value": 600})}
	s := simulate(t, Portfolio{Horizon: 1, Claims: claims, Lines: []Line{{}}}, Strategy{}, Strategy{Layers: []Layer{layer}})
	got := playAll(t, s, 2000)
	for path, wealth := range got[0].wealth {
		count := int(math.Round(-wealth / 600))
		recovered := min(350*float64(count), 2500)
		premium := []float64{1, 1.7, 2.2, 2.5}[min(count, 3)]
		if math.Abs(got[1].ceded[path]-recovered) > 1e-9 || math.Abs(got[1].premium[path]-premium) > 1e-12 {
			t.Fatalf("%d claims recover %v for %v, want %v for %v", count, got[1].ceded[path], got[1].premium[path], recovered, premium)
		}
	}
}

func TestAFormulaThatGoesBadOnAPathIsNamed(t *testing.T) {
	claims := Factor{Start: 1, Volatility: Number(0.5), Intensity: parsed(t, "y").Named("claims.intensity"), Severity: exponential(1)}
	err := simulate(t, portfolioOf(claims), Strategy{}).Play(t.Context(), Paths{Count: 1000}, func(*Outcomes) {})
	if err == nil || !strings.Contains(err.Error(), `claims.intensity "y" is -`) || !strings.Contains(err.Error(), "at t = ") {
		t.Errorf("got %v", err)
	}
	claims.Start = 4.5 // over six standard deviations from trouble, which no path here reaches
	playAll(t, simulate(t, portfolioOf(claims), Strategy{}), 1000)
}

func TestTailsComeFromTheLaws(t *testing.T) {
	inf := math.Inf(1)
	p := portfolioOf(Poisson{Intensity: Number(1), Severity: severity.Fixed("pareto", map[string]float64{"shape": 1.6, "minimum": 1})})
	s := simulate(t, p, Strategy{}, fixedAt(2), Strategy{Layers: []Layer{{Attachment: 2, Cover: inf}}})
	for i, want := range []Tails{
		{Wealth: 1.6, CededLoss: inf, CededPremium: inf, Surprise: 1.6, Offset: 1, Compensated: inf},
		{Wealth: inf, CededLoss: 1.6, CededPremium: inf, Surprise: inf, Aversion: inf, Offset: 1, Compensated: inf},
		{Wealth: inf, CededLoss: 1.6, CededPremium: inf, Surprise: 1.6, Aversion: inf, Compensated: inf},
	} {
		if got, err := s.Tails(i, 0); err != nil || got != want {
			t.Errorf("strategy %d: got %+v (%v), want %+v", i, got, err, want)
		}
	}
	explosive := portfolioOf(Contagion{Start: 1, Level: 1, Decay: 1, Severity: exponential(1), Excitation: Number(0.9)})
	explosive.Lines[0].Premium = Premium{Rate: Number(1)}
	if _, err := simulate(t, explosive, Strategy{}).Tilted(Tilt{Aversion: 0.8}); !errors.Is(err, ErrInfinite) {
		t.Errorf("got %v, want ErrInfinite", err)
	}
}

func TestATraceEndsWhereItsPathDoes(t *testing.T) {
	for name, p := range testModels(t) {
		s := simulate(t, p, moving(p, true))
		trace, err := s.Trace(t.Context(), Paths{Seed: 7}, 40)
		if err != nil {
			t.Fatal(err)
		}
		wealth := trace.Wealth[0]
		want := playAll(t, s, 1)[0].wealth[0]
		if wealth[0] != p.Capital || math.Abs(wealth[len(wealth)-1]-want) > 1e-9 || !slices.IsSorted(trace.Times) {
			t.Errorf("%s: the trace is %v at %v, want it to end at %v", name, wealth, trace.Times, want)
		}
	}
}
