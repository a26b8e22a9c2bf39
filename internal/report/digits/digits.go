// Package digits writes numbers for people, with no more digits than their standard errors support.
package digits

import (
	"math"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
)

// Missing stands for a figure that is infinite or undefined.
const Missing = "n/a"

const (
	plainDigits = 4     // of a number that has no error
	exactDigits = 5     // of an estimate computed without sampling
	noise       = 1e-13 // an error this small beside its value is the arithmetic's, not the sample's
)

// Figure is a rounded value and its standard error. Error is empty where there is none to show.
type Figure struct{ Value, Error string }

func (f Figure) String() string {
	if f.Error == "" {
		return f.Value
	}
	return f.Value + " ± " + f.Error
}

// Plain writes a number to four significant digits, without trailing zeros.
func Plain(v float64) string { return Significant(v, plainDigits) }

// Significant writes a number to at most n significant digits.
func Significant(v float64, n int) string {
	if math.IsNaN(v - v) {
		return Missing
	}
	if v == 0 {
		return "0"
	}
	place := magnitude(v) - n + 1
	if math.Abs(v) < 1e6 {
		place = min(place, 0)
	}
	units := math.Round(v / math.Pow10(place))
	for math.Mod(units, 10) == 0 && units != 0 {
		units /= 10
		place++
	}
	return notationFor(math.Abs(v), place).write(v, place)
}

// Beside writes a number to the last place of the largest in its table, so that a column lines up.
func Beside(v, largest float64) string {
	if math.IsNaN(v-v) || math.IsNaN(largest-largest) || largest == 0 {
		return Plain(v)
	}
	place := magnitude(largest) - plainDigits + 1
	if math.Abs(largest) < 1e6 {
		place = min(place, 0)
	}
	return notationFor(math.Abs(largest), place).write(v, place)
}

// Count writes a whole number with its thousands apart.
func Count[T int | int64](n T) string { return group(strconv.FormatInt(int64(n), 10)) }

// Share writes a fraction as a percentage.
func Share(v float64) string {
	if math.IsNaN(v - v) {
		return Missing
	}
	return Plain(100*v) + "%"
}

// Estimate rounds a standard error to its first digit, or two where the first is 1, and the value to
// the same place.
func Estimate(e aggregate.Estimate) Figure {
	if !e.Defined() {
		return Figure{Value: Missing}
	}
	if e.StdError <= noise*math.Abs(e.Value) {
		return Figure{Value: Significant(e.Value, exactDigits)}
	}
	place := magnitude(e.StdError)
	if e.StdError < 1.95*math.Pow10(place) {
		place--
	}
	n := notationFor(max(math.Abs(e.Value), e.StdError), place)
	return Figure{Value: n.write(e.Value, place), Error: n.write(e.StdError, place)}
}

// Brief is an estimate for a sentence: its value alone, to at most three significant digits, all of
// which the error supports.
func Brief(e aggregate.Estimate) string {
	if !e.Defined() {
		return Missing
	}
	if e.StdError <= noise*math.Abs(e.Value) {
		unit := math.Pow10(magnitude(e.Value) - 2)
		return Significant(math.Round(e.Value/unit)*unit, 3)
	}
	place := magnitude(e.StdError)
	if e.Value != 0 {
		place = max(place, magnitude(e.Value)-2)
	}
	return notationFor(math.Abs(e.Value), place).write(e.Value, place)
}

// Difference is an Estimate with its sign.
func Difference(e aggregate.Estimate) Figure { return signed(Estimate(e), e.Value) }

// Probability is a percentage, or a power of ten when it is tiny. With too few hits, or no miss, it is a bound.
func Probability(e aggregate.Estimate) Figure {
	if !e.Defined() {
		return Figure{Value: Missing}
	}
	if e.UpperBound > 0 {
		step := math.Pow10(magnitude(e.UpperBound) - 1)
		bound := math.Ceil(e.UpperBound/step-1e-9) * step // upwards, so that it stays a bound
		return Figure{Value: "< " + Probability(aggregate.Estimate{Value: min(bound, 1)}).Value}
	}
	if e.Value == 1 && e.StdError > 0 && e.StdError < 0.5 {
		step := math.Pow10(magnitude(2 * e.StdError))
		return Figure{Value: "> " + Significant(100*(1-math.Ceil(2*e.StdError/step)*step), 12) + "%"}
	}
	if size := max(math.Abs(e.Value), e.StdError); size < 1e-5 {
		return Estimate(e)
	}
	f := Estimate(aggregate.Estimate{Value: 100 * e.Value, StdError: 100 * e.StdError})
	f.Value += "%"
	if f.Error != "" {
		f.Error += "%"
	}
	return f
}

// ProbabilityDifference is the difference of two probabilities, with its sign.
func ProbabilityDifference(e aggregate.Estimate) Figure {
	e.UpperBound = 0
	return signed(Probability(e), e.Value)
}

func signed(f Figure, value float64) Figure {
	mantissa, _, _ := strings.Cut(f.Value, "e")
	if value > 0 && strings.ContainsAny(mantissa, "123456789") {
		f.Value = "+" + f.Value
	}
	return f
}

// Ticks labels the marks of an axis, which are step apart, in one notation.
func Ticks(values []float64, step float64) []string {
	size := step
	for _, v := range values {
		size = max(size, math.Abs(v))
	}
	place := magnitude(step)
	n := notationFor(size, place)
	if n.power == 0 && size >= 1e6 && place >= 2 { // an axis has less room than a table
		n = notation{6, "mn"}
	}
	labels := make([]string, len(values))
	for i, v := range values {
		labels[i] = "0"
		if math.Abs(v) > step/2 {
			labels[i] = n.write(v, place)
		}
	}
	return labels
}

// magnitude is the power of ten of a number's first digit.
func magnitude(v float64) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', 12, 64), "e")
	n, _ := strconv.Atoi(exponent)
	return max(n, -290) // lower, and the powers of ten that round a number would vanish
}

// notation writes a number as a multiple of a power of ten.
type notation struct {
	power  int
	suffix string
}

// notationFor picks the notation for numbers of this size whose last digit is worth 10^place.
func notationFor(size float64, place int) notation {
	power := magnitude(size)
	switch {
	case power < -4 || power >= 15:
		return notation{power, "e" + strconv.Itoa(power)}
	case power >= 12 && place >= 7:
		return notation{12, "tn"}
	case power >= 9 && place >= 4:
		return notation{9, "bn"}
	case power >= 7 && power < 9 && place >= 2: // these stand beside billions
		return notation{6, "mn"}
	}
	return notation{}
}

func (n notation) write(v float64, place int) string {
	units := math.Round(v / math.Pow10(place))
	if units == 0 {
		if strings.HasPrefix(n.suffix, "e") {
			return "0"
		}
		units = 0 // not -0
	}
	place -= n.power
	return group(strconv.FormatFloat(units*math.Pow10(place), 'f', max(-place, 0), 64)) + n.suffix
}

func group(number string) string {
	end := strings.IndexByte(number, '.')
	if end < 0 {
		end = len(number)
	}
	for i := end - 3; i > 0 && number[i-1] != '-'; i -= 3 {
		number = number[:i] + "," + number[i:]
	}
	return number
}
