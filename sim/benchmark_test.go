package sim

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// benchmarkPlay times a strategy beside no cover. The tables are made before the clock starts.
func benchmarkPlay(b *testing.B, name string, p Portfolio, strategy Strategy) {
	b.Helper()
	b.Run(name, func(b *testing.B) {
		s, err := New(p, []Strategy{strategy, {Name: "none"}}, Options{})
		if err != nil {
			b.Fatal(err)
		}
		const paths = 8192
		for first := int64(0); b.Loop(); first += paths {
			if err := s.Play(b.Context(), Paths{First: first, Count: paths}, func(*Outcomes) {}); err != nil {
				b.Fatal(err)
			}
		}
		perPath := float64(b.Elapsed().Nanoseconds()) / float64(b.N) / paths
		b.ReportMetric(perPath/s.inner.ExpectedEvents, "ns/claim")
		if _, stepped := p.Claims.(Factor); stepped {
			b.ReportMetric(perPath/float64(s.inner.Options.Steps), "ns/step")
		}
	})
}

func lognormal() severity.Spec {
	return severity.Fixed("lognormal", map[string]float64{"mu": 0, "sigma": 1})
}

// busy is a year of the claims, with no interest.
func busy(claims Claims) Portfolio {
	return Portfolio{Horizon: 1, Capital: 30, Claims: claims, Lines: []Line{pricedLine("")}}
}

func compound(law severity.Spec) Portfolio {
	return busy(Poisson{Intensity: Number(200), Severity: law})
}

func BenchmarkModels(b *testing.B) {
	contagion := Contagion{
		Start: 3, Level: 1, Decay: 3, Severity: exponential(5),
		ExcitationLaw: new(exponential(1)), Shocks: &Jumps{Intensity: Number(2), Size: exponential(1)},
	}
	factor := Factor{Start: 1, Drift: Number(0.3), Volatility: Number(0.3), Intensity: parsed(b, "0.1*exp(y/2)"), Severity: exponential(1)}
	busyFactor := factor
	curved := factor
	jumping := factor
	busyFactor.Intensity = parsed(b, "100*exp(y/2)")
	curved.Drift = parsed(b, "1-y")
	curved.Volatility = parsed(b, "0.3*sqrt(1+y^2)")
	jumping.Jumps = &Jumps{Intensity: Number(2), Size: exponential(0.2)}
	models := map[string]Portfolio{
		"poisson": compound(lognormal()), "poisson with interest": compound(lognormal()), "poisson with a market": compound(lognormal()),
		"poisson in t": busy(Poisson{Intensity: parsed(b, "200+100*sin(2*pi*t)"), Severity: lognormal()}),
		"regimes": busy(Regimes{
			Regimes:   []Regime{{Intensity: Number(150), Severity: lognormal()}, {Intensity: Number(350), Severity: exponential(3)}},
			Switching: [][]float64{{-1, 1}, {3, -3}}, Start: []float64{0.75, 0.25},
		}),
		"common shock": busy(CommonShock{
			Severities: []severity.Spec{lognormal(), exponential(2)},
			Events:     []Event{{Intensity: 80, Hits: []int{0}}, {Intensity: 60, Hits: []int{1}}, {Intensity: 30, Hits: []int{0, 1}}},
		}),
		"contagion": busy(contagion), "contagion with interest": busy(contagion), "contagion priced by a curve": busy(contagion),
		"factor": busy(factor), "factor with 200 claims": busy(busyFactor), "factor by Euler steps": busy(curved), "factor with jumps": busy(jumping),
	}
	models["hidden regimes"], models["hidden factor"] = hiding(models["regimes"]), hiding(models["factor"])
	models["hidden regimes followed"], models["hidden contagion"] = hiding(busy(models["regimes"].Claims)), hiding(busy(contagion))
	for _, name := range slices.Sorted(maps.Keys(models)) {
		p, strategy := models[name], fixedAt(5)
		if _, contagious := p.Claims.(Contagion); contagious {
			p.Horizon = 5
		}
		switch name {
		case "poisson with interest", "contagion with interest":
			p.Interest = 0.03
		case "poisson with a market":
			p.Market = &Market{Drift: 0.06, Volatility: 0.2}
			strategy.Investment = func(float64) float64 { return 10 }
		case "contagion priced by a curve":
			p.Lines[0].Reinsurance.PricedAt = new(parsed(b, "1+sqrt(lambda)"))
		case "hidden regimes followed":
			strategy = Strategy{Policy: &Policy{UsesState: true, Controls: func(_ float64, s State) ([]float64, error) { return []float64{1000 / s.Lambda}, nil }}}
		case "common shock":
			p.Lines = []Line{pricedLine("a"), pricedLine("b")}
			strategy = fixedAt(5, 5)
		}
		benchmarkPlay(b, name, p, strategy)
	}
}

func BenchmarkLaws(b *testing.B) {
	shaped := func(law string) severity.Spec {
		return severity.Fixed(law, map[string]float64{"shape": 2.5, "scale": 1})
	}
	inTime := func(spec severity.Spec, parameter, text string) severity.Spec {
		spec.Parameters[parameter] = parsed(b, text)
		return spec
	}
	between := func(spec severity.Spec) severity.Spec {
		spec.Above = new(Number(0.5))
		spec.Below = new(Number(40))
		return spec
	}
	mixed := func(spec severity.Spec) severity.Spec {
		return severity.Spec{Law: "mixture", Parts: []severity.Part{{Weight: Number(0.9), Spec: spec}, {Weight: Number(0.1), Spec: exponential(8)}}}
	}
	capped := lognormal()
	values := make([]float64, 2000)
	capped.Limit = new(Number(20))
	for i := range values {
		values[i] = math.Sqrt(2000 / float64(i+1))
	}
	laws := map[string]severity.Spec{
		"exponential": exponential(1), "gamma": shaped("gamma"), "weibull": shaped("weibull"), "lomax": shaped("lomax"), "lognormal": lognormal(),
		"pareto":    severity.Fixed("pareto", map[string]float64{"shape": 2.5, "minimum": 1}),
		"gpd":       severity.Fixed("gpd", map[string]float64{"shape": 0.3, "scale": 1}),
		"normal":    between(severity.Fixed("normal", map[string]float64{"mean": 2, "sd": 1})),
		"uniform":   severity.Fixed("uniform", map[string]float64{"min": 0, "max": 8}),
		"constant":  severity.Fixed("constant", map[string]float64{"value": 2}),
		"empirical": {Law: "empirical", Values: values},
		"mixture":   mixed(lognormal()), "mixture with an atom": mixed(severity.Fixed("constant", map[string]float64{"value": 2})),
		"with a limit": capped, "with a range": between(lognormal()),
		"lognormal in t": inTime(lognormal(), "mu", "0.05*t"), "gamma shape in t": inTime(shaped("gamma"), "shape", "2+t"),
		"range in t": between(inTime(lognormal(), "mu", "0.05*t")), "mixture in t": mixed(inTime(lognormal(), "mu", "0.05*t")),
	}
	for _, name := range slices.Sorted(maps.Keys(laws)) {
		benchmarkPlay(b, name, compound(laws[name]), fixedAt(5))
	}
}

func BenchmarkTreaties(b *testing.B) {
	under := func(name string, kind treaty.Treaty, strategy Strategy) {
		p := compound(lognormal())
		p.Lines[0].Reinsurance.Treaty = kind
		benchmarkPlay(b, name, p, strategy)
	}
	under("excess of loss", treaty.ExcessOfLoss{}, fixedAt(5))
	under("quota share", treaty.QuotaShare{}, fixedAt(0.6))
	under("layer", treaty.Layer{Cover: 10}, fixedAt(5))
	under("shared excess", treaty.SharedExcess{Threshold: 3}, fixedAt(0.6))
	under("quota share excess", treaty.QuotaShareExcess{}, fixedAt(0.6, 5))
	under("retention in t", treaty.ExcessOfLoss{}, Strategy{Policy: &Policy{
		UsesTime: true, Controls: func(t float64, _ State) ([]float64, error) { return []float64{4 + t}, nil },
	}})
	under("two layers", treaty.ExcessOfLoss{}, Strategy{Layers: []Layer{
		{Attachment: 5, Cover: 5, Premium: 10, Reinstatements: []float64{1, 1}}, {Attachment: 10, Cover: 20, Premium: 8, Reinstatements: []float64{1}},
	}})
}
