package sim

import (
	"maps"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Landmarks lists, in order, the times at which a formula of the claims or the prices has a corner,
// a peak or a trough. Whatever integrates over time must stop at them, or it may miss a short season.
func (p Portfolio) Landmarks() []float64 {
	var formulas []Formula
	at := formula.Point{Lambda: 1}
	switch c := p.Claims.(type) {
	case Poisson:
		formulas = append(formulasOf(c.Severity), c.Intensity)
	case Regimes:
		for _, regime := range c.Regimes {
			formulas = append(append(formulas, regime.Intensity), formulasOf(regime.Severity)...)
		}
	case Factor:
		formulas = append(formulasOf(c.Severity), c.Intensity)
		at.Y = c.Start
	}
	for _, line := range p.Lines {
		formulas = append(formulas, line.Premium.Rate, line.Premium.Loading)
		if cover := line.Reinsurance; cover != nil {
			formulas = append(formulas, cover.Loading)
			if cover.PricedAt != nil {
				formulas = append(formulas, *cover.PricedAt)
			}
		}
	}
	return formula.Landmarks(formulas, at, p.Horizon)
}

func formulasOf(spec severity.Spec) []Formula {
	formulas := slices.Collect(maps.Values(spec.Parameters))
	for _, bound := range []*Formula{spec.Above, spec.Below, spec.Limit} {
		if bound != nil {
			formulas = append(formulas, *bound)
		}
	}
	for _, part := range spec.Parts {
		formulas = append(append(formulas, part.Weight), formulasOf(part.Spec)...)
	}
	return formulas
}
