// Package hidden simulates any model whose state the insurer can't see: the model brings the Truth that
// causes the claims, and premiums and controls follow a belief. It imports engine and belief.
package hidden

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Tables simulates hidden regimes or a hidden factor. The true state causes the claims, and
// nothing else of it reaches a premium or a control: those follow the filter's belief. The state holds
// each value for half a step on either side, as an observed factor does, and the claims' times are exact.
type Tables struct {
	Chain  *belief.Chain
	Stages []*belief.Stage
	Truth  Truth
	sketch *belief.Sketch // nil where no policy looks at the belief
	plans  []*plan        // by strategy
	// By stage: the flat premium rate, or the premium for a claim of each price law; and the reinsurer's loading.
	flat     []float64
	perClaim [][]float64
	loadings []float64
	// byFormula says that some price isn't linear in the belief. Every price is then worked out on each
	// path, and the three tables above stay empty.
	byFormula bool
	dips      bool
	err       float64
}

// NeedsFilter reports whether any money depends on what the insurer believes. If none does, a hidden
// state is simulated just as an observed one.
func NeedsFilter(s *engine.Simulation) bool {
	return pricing.EarnsByIntensity(s.Portfolio.Lines[0].Premium) || s.AnyPolicy(func(*portfolio.Policy) bool { return true })
}

// New tabulates the premiums and each strategy's terms under a belief in the chain. The caller then sets
// Truth.
func New(s *engine.Simulation, chain *belief.Chain) (*Tables, error) {
	m := &Tables{Chain: chain}
	p := s.Portfolio
	line := s.Portfolio.Lines[0]
	varies := chain.Varies() || pricing.Uses(p, formula.T)
	steps, err := m.chooseSteps(s, varies || s.AnyPolicy(func(p *portfolio.Policy) bool { return p.UsesTime && !p.UsesState }))
	if err != nil {
		return nil, err
	}
	m.byFormula = pricedByFormula(p)
	squares := line.Premium.Principle == portfolio.Variance || chargesForSquares(line.Reinsurance)
	m.Stages, err = chain.Stages(p.Horizon, steps, squares)
	if err != nil {
		return nil, err
	}
	if err := m.tabulatePremiums(line); err != nil {
		return nil, err
	}
	for strategy, st := range s.Strategies {
		tabulate := m.fixedPlan
		if st.Policy != nil && st.Policy.UsesState && line.Reinsurance != nil {
			tabulate = m.sketchedPlan
			if st.Policy.Formulas != nil {
				tabulate = m.formulaPlan
			}
			if m.sketch == nil {
				m.sketch = chain.NewSketch(m.Stages, varies)
			}
		}
		plan, err := tabulate(s, strategy)
		if err != nil {
			return nil, err
		}
		m.plans = append(m.plans, plan)
		m.dips = m.dips || st.Policy != nil
	}
	return m, nil
}

func (m *Tables) tabulatePremiums(line portfolio.Line) error {
	if m.byFormula {
		m.dips = true
		return nil
	}
	m.flat = make([]float64, len(m.Stages))
	m.perClaim = make([][]float64, len(m.Stages))
	m.loadings = make([]float64, len(m.Stages))
	for step, stage := range m.Stages {
		from, to := m.StepTimes(step)
		for i := 0; i < len(approx.Gauss) && line.Premium.Principle == ""; i++ {
			rate, err := line.Premium.Rate.Checked(formula.Point{T: (from+to)/2 + (to-from)*approx.Gauss[i]}, formula.Finite)
			if err != nil {
				return err
			}
			m.flat[step] += approx.GaussWeights[i] * rate
			m.dips = m.dips || rate < 0
		}
		for r := 0; r < len(stage.Prices.Laws) && line.Premium.Principle != ""; r++ {
			earned, err := pricing.GrossRate(line.Premium, oneClaim(stage, r)[0])
			if err != nil {
				return err
			}
			m.perClaim[step] = append(m.perClaim[step], earned)
		}
		if line.Reinsurance != nil {
			var err error
			m.loadings[step], err = line.Reinsurance.Loading.Checked(formula.Point{T: stage.Time}, formula.Finite)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// oneClaim is the risk of one claim a year from a stage's price law.
func oneClaim(stage *belief.Stage, law int) []pricing.Risk {
	return []pricing.Risk{{At: formula.Point{T: stage.Time, Lambda: 1}, Law: stage.Prices.Laws[law]}}
}

// believing is what an insurer with a belief sees.
func believing(stage *belief.Stage, p []float64) portfolio.State {
	state := portfolio.State{Belief: p, Lambda: floats.Dot(p, stage.Intensity)}
	if stage.Values != nil {
		state.Y = floats.Dot(p, stage.Values)
	}
	return state
}

// TableError is the relative error that the time steps may cause.
func (m *Tables) TableError() float64 { return m.err }

// Exposures gives what a strategy keeps of the heaviest claims, at a few times and beliefs.
func (m *Tables) Exposures(s *engine.Simulation, strategy int) ([]engine.Exposure, error) {
	const (
		times = 6  // intervals of the horizon, at whose ends the terms are tried
		tried = 12 // of the sketch's beliefs at each, as only the tail's weight is wanted
	)
	var all []engine.Exposure
	for k := range times + 1 {
		stage := m.Stages[k*(len(m.Stages)-1)/times]
		beliefs := [][]float64{m.Chain.Start}
		if m.plans[strategy].terms == nil {
			beliefs = append(beliefs, m.sketch.Beliefs[k*(len(m.sketch.Knots)-1)/times][:tried]...)
		}
		heaviest := stage.Laws[0]
		for i, law := range stage.Laws {
			if tail, worst := law.Tail(), heaviest.Tail(); stage.Intensity[i] > 0 && (tail.Index < worst.Index || tail.Rate < worst.Rate) {
				heaviest = law
			}
		}
		for _, p := range beliefs {
			var err error
			risks := []pricing.Risk{{At: formula.Point{T: stage.Time, Lambda: floats.Max(stage.Intensity)}, Law: heaviest}}
			all, err = s.AppendExposures(all, strategy, stage.Time, believing(stage, p), risks)
			if err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}
