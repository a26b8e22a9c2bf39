package history

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

const (
	decimalPoint = "point"
	decimalComma = "comma"
)

// number is a cell read with each decimal mark. A reading is NaN where the cell doesn't allow it.
type number struct {
	point, comma float64
	currency     string
}

func (n number) readable() bool { return !math.IsNaN(n.either()) }

func (n number) either() float64 {
	if math.IsNaN(n.point) {
		return n.comma
	}
	return n.point
}

func parseNumber(cell string) number {
	unreadable := number{point: math.NaN(), comma: math.NaN()}
	start := strings.IndexFunc(cell, isDigit)
	end := strings.LastIndexFunc(cell, isDigit) + 1
	if start < 0 || len(cell) > 400 {
		return unreadable
	}
	if start > 0 && (cell[start-1] == '.' || cell[start-1] == ',') && strings.IndexFunc(cell[:start], unicode.IsLetter) < 0 {
		start-- // as in .5, but not in kr.5
	}
	suffix := cell[end:]
	for _, noCents := range []string{",-", ".-", "."} {
		suffix = strings.TrimPrefix(suffix, noCents)
	}
	sign, unit, ok := parseAffixes(cell[:start], suffix)
	if !ok {
		return unreadable
	}
	digits := cell[start:end]
	return number{sign * parseDigits(digits, ".", ','), sign * parseDigits(digits, ",", '.'), unit}
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func allDigits(s string) bool {
	return strings.IndexFunc(s, func(r rune) bool { return !isDigit(r) }) < 0
}

// parseAffixes reads what stands around the digits: a sign or an accountant's brackets, and a currency.
func parseAffixes(prefix, suffix string) (sign float64, unit string, ok bool) {
	if prefix == "" && suffix == "" {
		return 1, "", true
	}
	var marks string
	unit = strings.Map(func(r rune) rune {
		switch {
		case strings.ContainsRune("-−–", r):
			marks += "-"
		case strings.ContainsRune("+()", r):
			marks += string(r)
		case !unicode.IsSpace(r):
			return r
		}
		return -1
	}, prefix+suffix)
	unit = strings.TrimSuffix(unit, ".")
	switch marks {
	case "", "+":
		sign = 1
	case "-", "()":
		sign = -1
	}
	return sign, unit, sign != 0 && (unit == "" || isCurrency(unit))
}

var currencyWords = strings.Fields("kr dkr nkr skr fr sfr zł kč ft lei rs r euro euros")

func isCurrency(unit string) bool {
	if symbol := []rune(strings.TrimLeftFunc(unit, unicode.IsUpper)); len(symbol) == 1 && unicode.Is(unicode.Sc, symbol[0]) {
		return true // such as €, or US$
	}
	_, err := currency.ParseISO(unit)
	return err == nil && unit == strings.ToUpper(unit) || slices.Contains(currencyWords, strings.ToLower(unit))
}

// parseDigits returns NaN unless the separators of thousands stand where they should.
func parseDigits(digits, decimal string, thousands rune) float64 {
	exponent := ""
	if at := strings.IndexAny(digits, "eE"); at >= 0 {
		digits, exponent = digits[:at], digits[at:]
	}
	whole, fraction, _ := strings.Cut(digits, decimal)
	if !allDigits(whole) {
		groups := strings.Split(strings.Map(func(r rune) rune {
			if r == thousands || r == '\'' || r == '’' || unicode.IsSpace(r) {
				return ' '
			}
			return r
		}, whole), " ")
		if exponent != "" || !wellGrouped(groups) {
			return math.NaN()
		}
		whole = strings.Join(groups, "")
	}
	if !allDigits(whole) || !allDigits(fraction) || strings.Contains(exponent, "_") {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(whole+"."+fraction+exponent, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// wellGrouped takes 1,234,567 and the Indian 12,34,567.
func wellGrouped(groups []string) bool {
	first, last := groups[0], len(groups)-1
	if last == 0 || first == "" || len(first) > 3 || first[0] == '0' || len(groups[last]) != 3 {
		return false
	}
	return !slices.ContainsFunc(groups[1:last], func(group string) bool {
		return len(group) != len(groups[1]) || len(group) != 2 && len(group) != 3
	})
}

// The range of amounts whose squares and sums a float64 holds with room to spare.
const leastAmount, greatestAmount = 1e-100, 1e100

// readAmounts reads a column with one decimal mark throughout. A missing amount is NaN.
func (h *History) readAmounts(c *cells, pointByDefault bool, mark string) ([]float64, error) {
	points := make([]float64, len(c.text))
	commas := make([]float64, len(c.text))
	var onlyPoint, onlyComma int
	var unit string
	open := -1 // the first cell whose two readings differ
	for i, cell := range c.text {
		n := parseNumber(cell)
		points[i], commas[i] = n.point, n.comma
		switch {
		case !n.readable() && isMissing(cell):
		case !n.readable():
			return nil, c.fault(i, "%.60q is not a number", cell)
		case n.either() > greatestAmount || n.either() > 0 && n.either() < leastAmount:
			return nil, c.fault(i, "%.60q is outside the range of amounts, %g to %g", cell, leastAmount, greatestAmount)
		case n.currency != "" && unit != "" && !strings.EqualFold(n.currency, unit):
			return nil, c.fault(i, "%.60q is in %s, but earlier amounts are in %s; convert them to one currency", cell, n.currency, unit)
		case math.IsNaN(n.comma):
			onlyPoint++
		case math.IsNaN(n.point):
			onlyComma++
		case n.point != n.comma && (open < 0 || strings.Contains(cell, ",") && !strings.Contains(c.text[open], ",")):
			open = i
		}
		if n.currency != "" {
			unit = n.currency
		}
	}
	switch {
	case mark != "":
	case onlyComma > onlyPoint:
		mark = decimalComma
	case onlyPoint > 0 || open < 0:
		mark = decimalPoint
	case pointByDefault && !strings.Contains(c.text[open], ","):
		mark = decimalPoint
		h.note("Column %q is read with a decimal point, as in %s; if that separates thousands, set %s to comma.", c.name, c.text[open], setting("decimal"))
	default:
		return nil, c.fault(open, "%q could be %v or %v, and no other amount decides it; set %s to point or comma",
			c.text[open], points[open], commas[open], setting("decimal"))
	}
	amounts := points
	if mark == decimalComma {
		amounts = commas
	}
	for i, x := range amounts {
		if math.IsNaN(x) && !isMissing(c.text[i]) {
			return nil, c.fault(i, "%.60q is not a number with a decimal %s, which the column is read with; correct it, or see %s",
				c.text[i], mark, setting("decimal"))
		}
	}
	return amounts, nil
}
