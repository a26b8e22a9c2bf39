package setting

import (
	"fmt"
	"math"
	"strconv"

	"github.com/cedant-sim/cedant/internal/formula"
)

// Span is the range of a number. Its words complete "it must be ...".
type Span struct {
	Least, Most float64
	Whole       bool
	Words       string
}

// The usual ranges.
var (
	Finite      = spanOf(formula.Finite)
	NotNegative = spanOf(formula.NotNegative)
	Positive    = spanOf(formula.Positive)
	Probability = Span{Least: 0, Most: 1, Words: "from 0 to 1"}
	Fraction    = Span{Least: Positive.Least, Most: math.Nextafter(1, 0), Words: "above 0 and below 1"}
	// Unlimited takes an infinite amount too, written as null or .inf.
	Unlimited = Span{Least: 0, Most: math.Inf(1), Words: "0 or more"}
	Loadings  = Span{Least: -1, Most: Finite.Most, Words: "-1 or more"}
)

func spanOf(rule formula.Rule) Span {
	return Span{Least: rule.Least(), Most: math.MaxFloat64, Words: rule.String()}
}

// WholeNumbers is a range of integers.
func WholeNumbers(least, most float64) Span {
	return Span{least, most, true, fmt.Sprintf("a whole number from %s to %s", Grouped(least), Grouped(most))}
}

// Rule says what x must be, or is "" where x is in the range.
func (s Span) Rule(x float64) string {
	switch {
	case x >= s.Least && x <= s.Most && (!s.Whole || x == math.Trunc(x)):
		return ""
	case math.IsInf(x, 1) && s.Most == math.MaxFloat64:
		return "finite"
	}
	return s.Words
}

// Grouped writes a whole number with commas.
func Grouped(x float64) string {
	digits := strconv.FormatFloat(x, 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
