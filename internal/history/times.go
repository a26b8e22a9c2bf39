package history

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// calendar is the unit of a column of times.
type calendar uint8

const (
	days calendar = iota
	decimalYears
	wholeYears
	undated // the values only deal the claims over the period
)

// times is a column of times in its calendar's unit, NaN where a cell is missing.
type times struct {
	calendar calendar
	values   []float64
	inRange  func(year float64) bool // for years
	order    string                  // of day and month; empty where the column doesn't show it
	rounding rounding                // of days
	dropped  []bool                  // the rows that are no claims of the history, whatever their amount
}

func newTimes(c calendar, rows int) *times {
	return &times{calendar: c, values: make([]float64, rows), dropped: make([]bool, rows)}
}

func (h *History) readTimes(c *cells, t *table, options Options) (*times, error) {
	if options.Years > 0 {
		if found := t.where(func(c *column) bool { return c.precision() >= yearPrecision }); len(found) > 0 {
			h.note("The times in %s are not used, since %s is given.", namesOf(found), setting("years"))
		}
		h.note("The file has no times, so its claims are dealt evenly over the years, which then show no spread.")
		return newTimes(undated, len(c.text)), nil
	}
	if len(c.text) == 0 && parseNumber(options.From).readable() && parseNumber(options.To).readable() {
		return &times{calendar: decimalYears, inRange: isElapsed}, nil
	}
	inRange := isYear
	switch {
	case c.periods:
		return h.readPeriods(c, options)
	case c.holdsYears():
	case c.holdsElapsedYears():
		inRange = isElapsed
		h.note("The numbers in column %q are read as years.", c.name)
	default:
		return h.readDates(c, t.since1904, options)
	}
	result := newTimes(wholeYears, len(c.text))
	result.inRange = inRange
	for i, cell := range c.text {
		n := parseNumber(cell)
		year := n.either()
		if !inRange(year) {
			year = n.comma
		}
		switch {
		case isMissing(cell):
		case !inRange(year):
			return nil, c.fault(i, "%.60q is not a year", cell)
		case hasFraction(year):
			result.calendar = decimalYears
		}
		result.values[i] = year
	}
	return result, nil
}

func (h *History) readDates(c *cells, since1904 bool, options Options) (*times, error) {
	century := centuryOf(options)
	dates := make([]date, len(c.text))
	var shortYears, serials, clocks bool
	for i, cell := range c.text {
		d, ok := parseDate(cell)
		if !ok && !isMissing(cell) {
			x := parseNumber(cell).either()
			d, ok = numericDate(x, c.shownAsDates, since1904)
			if !ok {
				return nil, c.fault(i, "%.60q is not a date with a day, a month and a year; correct it, or name another column with %s", cell, setting("time"))
			}
			serials = serials || !c.shownAsDates && isSerial(x)
			clocks = clocks || hasFraction(x)
		}
		if d.shortYear {
			d.year = century.year(d.year)
			shortYears = true
		}
		clocks = clocks || strings.Contains(cell, ":")
		dates[i] = d
	}
	order, err := dateOrder(c, dates, options.DateOrder)
	if err != nil {
		return nil, err
	}
	result := newTimes(days, len(dates))
	result.order = order
	for i, d := range dates {
		var ok bool
		result.values[i], ok = d.inOrder(order).number()
		switch {
		case isMissing(c.text[i]):
			result.values[i] = math.NaN()
		case !ok && d.open && order != "":
			return nil, c.fault(i, "%q is not a date when read %s, as the column is; correct it, or see %s", c.text[i], order, setting("date_order"))
		case !ok:
			return nil, notADay(c, i)
		}
	}
	if shortYears {
		h.noteCentury(century)
	}
	if serials {
		h.note("The numbers in column %q are read as Excel's serial dates.", c.name)
	}
	if clocks {
		h.note("Times of day are not used: the claims of one day are spread evenly over it.")
	}
	return result, nil
}

func notADay(c *cells, i int) error {
	return c.fault(i, "%q is not a day of the calendar between the years 1000 and 2499", c.text[i])
}

// checkYears comes after stray dates are dropped, since 9999-12-31 often stands for a date unknown.
func (t *times) checkYears(c *cells) error {
	for i, day := range t.values {
		if t.calendar == days && !t.dropped[i] && !math.IsNaN(day) && !isYear(float64(dayOf(day).Year())) {
			return notADay(c, i)
		}
	}
	return nil
}

// century is the first of the hundred years in which years of two digits lie.
type century int

func centuryOf(options Options) century {
	const usual = 1969
	year, err := strconv.Atoi(strings.SplitN(options.From, "-", 2)[0])
	if err == nil && isYear(float64(year)) {
		return century(min(usual, year))
	}
	return usual
}

func (c century) year(twoDigits int) int { return int(c) + (twoDigits-int(c)%100+100)%100 }

func (h *History) noteCentury(c century) {
	h.note("Years of two digits are read as %d to %d; an earlier %s moves that range.", c, c+99, setting("from"))
}

// numericDate reads one of Excel's serial dates, or a date such as 19800103.
func numericDate(x float64, shownAsDate, since1904 bool) (date, bool) {
	if isCompact(x) {
		return date{year: int(x) / 10000, month: int(x) / 100 % 100, day: int(x) % 100}, true
	}
	if !isSerial(x) && (!shownAsDate || !(x >= 1 && x < 2500)) {
		return date{}, false
	}
	start := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case since1904:
		start = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case x < 61:
		x++ // Excel has a 29 February 1900
	}
	t := start.AddDate(0, 0, int(x))
	return date{year: t.Year(), month: int(t.Month()), day: t.Day()}, true
}

func (d date) inOrder(order string) date {
	if d.open && order == monthFirst {
		return d.swapped()
	}
	return d
}

// dateOrder goes by the dates that fit one order alone. Any that disagree are reported later.
func dateOrder(c *cells, dates []date, given string) (string, error) {
	var onlyDayFirst, onlyMonthFirst int
	for _, d := range dates {
		switch {
		case d.open && d.day > 12 && d.month <= 12:
			onlyDayFirst++
		case d.open && d.month > 12 && d.day <= 12:
			onlyMonthFirst++
		}
	}
	switch {
	case given != "":
		return given, nil
	case onlyMonthFirst > onlyDayFirst:
		return monthFirst, nil
	case onlyDayFirst > 0:
		return dayFirst, nil
	}
	if i := slices.IndexFunc(dates, date.ambiguous); i >= 0 {
		return "", c.fault(i, "%q could have the day or the month first, and so could every other date; set %s to %s or %s",
			c.text[i], setting("date_order"), dayFirst, monthFirst)
	}
	return "", nil
}

func (d date) ambiguous() bool { return d.open && d.day != d.month && d.day <= 12 && d.month <= 12 }

// bound reads the option "from" or "to" in the calendar's unit.
func (t *times) bound(key, text string) (float64, error) {
	text = trim(text)
	edge := date{month: 1, day: 1} // of a year
	if key == "to" {
		edge = date{month: 12, day: 31}
	}
	year, err := strconv.ParseFloat(text, 64)
	isNumber := err == nil && isYear(year)
	d, isDate := parseDate(text)
	isDate = isDate && !d.shortYear && isYear(float64(d.year)) && (!d.ambiguous() || t.order != "")
	d = d.inOrder(t.order)
	p, isPeriod := parsePeriod(text)
	if d.open && d.month > 12 {
		d = d.swapped()
	}
	var want string
	switch t.calendar {
	case decimalYears:
		if err == nil && t.inRange(year) {
			return year, nil
		}
		want = "decimal years, so it must be a number such as 1980.5"
	case wholeYears:
		if isNumber && !hasFraction(year) {
			return year, nil
		}
		if isDate && d.month == edge.month && d.day == edge.day {
			return float64(d.year), nil
		}
		if isPeriod && p.mayBeSplitYear {
			return float64(p.year), nil
		}
		want = "whole years, so it must be a year such as 1980"
	case days:
		if isNumber && !hasFraction(year) {
			d = date{year: int(year), month: edge.month, day: edge.day}
			isDate = true
		}
		if day, ok := d.number(); isDate && ok {
			return t.rounding.widen(day, key == "to"), nil
		}
		if isPeriod && p.months > 0 && !p.shortYear {
			return p.edge(key == "to"), nil
		}
		want = "dates, so it must be a date such as 1980-12-31"
	}
	return 0, fmt.Errorf("%s is %q, but the times are %s", setting(key), text, want)
}

func (t *times) format(value float64) string {
	if t.calendar == days {
		return dayOf(value).Format(time.DateOnly)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}
