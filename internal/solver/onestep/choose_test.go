package onestep_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

func build(t *testing.T, spec severity.Spec) severity.Law {
	law, err := spec.At(formula.Point{})
	if err != nil {
		t.Fatal(err)
	}
	return law
}

func shaped(law string, shape, scale float64) severity.Spec {
	return severity.Fixed(law, map[string]float64{"shape": shape, "scale": scale})
}

func randomStep(t *testing.T, seed uint64) onestep.Step {
	r := rand.New(rand.NewPCG(seed, 0))
	spec := []severity.Spec{
		shaped("gamma", 0.5+2*r.Float64(), 1), shaped("weibull", 0.6+2*r.Float64(), 1), shaped("lomax", 2.2+2*r.Float64(), 2),
		shaped("gpd", -0.3, 2), severity.Fixed("pareto", map[string]float64{"shape": 4, "minimum": 0.8}),
		{Law: "empirical", Values: []float64{0.2, 0.5, 0.5, 1, 1 + r.Float64(), 3, 4 + 4*r.Float64()}},
		{Law: "mixture", Parts: []severity.Part{
			{Weight: formula.Number(9), Spec: shaped("gamma", 8, 0.1)}, {Weight: formula.Number(1), Spec: shaped("gamma", 30, 0.2)},
		}},
	}[r.IntN(7)]
	if r.IntN(2) == 0 {
		spec.Limit = new(formula.Number(3 + 12*r.Float64()))
	}
	size := 0.3 + 3*r.Float64()
	step := onestep.Step{
		Law: build(t, spec), Aversion: 0.05 + 0.5*r.Float64(), MeanVariance: r.IntN(4) == 0,
		Price: []pricing.Price{{Linear: 1 + r.Float64()}, {Linear: 1, Quadratic: 0.5 * r.Float64()}}[r.IntN(2)],
		Treaty: []treaty.Treaty{
			treaty.ExcessOfLoss{}, treaty.QuotaShare{}, treaty.Layer{Cover: size}, treaty.Layer{},
			treaty.SharedExcess{Threshold: size}, treaty.QuotaShareExcess{},
		}[seed%6],
	}
	switch news := 0.8*r.Float64() - 0.3; r.IntN(4) {
	case 0:
		step.Shift = news
	case 1:
		step.News = func(z float64) float64 { return news * z / 3 }
		step.Growth = news / 3
	case 2:
		step.News = func(z float64) float64 { return news * math.Tanh(z-size) }
	}
	return step
}

func TestNoPointOfAGridIsCheaper(t *testing.T) {
	seeds := uint64(900)
	if testing.Short() {
		seeds = 120
	}
	for seed := range seeds {
		step := randomStep(t, seed)
		chosen, least := step.Minimise()
		controls := step.Treaty.Controls()
		points := []int{200, 20}[len(controls)-1]
		for index := range int(math.Pow(float64(points+1), float64(len(controls)))) {
			var trial []float64
			for _, control := range controls {
				share := float64(index%(points+1)) / float64(points)
				index /= points + 1
				if math.IsInf(control.Max, 1) {
					share = 2 * share / (1 - share)
				}
				trial = append(trial, share)
			}
			if cost := step.Cost(trial); cost < least-1e-9 || math.IsNaN(least) {
				t.Errorf("seed %d, %#v: %v costs %.10g, but the choice %v costs %.10g", seed, step.Treaty, trial, cost, chosen, least)
				break
			}
		}
	}
}

func TestTheRetentionIsSharpWhereTheCostIsFlat(t *testing.T) {
	law := build(t, severity.Fixed("exponential", map[string]float64{"mean": 1}))
	for _, aversion := range []float64{0.3, 1e-2, 1e-4} {
		step := onestep.Step{Law: law, Treaty: treaty.ExcessOfLoss{}, Price: pricing.Price{Linear: 1, Quadratic: 0.25}, Aversion: aversion}
		if got, want := step.Choose()[0], math.Log(1.5)/aversion; math.Abs(got/want-1) > 1e-8 {
			t.Errorf("at a risk aversion of %g the retention is %.10g, want %.10g", aversion, got, want)
		}
	}
}

func TestEdgesGiveTheSimplestContract(t *testing.T) {
	inf := math.Inf(1)
	bounded := build(t, severity.Fixed("uniform", map[string]float64{"min": 1, "max": 2}))
	for _, c := range []struct {
		treaty    treaty.Treaty
		all, none []float64
	}{
		{treaty.ExcessOfLoss{}, []float64{0}, []float64{inf}},
		{treaty.QuotaShare{}, []float64{0}, []float64{1}},
		{treaty.Layer{}, []float64{0, inf}, []float64{inf, 0}},
		{treaty.QuotaShareExcess{}, []float64{1, 0}, []float64{1, inf}},
	} {
		for _, news := range []func(float64) float64{nil, func(float64) float64 { return 0 }} {
			for price, want := range map[float64][]float64{1: c.all, 5: c.none} {
				step := onestep.Step{Law: bounded, Treaty: c.treaty, Price: pricing.Price{Linear: price}, Aversion: 0.3, News: news}
				if got := step.Choose(); !slices.Equal(got, want) {
					t.Errorf("%#v at a price of %g gives %v, want %v", c.treaty, price, got, want)
				}
			}
		}
	}
}

func TestARetentionThatRoundsToTheLargestClaimIsNoCover(t *testing.T) {
	law := build(t, severity.Fixed("uniform", map[string]float64{"min": 0, "max": 4}))
	step := onestep.Step{Law: law, Treaty: treaty.ExcessOfLoss{}, Price: pricing.Price{Linear: 1.4}, Aversion: 0.1, MeanVariance: true}
	if got := step.Choose()[0]; !math.IsInf(got, 1) {
		t.Errorf("the retention is %v", got)
	}
	step.Price.Linear = 1.3999
	if got := step.Choose()[0]; math.Abs(got-3.999) > 1e-9 {
		t.Errorf("a little cheaper, the retention is %v, want 3.999", got)
	}
}
