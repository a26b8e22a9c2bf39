// Package hidden simulates any model whose state the insurer can't see: the model brings the Truth that
// causes the claims, and premiums and controls follow a belief. It imports engine and belief.
package hidden

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Tables simulates hidden Regimes or a hidden Factor. The true state causes the claims, and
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
	dips     bool
	err      float64
}

// A plan is one strategy, by stage.
type plan struct {
	cover engine.Cover
	// For a policy that ignores the belief: its packed terms, and for a claim of each price law the
	// price of cover and the amount kept.
	terms        [][engine.TermCount]float64
	prices, kept [][]float64
	// For one that doesn't: the coefficients of each packed term that varies.
	rules [engine.TermCount][][]float64
}

// NeedsFilter reports whether any money depends on what the insurer believes. If none does, a hidden
// state is simulated just as an observed one.
func NeedsFilter(s *engine.Simulation) bool {
	return s.Portfolio.Lines[0].Premium.Principle != "" || s.AnyPolicy(func(*portfolio.Policy) bool { return true })
}

func New(s *engine.Simulation, chain *belief.Chain) (*Tables, error) {
	m := &Tables{Chain: chain}
	p := s.Portfolio
	line := s.Portfolio.Lines[0]
	varies := chain.Varies() || pricing.Uses(p, formula.T)
	steps, err := m.chooseSteps(s, varies || s.AnyPolicy(func(p *portfolio.Policy) bool { return p.UsesTime && !p.UsesState }))
	if err != nil {
		return nil, err
	}
	squares := line.Premium.Principle == portfolio.Variance || line.Reinsurance != nil && line.Reinsurance.Principle == portfolio.Variance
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

// chooseSteps makes a step short beside the state's moves, and beside the time in which a quiet spell
// changes the belief. Options.Steps is the most, and scales the rest.
func (m *Tables) chooseSteps(s *engine.Simulation, varies bool) (int, error) {
	moving, learning, err := m.Chain.Pace()
	horizon := s.Portfolio.Horizon
	steps := max(32, 24*moving*horizon, 2*learning*horizon)
	if varies {
		steps = max(steps, seasonalSteps, 32*horizon)
	}
	most := float64(s.Options.Steps)
	steps = math.Ceil(max(min(steps, engine.DefaultSteps)*most/engine.DefaultSteps, min(32, most)))
	// The rule in time is of second order, and little of the wealth rides on the state's moves.
	m.err = 1e-5 + math.Pow(min(moving*horizon/steps, 1), 2)/50
	return int(steps), err
}

// StepTimes is the time for which a stage holds.
func (m *Tables) StepTimes(step int) (from, to float64) {
	at := func(step int) float64 { return m.Stages[min(max(step, 0), len(m.Stages)-1)].Time }
	return (at(step-1) + at(step)) / 2, (at(step) + at(step+1)) / 2
}

func (m *Tables) tabulatePremiums(line portfolio.Line) error {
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
			m.flat[step] = m.flat[step] + approx.GaussWeights[i]*rate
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

// extent follows the least and the greatest of each packed term.
type extent struct{ least, most []float64 }

func (e *extent) add(packed []float64) {
	if e.least == nil {
		e.least = slices.Clone(packed)
		e.most = slices.Clone(packed)
	}
	vec.Min(e.least, e.least, packed)
	vec.Max(e.most, e.most, packed)
}

func (m *Tables) fixedPlan(s *engine.Simulation, strategy int) (*plan, error) {
	p := &plan{terms: make([][engine.TermCount]float64, len(m.Stages))}
	scale := engine.AmountScale(m.Stages[0].Prices.Laws[0])
	var seen extent
	for step, stage := range m.Stages {
		terms, err := s.TermsAt(strategy, stage.Time, believing(stage, m.Chain.Start))
		if err != nil {
			return nil, err
		}
		engine.PackTerms(p.terms[step][:], terms[0], scale)
		seen.add(p.terms[step][:])
		p.cover = engine.CoverOf(terms[0], seen.least, seen.most, scale)
		if step > 0 && p.terms[step] == p.terms[step-1] && stage.Prices == m.Stages[step-1].Prices && m.loadings[step] == m.loadings[step-1] {
			p.prices = append(p.prices, p.prices[step-1])
			p.kept = append(p.kept, p.kept[step-1])
			continue
		}
		var prices, kept []float64
		for law := range stage.Prices.Laws {
			rate, err := s.RatesAt(strategy, oneClaim(stage, law), terms)
			if err != nil {
				return nil, err
			}
			prices = append(prices, rate.Premium)
			kept = append(kept, rate.Kept)
		}
		p.prices = append(p.prices, prices)
		p.kept = append(p.kept, kept)
	}
	return p, nil
}

func (m *Tables) sketchedPlan(s *engine.Simulation, strategy int) (*plan, error) {
	first := m.Stages[0]
	opening, err := s.TermsAt(strategy, 0, believing(first, m.Chain.Start))
	if err != nil {
		return nil, err
	}
	if _, err := s.RatesAt(strategy, oneClaim(first, 0), opening); err != nil {
		return nil, err
	}
	scale := 3 * max(engine.AmountScale(first.Prices.Laws[0]), numeric.FiniteOr(opening[0].Attachment, 0))
	var seen extent
	var values [engine.TermCount][][]float64
	packed := make([]float64, engine.TermCount)
	engine.PackTerms(packed, opening[0], scale)
	seen.add(packed)
	for knot, step := range m.sketch.Knots {
		for term := range values {
			values[term] = append(values[term], nil)
		}
		for _, p := range m.sketch.Beliefs[knot] {
			terms, err := s.TermsAt(strategy, m.Stages[step].Time, believing(m.Stages[step], p))
			if err != nil {
				return nil, err
			}
			engine.PackTerms(packed, terms[0], scale)
			seen.add(packed)
			for term, value := range packed {
				values[term][knot] = append(values[term][knot], value)
			}
		}
	}
	p := &plan{cover: engine.CoverOf(opening[0], seen.least, seen.most, scale)}
	if p.cover.Varies == [engine.TermCount]bool{} {
		return m.fixedPlan(s, strategy)
	}
	for term, varies := range p.cover.Varies {
		if varies {
			p.rules[term] = m.sketch.Fit(values[term])
		}
	}
	return p, nil
}

func (m *Tables) TableError() float64 { return m.err }

func (m *Tables) Exposures(s *engine.Simulation, strategy int) ([]engine.Exposure, error) {
	const times = 6
	var all []engine.Exposure
	for k := range times + 1 {
		stage := m.Stages[k*(len(m.Stages)-1)/times]
		beliefs := [][]float64{m.Chain.Start}
		if m.plans[strategy].terms == nil {
			beliefs = append(beliefs, m.sketch.Beliefs[k*(len(m.sketch.Knots)-1)/times][:12]...)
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

// seasonalSteps is the fewest steps, of the default number, where anything changes with time.
const seasonalSteps = 125

// FewestSeasonalSteps is that floor for a simulation that is asked for so many steps.
func FewestSeasonalSteps(steps int) int { return max(steps*seasonalSteps/engine.DefaultSteps, 1) }
