package history

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// claim is a row that counts as an arrival.
type claim struct {
	time, amount float64
	index        int // in the body
}

// gather picks the claims of the period, and puts them in order.
func (h *History) gather(b *body, t *times, amounts [][]float64, options Options) error {
	from, to, err := h.setPeriod(t, options)
	if err != nil {
		return err
	}
	claims := make([]claim, 0, len(t.values))
	var outside, unknown, unknownLeftOut, notPositive, negativeParts []int
	for i, when := range t.values {
		line := b.time.lines[i]
		amount, negative := rowAmount(amounts, i)
		first, last := t.rounding.period(when)
		switch {
		case t.dropped[i]:
		case math.IsNaN(when) && (amount > 0 || len(amounts) == 0):
			return b.time.fault(i, "the claim has no time; fill it in, delete the row, or name another column, such as one of years, with %s", setting("time"))
		case last < from || first > to:
			outside = append(outside, line)
		case len(amounts) == 0:
			claims = append(claims, claim{first, 0, i})
		case amount <= 0:
			notPositive = append(notPositive, line)
		case math.IsNaN(amount) && (math.IsNaN(when) || options.Above != nil || len(options.Lines) > 0):
			unknownLeftOut = append(unknownLeftOut, line)
		case math.IsNaN(amount):
			unknown = append(unknown, line)
			claims = append(claims, claim{first, amount, i})
		case options.Above == nil || amount > *options.Above:
			if negative {
				negativeParts = append(negativeParts, line)
			}
			claims = append(claims, claim{first, amount, i})
		}
	}
	for _, group := range []struct {
		lines []int
		says  string
	}{
		{unknown, "with a blank or NA amount, still counted as arrivals of unknown size"},
		{unknownLeftOut, "with a blank or NA amount, not counted as arrivals"},
		{notPositive, "with a zero or negative amount, not counted as arrivals"},
		{negativeParts, "with a negative amount for a line of business, which is taken as not hit"},
		{outside, "outside the period from " + h.From + " to " + h.To + ", left out"},
	} {
		if len(group.lines) > 0 {
			h.note("%s %s: %s.", rowCount(len(group.lines)), group.says, linesOf(group.lines))
		}
	}
	h.SkippedRows = slices.Concat(unknown, unknownLeftOut, notPositive)
	slices.Sort(h.SkippedRows)
	h.Skipped = len(h.SkippedRows)

	slices.SortFunc(claims, func(a, b claim) int {
		order := cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.amount, b.amount))
		for _, column := range amounts {
			order = cmp.Or(order, cmp.Compare(column[a.index], column[b.index]))
		}
		return cmp.Or(order, a.index-b.index)
	})
	if t.calendar == undated {
		deal(claims, h.Years)
	}
	h.Times = t.place(claims, from, to)
	h.Rows = collect(claims, func(c claim) int { return b.time.lines[c.index] })
	if len(amounts) > 0 {
		h.Amounts = collect(claims, func(c claim) float64 { return c.amount })
	}
	for line := range options.Lines {
		h.ByLine = append(h.ByLine, collect(claims, func(c claim) float64 {
			if x := amounts[line][c.index]; x > 0 {
				return x
			}
			return 0
		}))
	}
	return nil
}

func collect[T any](claims []claim, field func(claim) T) []T {
	out := make([]T, len(claims))
	for i, c := range claims {
		out[i] = field(c)
	}
	return out
}

// rowAmount adds up a row's positive amounts. It is NaN where all of them are missing.
func rowAmount(amounts [][]float64, i int) (sum float64, negative bool) {
	known := false
	for _, column := range amounts {
		if x := column[i]; !math.IsNaN(x) {
			sum += max(x, 0)
			known = true
			negative = negative || x < 0
		}
	}
	if !known {
		return math.NaN(), false
	}
	return sum, negative
}

// setPeriod returns the first and the last time included, in the calendar's unit.
func (h *History) setPeriod(t *times, options Options) (from, to float64, err error) {
	from, to = math.Inf(1), math.Inf(-1)
	for i, when := range t.values {
		if !math.IsNaN(when) && !t.dropped[i] {
			from, to = min(from, when), max(to, when)
		}
	}
	if from <= to {
		from, _ = t.rounding.period(from)
		_, to = t.rounding.period(to)
	}
	if t.calendar == undated {
		from, to = 0, options.Years
	}
	if options.From != "" {
		from, err = t.bound("from", options.From)
		if err != nil {
			return 0, 0, err
		}
	}
	if options.To != "" {
		to, err = t.bound("to", options.To)
		if err != nil {
			return 0, 0, err
		}
	}
	if math.IsInf(from, 0) || math.IsInf(to, 0) {
		return 0, 0, errors.New("the file has no claims; a job can filter a period without any, given history.from and history.to")
	}
	h.From = t.format(from)
	h.To = t.format(to)
	h.StartYear = from
	h.WholeYears = t.calendar == wholeYears || t.calendar == undated || t.rounding.months == monthsPerYear
	switch t.calendar {
	case days:
		h.Years = (to - from + 1) / DaysPerYear
		h.Resolution = min(max(1/DaysPerYear, float64(t.rounding.months)/monthsPerYear), h.Years)
		h.StartYear = float64(dayOf(from).Year()) + float64(dayOf(from).YearDay()-1)/DaysPerYear
	case wholeYears:
		h.Years, h.Resolution = to-from+1, 1
	case decimalYears:
		h.Years = to - from
	case undated:
		h.Years, h.Resolution, h.Undated = to, to, true
	}
	if h.Years <= 0 {
		return 0, 0, fmt.Errorf("the period from %s to %s is empty; set %s and %s", h.From, h.To, setting("from"), setting("to"))
	}
	return from, to, nil
}

// place gives sorted claims their times in years. Those of one day, or of one longer period, are spread evenly over it.
func (t *times) place(claims []claim, from, to float64) []float64 {
	years := make([]float64, len(claims))
	for start, end := 0, 0; start < len(claims); start = end {
		for end < len(claims) && claims[end].time == claims[start].time {
			end++
		}
		first, last := t.rounding.period(claims[start].time)
		first, last = max(first, from), min(last, to)
		for k := range end - start {
			at := first - from
			if t.calendar == days || t.calendar == wholeYears {
				at += (last - first + 1) * (float64(k) + 0.5) / float64(end-start)
			}
			if t.calendar == days {
				at /= DaysPerYear
			}
			years[start+k] = at
		}
	}
	return years
}

// deal gives claims, in order of size, times that leave each year its share of large and small ones.
func deal(claims []claim, years float64) {
	for i := range claims {
		_, share := math.Modf(0.5 + float64(i)*math.Phi)
		claims[i].time = share * years
	}
	slices.SortStableFunc(claims, func(a, b claim) int { return cmp.Compare(a.time, b.time) })
}
