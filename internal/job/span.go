package job

import (
	"fmt"
	"math"
	"strconv"

	"github.com/cedant-sim/cedant/internal/formula"
)

// span is the range of a number. Its words complete "it must be ...".
type span struct {
	least, most float64
	whole       bool
	words       string
}

var (
	finite      = spanOf(formula.Finite)
	notNegative = spanOf(formula.NotNegative)
	positive    = spanOf(formula.Positive)
	probability = span{least: 0, most: 1, words: "from 0 to 1"}
	fraction    = span{least: positive.least, most: math.Nextafter(1, 0), words: "above 0 and below 1"}
	// Infinite amounts are written as null or .inf.
	unlimited = span{least: 0, most: math.Inf(1), words: "0 or more"}
	loadings  = span{least: -1, most: finite.most, words: "-1 or more"}
)

func spanOf(rule formula.Rule) span {
	return span{least: rule.Least(), most: math.MaxFloat64, words: rule.String()}
}

func wholeNumbers(least, most float64) span {
	return span{least, most, true, fmt.Sprintf("a whole number from %s to %s", grouped(least), grouped(most))}
}

// rule says what x must be, or is "" where x is in the range.
func (s span) rule(x float64) string {
	switch {
	case x >= s.least && x <= s.most && (!s.whole || x == math.Trunc(x)):
		return ""
	case math.IsInf(x, 1) && s.most == math.MaxFloat64:
		return "finite"
	}
	return s.words
}

// grouped writes a whole number with commas.
func grouped(x float64) string {
	digits := strconv.FormatFloat(x, 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
