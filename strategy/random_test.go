package strategy_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

// dice draws random problems. The same seed gives the same problem in any unit of money.
type dice struct {
	*rand.Rand
	money float64 // a usual claim's size
}

func newDice(seed int, money float64) dice {
	return dice{rand.New(rand.NewPCG(uint64(seed), 4)), money}
}

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) law() severity.Spec {
	scale := d.money * d.between(0.5, 1.5)
	var spec severity.Spec
	switch d.IntN(12) {
	case 0:
		spec = exponential(scale)
	case 1:
		spec = shaped("gamma", d.between(0.4, 3), scale/2)
	case 2:
		spec = shaped("weibull", d.between(0.7, 2.5), scale)
	case 3:
		spec = severity.Fixed("lognormal", map[string]float64{"mu": math.Log(scale), "sigma": d.between(0.3, 1)})
	case 4:
		spec = shaped("lomax", d.between(1.5, 5), 2*scale)
	case 5:
		spec = pareto(d.between(1.5, 5), scale/2)
	case 6:
		spec = shaped("gpd", d.between(-0.5, 0.3), scale)
	case 7:
		spec = severity.Fixed("normal", map[string]float64{"mean": scale, "sd": scale / 2})
		spec.Above = new(number(0))
	case 8:
		spec = severity.Fixed("uniform", map[string]float64{"min": scale / 4, "max": 3 * scale})
	case 9:
		spec = severity.Fixed("constant", map[string]float64{"value": scale})
	case 10:
		spec.Law = "empirical"
		for range 2 + d.IntN(2)*60 + d.IntN(6) {
			spec.Values = append(spec.Values, scale*d.ExpFloat64())
		}
	default:
		spec = severity.Spec{Law: "mixture", Parts: []severity.Part{
			{Weight: number(0.9), Spec: exponential(scale / 2)}, {Weight: number(0.1), Spec: shaped("gamma", 20, scale/5)},
		}}
	}
	if d.chance(0.4) {
		return limited(spec, scale*d.between(2, 10))
	}
	return spec
}

func (d dice) price() (sim.Principle, float64) {
	if d.chance(0.5) {
		return variance, d.between(0.02, 0.4) / d.money
	}
	return expected, d.between(0.02, 0.9)
}

func (d dice) line() sim.Line {
	premium := rate(d.money * d.between(2, 6))
	if d.chance(0.5) {
		premium = loaded(d.price())
	}
	size := d.money * d.between(0.3, 3)
	cover := []treaty.Treaty{excess, quota, treaty.Layer{Cover: size}, treaty.Layer{}, treaty.SharedExcess{Threshold: size}, both}[d.IntN(6)]
	principle, loading := d.price()
	l := line(premium, cover, principle, loading)
	if d.chance(0.2) {
		l.Reinsurance.Loading = parse(fmt.Sprintf("%v*(1+0.5*sin(3*t))", loading))
	}
	return l
}

func (d dice) intensity() sim.Formula {
	if d.chance(0.3) {
		return parse(fmt.Sprintf("%v*(1+0.5*cos(2*pi*t))", d.between(1, 5)))
	}
	return number(d.between(1, 5))
}

func (d dice) contagion() sim.Contagion {
	claims := sim.Contagion{Start: d.between(1, 4), Level: d.between(1, 3), Decay: d.between(2, 5), Severity: d.law()}
	switch jump := d.between(0.1, 0.8); d.IntN(3) {
	case 0:
		claims.Excitation = number(jump)
	case 1:
		claims.ExcitationLaw = new(exponential(jump))
	default:
		claims.Excitation = parse(fmt.Sprintf("%v*min(z/%v, 3)", jump, d.money))
	}
	if d.chance(0.5) {
		claims.Shocks = &sim.Jumps{Intensity: number(d.between(0.5, 2)), Size: shaped("gamma", 2, 0.3)}
	}
	return claims
}

// problem draws one of the models that equations solve: 0 is Poisson, then regimes, common shock and contagion.
func (d dice) problem(model int) strategy.Problem {
	var p strategy.Problem
	switch model {
	case 0:
		p = usual(sim.Poisson{Intensity: d.intensity(), Severity: d.law()}, d.line())
	case 1:
		claims := calmAndStorm()
		for i := range claims.Regimes {
			claims.Regimes[i].Intensity = d.intensity()
			claims.Regimes[i].Severity = d.law()
		}
		calm := min(max(d.between(-0.5, 1.5), 0), 1)
		claims.Start = []float64{calm, 1 - calm}
		p = usual(claims, d.line())
	case 2:
		claims := twoLines(d.between(0.5, 3))
		claims.Severities = []severity.Spec{d.law(), d.law()}
		p = usual(claims, d.line(), d.line())
	default:
		p = usual(d.contagion(), d.line())
	}
	p.Horizon = d.between(0.5, 2)
	p.Capital = 5 * d.money
	p.RiskAversion = d.between(0.05, 0.35) / d.money
	p.Interest = d.between(-0.05, 0.1)
	if d.chance(0.4) {
		p.Interest = 0
	}
	if d.chance(0.3) {
		p.Criterion = strategy.MeanVariance
	}
	if d.chance(0.3) {
		p.Market = &sim.Market{Drift: d.between(0, 0.1), Volatility: d.between(0.15, 0.4)}
	}
	return p
}

// controls are random fixed controls, or else the given ones moved a little.
func (d dice) controls(p strategy.Problem, around []float64) []float64 {
	var controls []float64
	for _, l := range p.Lines {
		for _, control := range l.Reinsurance.Treaty.Controls() {
			x := min(control.Max, 6*d.money) * d.between(0, 1) * d.between(0.3, 1.5)
			switch {
			case around != nil && !math.IsInf(around[len(controls)], 1):
				x = around[len(controls)] * d.between(0.97, 1.03)
			case d.chance(0.15):
				x = control.Max
			}
			controls = append(controls, min(x, control.Max))
		}
	}
	return controls
}

// forSeeds runs a property on random problems. The few without an optimum skip, in solveOrSkip.
func forSeeds(t *testing.T, count int, property func(t *testing.T, seed int)) {
	if testing.Short() {
		count /= 4
	}
	skipped := 0
	for seed := range count {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			defer func() {
				if t.Skipped() {
					skipped++
				}
			}()
			property(t, seed)
		})
	}
	if skipped > 1+count/10 {
		t.Errorf("%d of %d problems have no optimum, which leaves too few to test", skipped, count)
	}
}

func describe(p strategy.Problem) string {
	text := fmt.Sprintf("%s, %s, interest %.3g", p.Claims.Model(), p.Criterion, p.Interest)
	for _, l := range p.Lines {
		text += fmt.Sprintf(", %#v by %s at %s", l.Reinsurance.Treaty, l.Reinsurance.Principle, l.Reinsurance.Loading)
	}
	return text
}
