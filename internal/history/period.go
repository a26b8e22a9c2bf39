package history

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	monthsPerQuarter = 3
	monthsPerYear    = 12
)

// period is a month, a quarter or a split year, as written.
type period struct {
	year, month    int // of its start
	months         int // its length; 0 for what can only be a split year
	mayBeSplitYear bool
	shortYear      bool
}

// The written forms, in lower case. Each has the groups y, and m, name or q.
var periodForms = sync.OnceValue(func() []*regexp.Regexp {
	return []*regexp.Regexp{
		regexp.MustCompile(`^(?P<y>\d{4}) ?(?:[-/–]|-?m) ?(?P<m>\d\d?|\d{4})$`),
		regexp.MustCompile(`^(?P<y>\d{4})(?P<m>\d\d)$`),
		regexp.MustCompile(`^(?P<m>\d\d?)[-/](?P<y>\d{4})$`),
		regexp.MustCompile(`^(?P<name>\pL{3,10})\.?[-/ ']{0,2}(?P<y>\d\d|\d{4})$`),
		regexp.MustCompile(`^(?P<y>\d{4})[-/ ]?(?P<name>\pL{3,10})\.?$`),
		regexp.MustCompile(`^(?P<y>\d{4})[-/ ]?q(?P<q>[1-4])$`),
		regexp.MustCompile(`^q(?P<q>[1-4])[-/ ']{0,2}(?P<y>\d\d|\d{4})$`),
		regexp.MustCompile(`^(?P<q>[1-4])q[-/ ']{0,2}(?P<y>\d\d|\d{4})$`),
	}
})

func parsePeriod(cell string) (period, bool) {
	const shortest, longest = len("1q20"), len("septiembre. 2020")
	if len(cell) < shortest || len(cell) > longest || !strings.ContainsFunc(cell, isDigit) {
		return period{}, false
	}
	cell = strings.ToLower(cell)
	for _, form := range periodForms() {
		groups := form.FindStringSubmatch(cell)
		if groups == nil {
			continue
		}
		p := period{months: 1}
		for i, name := range form.SubexpNames() {
			number, _ := strconv.Atoi(groups[i])
			switch name {
			case "y":
				p.year, p.shortYear = number, len(groups[i]) == 2
			case "m":
				p.month = number
				p.mayBeSplitYear = form == periodForms()[0] && len(groups[i]) > 1 && (number == p.year+1 || number == (p.year+1)%100)
			case "name":
				p.month = monthNamed(strings.Join(words(groups[i]), ""))
			case "q":
				p.month, p.months = monthsPerQuarter*(number-1)+1, monthsPerQuarter
			}
		}
		if p.month < 1 || p.month > monthsPerYear {
			p.months = 0
		}
		return p, (p.months > 0 || p.mayBeSplitYear) && (p.shortYear || isYear(float64(p.year)))
	}
	return period{}, false
}

func isPeriod(cell string) bool {
	_, ok := parsePeriod(cell)
	return ok
}

// edge is the number of the period's first day, or of its last.
func (p period) edge(last bool) float64 {
	start := time.Date(p.year, time.Month(p.month), 1, 0, 0, 0, 0, time.UTC)
	if last {
		return dayNumber(start.AddDate(0, p.months, -1))
	}
	return dayNumber(start)
}

// holdsPeriods wants most of the cells to be periods, and of plain numbers such as 202001, nearly all.
func holdsPeriods(c *column, sample []row) bool {
	const enoughRows = 200
	var periods, others int
	for _, r := range sample[:min(len(sample), enoughRows)] {
		switch cell := r.cell(c.index); {
		case isPeriod(cell):
			periods++
		case !isMissing(cell):
			others++
		}
	}
	if c.kind == numberCell {
		return periods > 10*others
	}
	return periods > others
}

// readPeriods takes 2011/12 for a split year only where every other cell can be one too.
func (h *History) readPeriods(c *cells, options Options) (*times, error) {
	known := map[string]period{} // a file has few
	for i, cell := range c.text {
		if _, seen := known[cell]; seen || isMissing(cell) {
			continue
		}
		p, ok := parsePeriod(cell)
		if !ok {
			return nil, c.fault(i, "%.60q is not a month, a quarter or a split year, as the others are; correct it, or name another column with %s", cell, setting("time"))
		}
		known[cell] = p
	}
	split := !slices.ContainsFunc(c.text, func(cell string) bool { return !isMissing(cell) && !known[cell].mayBeSplitYear })
	result := newTimes(days, len(c.text))
	if split {
		result.calendar, result.inRange = wholeYears, isYear
	}
	century := centuryOf(options)
	shortYears := false
	for i, cell := range c.text {
		p, given := known[cell]
		if p.shortYear {
			p.year, shortYears = century.year(p.year), true
		}
		switch {
		case !given:
			result.values[i] = math.NaN()
		case split:
			result.values[i] = float64(p.year)
		case p.months == 0:
			return nil, c.fault(i, "%q is a split year, but other cells are months or quarters; write them all one way", cell)
		default:
			result.values[i] = p.edge(false)
			result.rounding.months = max(result.rounding.months, p.months)
		}
	}
	if shortYears {
		h.noteCentury(century)
	}
	return result, nil
}
