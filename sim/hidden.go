package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
)

// hiddenModel simulates hidden Regimes or a hidden Factor. The true state causes the claims, and
// nothing else of it reaches a premium or a control: those follow the filter's belief. The state holds
// each value for half a step on either side, as an observed factor does, and the claims' times are exact.
type hiddenModel struct {
	chain  *belief.Chain
	stages []*belief.Stage
	truth  truth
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
	cover cover
	// For a policy that ignores the belief: its packed terms, and for a claim of each price law the
	// price of cover and the amount kept.
	terms        [][termCount]float64
	prices, kept [][]float64
	// For one that doesn't: the coefficients of each packed term that varies.
	rules [termCount][][]float64
}

// needsFilter reports whether any money depends on what the insurer believes. If none does, a hidden
// state is simulated just as an observed one.
func (s *Simulation) needsFilter() bool {
	return s.portfolio.Lines[0].Premium.Principle != "" || s.anyPolicy(func(*Policy) bool { return true })
}

func (c Regimes) hiddenModel(s *Simulation) (model, error) {
	var regimes []belief.Regime
	for _, regime := range c.Regimes {
		regimes = append(regimes, belief.Regime{Intensity: regime.Intensity, Severity: regime.Severity})
	}
	m, err := newHiddenModel(s, belief.OfRegimes(regimes, c.Switching, c.Start))
	if err != nil {
		return nil, err
	}
	m.truth, err = newTrueRegimes(c, m)
	return m, err
}

func (f Factor) hiddenModel(s *Simulation) (model, error) {
	grid := belief.Factor{Drift: f.Drift, Volatility: f.Volatility, Claims: belief.Regime{Intensity: f.Intensity, Severity: f.Severity}, Horizon: s.portfolio.Horizon}
	if f.Jumps != nil {
		grid.JumpIntensity = f.Jumps.Intensity
		grid.JumpSize = &f.Jumps.Size
	}
	var err error
	grid.Low, grid.High, err = f.Range(grid.Horizon)
	if err != nil {
		return nil, err
	}
	grid.Start, err = f.startLaw(0)
	if err != nil {
		return nil, err
	}
	chain, err := belief.OfFactor(grid)
	if err != nil {
		return nil, err
	}
	m, err := newHiddenModel(s, chain)
	if err != nil {
		return nil, err
	}
	m.truth, err = newTrueFactor(f, s.portfolio, m)
	return m, err
}

func newHiddenModel(s *Simulation, chain *belief.Chain) (*hiddenModel, error) {
	m := &hiddenModel{chain: chain}
	p := s.portfolio
	line := s.portfolio.Lines[0]
	varies := chain.Varies() || p.pricesUse(formula.T)
	steps, err := m.chooseSteps(s, varies || s.anyPolicy(func(p *Policy) bool { return p.UsesTime && !p.UsesState }))
	if err != nil {
		return nil, err
	}
	squares := line.Premium.Principle == Variance || line.Reinsurance != nil && line.Reinsurance.Principle == Variance
	m.stages, err = chain.Stages(p.Horizon, steps, squares)
	if err != nil {
		return nil, err
	}
	if err := m.tabulatePremiums(line); err != nil {
		return nil, err
	}
	for strategy, st := range s.strategies {
		tabulate := m.fixedPlan
		if st.Policy != nil && st.Policy.UsesState && line.Reinsurance != nil {
			tabulate = m.sketchedPlan
			if m.sketch == nil {
				m.sketch = chain.NewSketch(m.stages, varies)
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
func (m *hiddenModel) chooseSteps(s *Simulation, varies bool) (int, error) {
	moving, learning, err := m.chain.Pace()
	horizon := s.portfolio.Horizon
	steps := max(32, 24*moving*horizon, 2*learning*horizon)
	if varies {
		steps = max(steps, 125, 32*horizon)
	}
	most := float64(s.options.Steps)
	steps = math.Ceil(max(min(steps, 500)*most/500, min(32, most)))
	// The rule in time is of second order, and little of the wealth rides on the state's moves.
	m.err = 1e-5 + math.Pow(min(moving*horizon/steps, 1), 2)/50
	return int(steps), err
}

// span is the time for which a stage holds.
func (m *hiddenModel) span(step int) (from, to float64) {
	at := func(step int) float64 { return m.stages[min(max(step, 0), len(m.stages)-1)].Time }
	return (at(step-1) + at(step)) / 2, (at(step) + at(step+1)) / 2
}

func (m *hiddenModel) tabulatePremiums(line Line) error {
	m.flat = make([]float64, len(m.stages))
	m.perClaim = make([][]float64, len(m.stages))
	m.loadings = make([]float64, len(m.stages))
	for step, stage := range m.stages {
		from, to := m.span(step)
		for i := 0; i < len(approx.Gauss) && line.Premium.Principle == ""; i++ {
			rate, err := line.Premium.Rate.Checked(formula.Point{T: (from+to)/2 + (to-from)*approx.Gauss[i]}, formula.Finite)
			if err != nil {
				return err
			}
			m.flat[step] = m.flat[step] + approx.GaussWeights[i]*rate
			m.dips = m.dips || rate < 0
		}
		for r := 0; r < len(stage.Prices.Laws) && line.Premium.Principle != ""; r++ {
			earned, err := line.Premium.rate(oneClaim(stage, r)[0])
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
func oneClaim(stage *belief.Stage, law int) []risk {
	return []risk{{formula.Point{T: stage.Time, Lambda: 1}, stage.Prices.Laws[law]}}
}

// believing is what an insurer with a belief sees.
func believing(stage *belief.Stage, p []float64) State {
	state := State{Belief: p, Lambda: floats.Dot(p, stage.Intensity)}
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

func (m *hiddenModel) fixedPlan(s *Simulation, strategy int) (*plan, error) {
	p := &plan{terms: make([][termCount]float64, len(m.stages))}
	scale := amountScale(m.stages[0].Prices.Laws[0])
	var seen extent
	for step, stage := range m.stages {
		terms, err := s.terms(strategy, stage.Time, believing(stage, m.chain.Start))
		if err != nil {
			return nil, err
		}
		packTerms(p.terms[step][:], terms[0], scale)
		seen.add(p.terms[step][:])
		p.cover = coverOf(terms[0], seen.least, seen.most, scale)
		if step > 0 && p.terms[step] == p.terms[step-1] && stage.Prices == m.stages[step-1].Prices && m.loadings[step] == m.loadings[step-1] {
			p.prices = append(p.prices, p.prices[step-1])
			p.kept = append(p.kept, p.kept[step-1])
			continue
		}
		var prices, kept []float64
		for law := range stage.Prices.Laws {
			rate, err := s.rates(strategy, oneClaim(stage, law), terms)
			if err != nil {
				return nil, err
			}
			prices = append(prices, rate.premium)
			kept = append(kept, rate.kept)
		}
		p.prices = append(p.prices, prices)
		p.kept = append(p.kept, kept)
	}
	return p, nil
}

func (m *hiddenModel) sketchedPlan(s *Simulation, strategy int) (*plan, error) {
	first := m.stages[0]
	opening, err := s.terms(strategy, 0, believing(first, m.chain.Start))
	if err != nil {
		return nil, err
	}
	if _, err := s.rates(strategy, oneClaim(first, 0), opening); err != nil {
		return nil, err
	}
	scale := 3 * max(amountScale(first.Prices.Laws[0]), finiteOr(opening[0].Attachment, 0))
	var seen extent
	var values [termCount][][]float64
	packed := make([]float64, termCount)
	packTerms(packed, opening[0], scale)
	seen.add(packed)
	for knot, step := range m.sketch.Knots {
		for term := range values {
			values[term] = append(values[term], nil)
		}
		for _, p := range m.sketch.Beliefs[knot] {
			terms, err := s.terms(strategy, m.stages[step].Time, believing(m.stages[step], p))
			if err != nil {
				return nil, err
			}
			packTerms(packed, terms[0], scale)
			seen.add(packed)
			for term, value := range packed {
				values[term][knot] = append(values[term][knot], value)
			}
		}
	}
	p := &plan{cover: coverOf(opening[0], seen.least, seen.most, scale)}
	if p.cover.varies == [termCount]bool{} {
		return m.fixedPlan(s, strategy)
	}
	for term, varies := range p.cover.varies {
		if varies {
			p.rules[term] = m.sketch.Fit(values[term])
		}
	}
	return p, nil
}

func (m *hiddenModel) tableError() float64 { return m.err }

func (m *hiddenModel) exposures(s *Simulation, strategy int) ([]exposure, error) {
	const times = 6
	var all []exposure
	for k := range times + 1 {
		stage := m.stages[k*(len(m.stages)-1)/times]
		beliefs := [][]float64{m.chain.Start}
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
			risks := []risk{{formula.Point{T: stage.Time, Lambda: floats.Max(stage.Intensity)}, heaviest}}
			all, err = s.appendExposures(all, strategy, stage.Time, believing(stage, p), risks)
			if err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}
