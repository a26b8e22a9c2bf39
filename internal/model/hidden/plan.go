package hidden

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// A plan is one strategy, by stage.
type plan struct {
	cover engine.Cover
	// For a policy that ignores the belief: its packed terms, and for a claim of each price law the
	// price of cover and the amount kept.
	terms        [][engine.TermCount]float64
	prices, kept [][]float64
	// For one that doesn't: the coefficients of each packed term that varies.
	rules [engine.TermCount][][]float64
	// Or else the formula of each, in t and the filtered intensity, and the scale that packs an amount.
	formulas [engine.TermCount]*formula.Formula
	scale    float64
}

// follows reports whether a term follows the belief.
func (p *plan) follows(term int) bool { return p.rules[term] != nil || p.formulas[term] != nil }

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

// fixedPlan tabulates a strategy that ignores the belief.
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
		if m.byFormula {
			continue
		}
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

// sketchedPlan fits a strategy's terms as functions of the belief.
func (m *Tables) sketchedPlan(s *engine.Simulation, strategy int) (*plan, error) {
	// Other beliefs may choose far larger amounts than the opening one, so the scale leaves room.
	const headroom = 3
	first := m.Stages[0]
	opening, err := s.TermsAt(strategy, 0, believing(first, m.Chain.Start))
	if err != nil {
		return nil, err
	}
	if _, err := s.RatesAt(strategy, believedRisk(first, m.Chain.Start, 0), opening); err != nil {
		return nil, err
	}
	scale := headroom * max(engine.AmountScale(first.Prices.Laws[0]), numeric.FiniteOr(opening[0].Attachment, 0))
	var seen extent
	var values [engine.TermCount][][]float64
	packed := make([]float64, engine.TermCount)
	engine.PackTerms(packed, opening[0], scale)
	seen.add(packed)
	pack := func(step int, p []float64) (sum float64, err error) {
		terms, err := s.TermsAt(strategy, m.Stages[step].Time, believing(m.Stages[step], p))
		if err == nil {
			engine.PackTerms(packed, terms[0], scale)
		}
		return vec.Sum(packed), err
	}
	sketch, err := m.sketch.Refined(pack)
	if err != nil {
		return nil, err
	}
	for knot, step := range sketch.Knots {
		for term := range values {
			values[term] = append(values[term], nil)
		}
		for _, p := range sketch.Beliefs[knot] {
			if _, err := pack(step, p); err != nil {
				return nil, err
			}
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
			p.rules[term] = sketch.Fit(values[term])
		}
	}
	return p, nil
}

// formulaPlan is for controls that are formulas of the filtered intensity. They need no fit.
func (m *Tables) formulaPlan(s *engine.Simulation, strategy int) (*plan, error) {
	first, kind := m.Stages[0], s.Portfolio.Lines[0].Reinsurance.Treaty
	opening, err := s.TermsAt(strategy, 0, believing(first, m.Chain.Start))
	if err != nil {
		return nil, err
	}
	if _, err := s.RatesAt(strategy, believedRisk(first, m.Chain.Start, 0), opening); err != nil {
		return nil, err
	}
	p := &plan{scale: engine.AmountScale(first.Prices.Laws[0])}
	least, most := make([]float64, engine.TermCount), make([]float64, engine.TermCount)
	for i, control := range kind.Controls() {
		if given := &s.Strategies[strategy].Policy.Formulas[i]; given.Variables() != 0 {
			term := termOf(kind, formula.VariableNamed(control.Name))
			p.formulas[term], most[term] = given, 1
		}
	}
	p.cover = engine.CoverOf(opening[0], least, most, p.scale)
	return p, nil
}

// termOf is the kernels' term that a treaty's control sets.
func termOf(kind treaty.Treaty, control formula.Variable) int {
	switch {
	case control == formula.Retention:
		return engine.AttachmentTerm
	case control == formula.Cover:
		return engine.CoverTerm
	case pricing.SharesTheLayer(kind):
		return engine.RetainedTerm
	}
	return engine.ShareTerm
}
