package numeric

import "math"

// FiniteOr gives x, or the other value where x is infinite or not a number.
func FiniteOr(x, otherwise float64) float64 {
	if math.Abs(x) <= math.MaxFloat64 {
		return x
	}
	return otherwise
}
