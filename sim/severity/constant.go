package severity

import "github.com/cedant-sim/cedant/internal/formula"

var constantKind = Kind{
	Name:        "constant",
	Parameters:  []Parameter{{Name: "value", Rule: formula.Finite}},
	build:       func(a arguments) (Law, error) { return newEmpirical([]float64{a.values[0]}, evenWeight), nil },
	standardise: transformOf(standardUniform, "_value"),
}
