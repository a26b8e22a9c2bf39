package model

import (
	"maps"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// FormulasOf lists the formulas of a law.
func FormulasOf(spec severity.Spec) []formula.Formula {
	formulas := slices.Collect(maps.Values(spec.Parameters))
	for _, bound := range []*formula.Formula{spec.Above, spec.Below, spec.Limit} {
		if bound != nil {
			formulas = append(formulas, *bound)
		}
	}
	for _, part := range spec.Parts {
		formulas = append(append(formulas, part.Weight), FormulasOf(part.Spec)...)
	}
	return formulas
}
