package severity

import "github.com/cedant-sim/cedant/internal/formula"

// Spec describes a law whose numbers may be formulas, as a job file does.
type Spec struct {
	Law        string                     // such as "lognormal"
	Parameters map[string]formula.Formula // by their names in a job file
	// Above and Below condition the law on a range, and Limit then caps it. Nil means none.
	Above, Below, Limit *formula.Formula
	Values              []float64 // of "empirical"
	Parts               []Part    // of "mixture"
}

// Part is one law of a mixture.
type Part struct {
	Weight formula.Formula
	Spec   Spec
}

// Uses reports whether any of the law's numbers depends on any of the variables.
func (s Spec) Uses(v formula.Variable) bool {
	for _, f := range s.Parameters {
		if f.Uses(v) {
			return true
		}
	}
	for _, f := range []*formula.Formula{s.Above, s.Below, s.Limit} {
		if f != nil && f.Uses(v) {
			return true
		}
	}
	for _, part := range s.Parts {
		if part.Weight.Uses(v) || part.Spec.Uses(v) {
			return true
		}
	}
	return false
}
