package severity

import "github.com/cedant-sim/cedant/internal/formula"

// The Pareto law has Survival(z) = (z/minimum)^-shape.
var paretoKind = Kind{
	Name:       "pareto",
	Parameters: []Parameter{{Name: "shape", Rule: formula.Positive}, {Name: "minimum", Rule: formula.Positive}},
	build: func(a arguments) (Law, error) {
		shape, minimum := a.values[0], a.values[1]
		return gpd{shape: 1 / shape, scale: minimum / shape, location: minimum, index: shape}, nil
	},
	standardise: transformOf(standardExponential, "_minimum*exp(z/_shape)"),
}
