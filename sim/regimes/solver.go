package regimes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// odeSolver solves observed regimes, and Poisson claims as a single regime. In the time left,
//
//	ψᵢ' = Gᵢ + Σ qᵢⱼ (exp(ψⱼ - ψᵢ) - 1).
//
// Under mean-variance, a switch instead costs its change in ψ, plus half the square of its change in the mean.
type odeSolver struct {
	problem *solver.Problem
	claims  Claims
	lines   []*solver.Business // the one line, in each regime
}

func newODESolver(p *solver.Problem, claims Claims) (*odeSolver, error) {
	m := &odeSolver{problem: p, claims: claims}
	for _, regime := range claims.Regimes {
		line, err := solver.NewBusiness(p, 0, regime.Severity)
		if err != nil {
			return nil, err
		}
		m.lines = append(m.lines, line)
	}
	return m, nil
}

func (m *odeSolver) Method() string {
	if len(m.lines) == 1 {
		return "quadrature"
	}
	return "ode"
}

func (m *odeSolver) instant(t float64, regime int) (solver.Instant, error) {
	if regime < 0 || regime >= len(m.lines) {
		return solver.Instant{}, fmt.Errorf("there is no regime %d", regime)
	}
	return m.lines[regime].AtIntensity(m.claims.Regimes[regime].Intensity, formula.Point{T: t, Regime: float64(regime)})
}

func (m *odeSolver) Decide(t float64, state portfolio.State, _ []float64) ([]solver.Instant, []float64, error) {
	in, err := m.instant(t, state.Regime)
	if err != nil {
		return nil, nil, err
	}
	return []solver.Instant{in}, in.Choose(), nil
}

func (m *odeSolver) Varies([]solver.Instant) (withTime, withState bool) {
	var first []float64
	for i, regime := range m.claims.Regimes {
		in, err := m.instant(0, i)
		if err != nil {
			return true, true
		}
		withTime = withTime || in.ChoiceUses(formula.T, regime.Intensity)
		if len(m.lines) == 1 {
			break
		}
		controls := in.Choose()
		if i == 0 {
			first = controls
		}
		// Controls that agree at the start may part later, unless the law plays no part in them.
		sameLater := !withTime || in.Pointwise() && math.IsInf(in.Law.InverseSurvival(0), 1) &&
			in.Business.Reinsurance.Principle == portfolio.ExpectedValue && !in.Business.Reinsurance.Loading.Uses(formula.Lambda|formula.Regime)
		withState = withState || !slices.Equal(controls, first) || !sameLater
	}
	return withTime, withState
}

func (m *odeSolver) Start() portfolio.State {
	return portfolio.State{Regime: floats.MaxIdx(m.claims.Start)}
}

func (m *odeSolver) StartWarning() []string {
	// A probability this near to 1 is certainty.
	const rounding = 1e-9
	likeliest := m.Start().Regime
	if m.claims.Start[likeliest] > 1-rounding {
		return nil
	}
	return []string{fmt.Sprintf("the first regime is uncertain, so the control at the start is the one for the likeliest, %q; "+
		"the surface has the others", m.claims.Regimes[likeliest].Name)}
}

func (m *odeSolver) Axis() solver.Axis {
	a := solver.Axis{Name: "regime"}
	for i, regime := range m.claims.Regimes {
		a.Add(float64(i), portfolio.State{Regime: i})
		a.Labels = append(a.Labels, regime.Name)
	}
	return a
}

func (m *odeSolver) First() (solver.Instant, error) { return m.instant(0, 0) }

func (m *odeSolver) Size() int { return m.problem.EquationCount(len(m.lines)) }

// rates gives G in each regime, followed by its counterpart for the mean.
func (m *odeSolver) rates(t float64, fixed []float64, trails []solver.Trail[[]float64]) ([]float64, error) {
	count := len(m.lines)
	sharpe := m.problem.SharpeSquared()
	rates := make([]float64, 2*count)
	for i := range count {
		in, err := m.instant(t, i)
		if err != nil {
			return nil, err
		}
		cost, loss := in.Rates(in.Weigh(in.Follow(&trails[i], fixed)))
		if math.IsInf(cost, 1) {
			return nil, in.Infinite()
		}
		rates[i] = cost - sharpe/2
		rates[count+i] = loss - sharpe
	}
	return rates, nil
}

func (m *odeSolver) Slope(fixed []float64) func(t float64, y, slope []float64) error {
	varies := m.problem.Interest != 0
	for i, line := range m.lines {
		varies = varies || line.Uses(formula.T) || m.claims.Regimes[i].Intensity.Uses(formula.T)
	}
	count := len(m.lines)
	trails := make([]solver.Trail[[]float64], count)
	ratesAt := solver.Remembered(varies, func(t float64) ([]float64, error) { return m.rates(t, fixed, trails) })
	return func(t float64, y, slope []float64) error {
		rates, err := ratesAt(t)
		if err != nil {
			return err
		}
		copy(slope, rates)
		generator, err := m.claims.generatorAt(t)
		for i, row := range generator {
			for j, rate := range row {
				switch {
				case i == j || rate == 0:
				case m.problem.IsMeanVariance():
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

func (m *odeSolver) Read(y []float64, state portfolio.State) (psi, mean float64) {
	return y[state.Regime], y[len(y)-len(m.lines)+state.Regime]
}

func (m *odeSolver) Opening(y []float64) float64 {
	count := len(m.lines)
	if !m.problem.IsMeanVariance() {
		return solver.LogMeanExp(m.claims.Start, y)
	}
	psi := floats.Dot(m.claims.Start, y[:count])
	mean := floats.Dot(m.claims.Start, y[count:])
	for i, probability := range m.claims.Start {
		psi += probability * (y[count+i] - mean) * (y[count+i] - mean) / 2
	}
	return psi
}

func (m *odeSolver) HasNews() bool { return false }

var (
	_ solver.Equations      = (*odeSolver)(nil)
	_ solver.UncertainStart = (*odeSolver)(nil)
)
