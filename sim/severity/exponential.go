package severity

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

var standardExponential = Fixed("exponential", map[string]float64{"mean": 1})

var exponentialKind = Kind{
	Name: "exponential",
	Parameters: []Parameter{
		{Name: "mean", Rule: formula.Positive, Alternative: "rate"},
		{Name: "rate", Rule: formula.Positive, Alternative: "mean"},
	},
	build: func(a arguments) (Law, error) {
		mean := a.values[0]
		if mean == 0 {
			mean = 1 / a.values[1]
		}
		return gpd{scale: mean, index: math.Inf(1)}, nil
	},
	standardise: func(s Spec) (Spec, string, bool) {
		if _, byRate := s.Parameters["rate"]; byRate {
			return standardExponential, "z/_rate", true
		}
		return standardExponential, "z*_mean", true
	},
}
