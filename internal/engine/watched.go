package engine

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Watched is a model with a state that a strategy's formulas may follow.
type Watched interface {
	// Sees gives the variables their values in a state. Under a hidden one, lambda is the filtered intensity.
	Sees(t float64, state portfolio.State) formula.Point
}

// Following is the policy whose controls are formulas in t and, under a Watched model, in its state.
// It is nil where there are no controls.
func Following(claims model.Claims, controls []formula.Formula) *portfolio.Policy {
	if len(controls) == 0 {
		return nil
	}
	dynamics := claims.Dynamics()
	ofClaims, _ := dynamics.TimeFormulas()
	policy := &portfolio.Policy{
		UsesTime:  anyUses(controls, formula.T) || anyUses(controls, formula.Lambda) && anyUses(ofClaims, formula.T),
		UsesState: anyUses(controls, ^formula.T),
	}
	if !anyUses(controls, ^(formula.T | formula.Lambda)) {
		policy.Formulas = controls
	}
	sees := func(t float64, _ portfolio.State) formula.Point { return formula.Point{T: t} }
	if watched, ok := dynamics.(Watched); ok && policy.UsesState {
		sees = watched.Sees
	}
	policy.Controls = func(t float64, state portfolio.State) ([]float64, error) {
		at := sees(t, state)
		values := make([]float64, len(controls))
		for i, f := range controls {
			values[i] = f.At(at)
			if math.IsNaN(values[i]) || values[i] < 0 {
				return nil, &formula.RangeError{Formula: f, At: at, Value: values[i], Rule: formula.NotNegative}
			}
		}
		return values, nil
	}
	return policy
}

func anyUses(formulas []formula.Formula, v formula.Variable) bool {
	return slices.ContainsFunc(formulas, func(f formula.Formula) bool { return f.Uses(v) })
}
