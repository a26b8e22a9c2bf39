package chain_test

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

func portfolioOf(t *testing.T, settings ...string) portfolio.Portfolio {
	t.Helper()
	const text = `{version: 1, horizon: 1, capital: 900, premium: {rate: 11300},
		claims: {model: poisson, intensity: 6000, severity: {law: lognormal, mu: 0, sigma: 1.1, limit: 400}}}`
	parsed, err := job.Parse("job.yaml", []byte(text), settings, nil)
	if err != nil {
		t.Fatal(err)
	}
	scenario, err := parsed.Scenario(0)
	if err != nil {
		t.Fatal(err)
	}
	return scenario.Portfolio
}

func simulate(t *testing.T, p portfolio.Portfolio, covers programme.Programme, bulkPaths int64) *engine.Simulation {
	t.Helper()
	renewal := engine.Renewal{Programmes: []programme.Programme{nil, covers}, Gross: programme.GrossPremiums{11300}, BulkPaths: bulkPaths}
	s, err := engine.NewRenewal(p, make([]portfolio.Strategy, 2), play.Options{}, renewal)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// A moment is the mean and the variance of one figure over the paths.
type moment struct{ mean, square float64 }

func (m moment) spread() float64 { return math.Sqrt(m.square - m.mean*m.mean) }

// measure gives the means of some figures of each strategy.
func measure(t *testing.T, s *engine.Simulation, paths int64) map[string]moment {
	t.Helper()
	if testing.Short() {
		t.Skip("it plays a billion claims")
	}
	figures := map[string]moment{}
	err := s.Play(t.Context(), play.Paths{Seed: 1, Count: paths}, func(block *play.Outcomes) {
		for strategy, name := range []string{"gross ", "net "} {
			o := block.Strategies[strategy]
			add := func(figure string, values []float64, of func(float64) float64) {
				m := figures[name+figure]
				for _, value := range values {
					m.mean += of(value) / float64(paths)
					m.square += of(value) * of(value) / float64(paths)
				}
				figures[name+figure] = m
			}
			itself := func(x float64) float64 { return x }
			add("ruin", o.Ruined, itself)
			add("wealth", o.Wealth, itself)
			add("ceded loss", o.CededLoss, itself)
			add("shortfall", o.Wealth, func(x float64) float64 { return max(s.Portfolio.Capital/2-x, 0) })
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return figures
}

func shareAndLayer() programme.Programme {
	share, layer := programme.NewCover("share", programme.QuotaShare), programme.NewCover("layer", programme.PerClaim)
	share.Share = 0.1
	share.Quote, share.Premium = programme.Quote{Basis: programme.ProRata}, 11300
	layer.Attachment, layer.Cover, layer.Reinstatements = 40, 60, []float64{1, 1}
	layer.Quote, layer.Premium = programme.Quote{Basis: programme.Amount, Value: 50}, 50
	return programme.Programme{share, layer}
}

// The bulk is chosen for few paths, and so is at its coarsest. It is played on enough to measure its bias.
func TestTheBulkIsWithinAQuarterOfAnErrorOfEveryClaim(t *testing.T) {
	const chosenFor, paths = 250, 100_000
	for name, settings := range map[string][]string{
		"plain":    nil,
		"interest": {"interest=0.2", "capital=600"},
		"mixing":   {"claims.mixing={law: gamma, shape: 1000, scale: 0.001}"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := portfolioOf(t, settings...)
			bulked := simulate(t, p, shareAndLayer(), chosenFor)
			if bulk := bulked.Bulk(); bulk == nil || bulk.Events > 200 {
				t.Fatalf("the bulk is %+v", bulk)
			}
			got := measure(t, bulked, 10*paths)
			for figure, want := range measure(t, simulate(t, p, shareAndLayer(), 0), paths) {
				stdError := want.spread() / math.Sqrt(chosenFor)
				if bias := got[figure].mean - want.mean; !(math.Abs(bias) <= stdError/4) {
					t.Errorf("%s is %.6g, and %.6g with every claim: %.2f errors apart", figure, got[figure].mean, want.mean, bias/stdError)
				}
			}
		})
	}
}

// exponentialRuin is the chance of ruin within a year under claims of mean 1 (Asmussen and Albrecher, 2010, V.1.3).
func exponentialRuin(rate, premium, capital float64) float64 {
	const points = 200_000
	ratio := rate / premium
	root := math.Sqrt(ratio)
	integral := 0.0
	for i := range points {
		angle := math.Pi * (float64(i) + 0.5) / points
		distance := 1 + ratio - 2*root*math.Cos(angle)
		phase := capital * root * math.Sin(angle)
		integral += math.Exp(-premium*distance+capital*(root*math.Cos(angle)-1)) * (math.Cos(phase) - math.Cos(phase+2*angle)) / distance
	}
	return ratio * (math.Exp(-(1-ratio)*capital) - integral/points)
}

func TestRuinUnderTheBulkIsWithinAQuarterOfAnErrorOfTheExactChance(t *testing.T) {
	const chosenFor, paths, rate = 10_000, 3_000_000, 100_000
	for _, c := range []struct {
		settings         []string
		premium, capital float64
	}{
		{[]string{"premium.rate=100200", "capital=700"}, 100_200, 700},
		{[]string{"premium.rate=101000", "capital=400"}, 101_000, 400}, // ruin comes early, or not at all
	} {
		p := portfolioOf(t, append(c.settings, "claims.intensity=100000", "claims.severity={law: exponential, mean: 1}")...)
		s := simulate(t, p, nil, chosenFor)
		if s.Bulk() == nil {
			t.Fatalf("%v has no bulk", c.settings)
		}
		got, want := measure(t, s, paths)["gross ruin"].mean, exponentialRuin(rate, c.premium, c.capital)
		if stdError := math.Sqrt(want * (1 - want) / chosenFor); !(math.Abs(got-want) <= stdError/4) {
			t.Errorf("%v: ruin is %.5f, want %.5f to a quarter of %.5f", c.settings, got, want, stdError)
		}
	}
}

func TestEveryClaimIsDrawnWhereTheBulkWouldBeWrong(t *testing.T) {
	stop := programme.NewCover("stop", programme.StopLoss)
	stop.Attachment = 12_000
	low := programme.NewCover("low", programme.PerClaim)
	low.Attachment = 1
	for name, s := range map[string]*engine.Simulation{
		"a stop loss":    simulate(t, portfolioOf(t), programme.Programme{stop}, 1000),
		"a low layer":    simulate(t, portfolioOf(t), programme.Programme{low}, 1000),
		"no capital":     simulate(t, portfolioOf(t, "capital=0"), nil, 1000),
		"a season":       simulate(t, portfolioOf(t, "claims.intensity=6000+3000*sin(6*t)"), nil, 1000),
		"equal claims":   simulate(t, portfolioOf(t, "claims.severity={law: constant, value: 1}"), nil, 1000),
		"few claims":     simulate(t, portfolioOf(t, "claims.intensity=150"), nil, 1000),
		"too many paths": simulate(t, portfolioOf(t), nil, 1e15),
	} {
		if bulk := s.Bulk(); bulk != nil {
			t.Errorf("%s has the bulk %+v", name, bulk)
		}
	}
}
