package strategy

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim"
)

// regimes solves observed regimes, and Poisson claims as a single regime. In the time left,
//
//	ψᵢ' = Gᵢ + Σ qᵢⱼ (exp(ψⱼ - ψᵢ) - 1).
//
// Under mean-variance, a switch instead costs its change in ψ, plus half the square of its change in the mean.
type regimes struct {
	problem *Problem
	claims  sim.Regimes
	lines   []*business // the one line, in each regime
}

func newRegimes(p *Problem, claims sim.Regimes) (*regimes, error) {
	m := &regimes{problem: p, claims: claims}
	for _, regime := range claims.Regimes {
		line, err := newBusiness(p, 0, regime.Severity)
		if err != nil {
			return nil, err
		}
		m.lines = append(m.lines, line)
	}
	return m, nil
}

func (m *regimes) method() string {
	if len(m.lines) == 1 {
		return "quadrature"
	}
	return "ode"
}

func (m *regimes) instant(t float64, regime int) (instant, error) {
	if regime < 0 || regime >= len(m.lines) {
		return instant{}, fmt.Errorf("there is no regime %d", regime)
	}
	return m.lines[regime].instantUnder(m.claims.Regimes[regime].Intensity, formula.Point{T: t})
}

func (m *regimes) decide(t float64, state sim.State, _ []float64) ([]instant, []float64, error) {
	in, err := m.instant(t, state.Regime)
	if err != nil {
		return nil, nil, err
	}
	return []instant{in}, in.Choose(), nil
}

func (m *regimes) varies([]instant) (withTime, withState bool) {
	var first []float64
	for i, regime := range m.claims.Regimes {
		in, err := m.instant(0, i)
		if err != nil {
			return true, true
		}
		withTime = withTime || in.choiceUses(formula.T, regime.Intensity)
		if len(m.lines) == 1 {
			break
		}
		controls := in.Choose()
		if i == 0 {
			first = controls
		}
		// Controls that agree at the start may part later, unless the law plays no part in them.
		sameLater := !withTime || in.Pointwise() && math.IsInf(in.Law.InverseSurvival(0), 1) &&
			in.line.Reinsurance.Principle == sim.ExpectedValue && !in.line.Reinsurance.Loading.Uses(formula.Lambda)
		withState = withState || !slices.Equal(controls, first) || !sameLater
	}
	return withTime, withState
}

func (m *regimes) start() sim.State { return sim.State{Regime: floats.MaxIdx(m.claims.Start)} }

func (m *regimes) startWarning() []string {
	likeliest := m.start().Regime
	if m.claims.Start[likeliest] > 1-1e-9 {
		return nil
	}
	return []string{fmt.Sprintf("the first regime is uncertain, so the control at the start is the one for the likeliest, %q; "+
		"the surface has the others", m.claims.Regimes[likeliest].Name)}
}

func (m *regimes) axis() axis {
	if _, poisson := m.problem.Claims.(sim.Poisson); poisson {
		return stateless()
	}
	a := axis{name: "regime"}
	for i, regime := range m.claims.Regimes {
		a.add(float64(i), sim.State{Regime: i})
		a.labels = append(a.labels, regime.Name)
	}
	return a
}

func (m *regimes) first() (instant, error) { return m.instant(0, 0) }

func (m *regimes) size() int { return m.problem.equationCount(len(m.lines)) }

// rates gives G in each regime, followed by its counterpart for the mean.
func (m *regimes) rates(t float64, fixed []float64, trails []trail[[]float64]) ([]float64, error) {
	count := len(m.lines)
	sharpe := m.problem.sharpeSquared()
	rates := make([]float64, 2*count)
	for i := range count {
		in, err := m.instant(t, i)
		if err != nil {
			return nil, err
		}
		cost, loss := in.rates(in.Weigh(in.follow(&trails[i], fixed)))
		if math.IsInf(cost, 1) {
			return nil, in.infinite()
		}
		rates[i] = cost - sharpe/2
		rates[count+i] = loss - sharpe
	}
	return rates, nil
}

func (m *regimes) slope(fixed []float64) func(t float64, y, slope []float64) error {
	varies := m.problem.Interest != 0
	for i, line := range m.lines {
		varies = varies || line.uses(formula.T) || m.claims.Regimes[i].Intensity.Uses(formula.T)
	}
	count := len(m.lines)
	trails := make([]trail[[]float64], count)
	ratesAt := remembered(varies, func(t float64) ([]float64, error) { return m.rates(t, fixed, trails) })
	return func(t float64, y, slope []float64) error {
		rates, err := ratesAt(t)
		copy(slope, rates)
		for i, row := range m.claims.Switching {
			for j, rate := range row {
				switch {
				case i == j || rate == 0:
				case m.problem.meanVariance():
					change := y[count+j] - y[count+i]
					slope[i] += rate * (y[j] - y[i] + change*change/2)
					slope[count+i] += rate * change
				default:
					slope[i] += rate * math.Expm1(y[j]-y[i])
				}
			}
		}
		return err
	}
}

func (m *regimes) read(y []float64, state sim.State) (psi, mean float64) {
	return y[state.Regime], y[len(y)-len(m.lines)+state.Regime]
}

func (m *regimes) opening(y []float64) float64 {
	count := len(m.lines)
	if !m.problem.meanVariance() {
		return logMeanExp(m.claims.Start, y)
	}
	psi := floats.Dot(m.claims.Start, y[:count])
	mean := floats.Dot(m.claims.Start, y[count:])
	for i, probability := range m.claims.Start {
		psi += probability * (y[count+i] - mean) * (y[count+i] - mean) / 2
	}
	return psi
}

// logMeanExp is log Σ wᵢ exp(xᵢ) for weights that sum to 1. It keeps its digits for huge and tiny x alike.
func logMeanExp(weights, xs []float64) float64 {
	top := math.Inf(-1)
	for i, weight := range weights {
		if weight > 0 {
			top = max(top, xs[i])
		}
	}
	var shortfall, sum float64
	for i, weight := range weights {
		if weight > 0 {
			change := math.Expm1(xs[i] - top)
			shortfall = shortfall + weight*change
			sum = sum + weight*(1+change)
		}
	}
	if sum < 0.5 {
		return top + math.Log(sum)
	}
	return top + math.Log1p(shortfall)
}
