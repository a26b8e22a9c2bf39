package history

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// rounding says that each date stands for its whole calendar month, quarter or year. Its zero value leaves days as they are.
type rounding struct {
	months int
	mark   mark // the day that stands for a period; zero where periods are written as such
}

// mark is a day of the month, in one month of each period.
type mark struct{ month, day int }

// lastDay is the mark's day for the end of a month, however long.
const lastDay = -1

func markOf(day float64, months int) mark {
	t := dayOf(day)
	m := mark{month: int(t.Month()-1) % months, day: t.Day()}
	if t.AddDate(0, 0, 1).Day() == 1 {
		m.day = lastDay
	}
	return m
}

// period gives the first and the last day that a day stands for.
func (r rounding) period(day float64) (first, last float64) {
	if r.months == 0 || math.IsNaN(day) {
		return day, day
	}
	year, month, _ := dayOf(day).Date()
	start := time.Date(year, month-(month-1)%time.Month(r.months), 1, 0, 0, 0, 0, time.UTC)
	return dayNumber(start), dayNumber(start.AddDate(0, r.months, -1))
}

// widen takes an end of the history that is written as the claims' dates are to mean its whole period.
func (r rounding) widen(day float64, isLast bool) float64 {
	if r.months == 0 || markOf(day, r.months) != r.mark {
		return day
	}
	first, last := r.period(day)
	if isLast {
		return last
	}
	return first
}

const (
	nearlyAll       = 0.9  // of the rows on one mark; the rest were typed by hand
	roundingChance  = 1e-5 // under which chance doesn't explain the rows on one mark
	leastMonthHeap  = 0.2  // the share of each month's rows on one day that would pass for a storm
	leastYearHeap   = 0.1  // the same for a year
	leastHeapedDays = 4    // fewer may well be storms
)

// findRounding looks for the longest period whose dates heap on one day.
func (h *History) findRounding(t *times) {
	if t.calendar == wholeYears {
		// It is plain in the file, so it isn't worth a note.
		h.Findings = append(h.Findings, Finding{RoundedDates, "The file gives only the year of each claim, so whole years are counted, and no season or clustering can be seen."})
	}
	if t.calendar != days {
		return
	}
	rows := map[float64]int{}
	for i, day := range t.values {
		if !t.dropped[i] && !math.IsNaN(day) {
			rows[day]++
		}
	}
	written := t.rounding.months
	month, share := heapOf(rows, 1)
	heaped := share >= leastMonthHeap
	if heaped && written == 0 {
		t.rounding = rounding{1, month}
	}
	if heaped || written > 0 {
		maps.DeleteFunc(rows, func(day float64, _ int) bool { return heaped && markOf(day, 1) != month })
		for _, months := range []int{monthsPerQuarter, monthsPerYear} {
			if m, ok := commonMonth(rows, months, t.rounding.months); ok {
				t.rounding = rounding{months, m}
			}
		}
	} else {
		var year mark
		year, share = heapOf(rows, monthsPerYear)
		if share < leastYearHeap {
			return
		}
		t.rounding = rounding{monthsPerYear, year}
	}
	name := map[int]string{1: "month", monthsPerQuarter: "quarter", monthsPerYear: "year"}[t.rounding.months]
	seen := "The dates are rounded to the " + name
	switch {
	case written > 0:
		seen = "The file gives only the " + name + " of each claim"
	case share < nearlyAll:
		seen = fmt.Sprintf("About %.0f%% of the dates fall on one day of the %s, as if rounded to it", 100*share, name)
	}
	h.find(RoundedDates, "%s, so whole %ss are counted, and no clustering within a %[2]s can be seen.", seen, name)
}

// heapOf finds the mark that holds most of a period's rows, and its share of them. The share is an
// average over the periods, so that one storm can't make it, and is 0 where chance explains it.
func heapOf(rows map[float64]int, months int) (mark, float64) {
	const shortestMonth = 28
	by := rounding{months: months}
	inPeriod := map[float64]int{}
	total := 0
	for day, n := range rows {
		first, _ := by.period(day)
		inPeriod[first] += n
		total += n
	}
	type heap struct {
		share      float64
		days, rows int
	}
	heaps := map[mark]heap{}
	var best mark
	for _, day := range slices.Sorted(maps.Keys(rows)) {
		first, _ := by.period(day)
		m := markOf(day, months)
		old := heaps[m]
		heaps[m] = heap{old.share + float64(rows[day])/float64(inPeriod[first]*len(inPeriod)), old.days + 1, old.rows + rows[day]}
		if heaps[m].share > heaps[best].share {
			best = m
		}
	}
	top := heaps[best]
	marks := float64(shortestMonth * months)
	// A few dates, all on the first or last of a month, are rounded even if they are too few to be a heap.
	const manyRows = 10
	whole := top.rows == total && total >= manyRows && (best.day == 1 || best.day == lastDay) && top.days > 1
	// Storms are no independent rows, so the count is the lesser of the rows and what their average share implies.
	count := min(float64(top.rows), top.share*float64(total))
	if !whole && (top.days < leastHeapedDays || marks*binomialBound(count, float64(total), 1/marks) > roundingChance) {
		return mark{}, 0
	}
	return best, top.share
}

// binomialBound is Chernoff's bound on the chance of count or more of n, each with chance p.
func binomialBound(count, n, p float64) float64 {
	share := min(count/n, 1)
	if share <= p {
		return 1
	}
	divergence := share * math.Log(share/p)
	if share < 1 {
		divergence += (1 - share) * math.Log((1-share)/(1-p))
	}
	return math.Exp(-n * divergence)
}

// commonMonth reports whether dates that are rounded to a shorter period nearly all lie in one month of a longer one.
func commonMonth(rows map[float64]int, months, shorter int) (mark, bool) {
	const chance = 1e-3 // the dates are known to be rounded, so less proof will do
	counts := map[mark]int{}
	dates := map[mark]int{}
	total := 0
	for day, n := range rows {
		counts[markOf(day, months)] += n
		dates[markOf(day, months)]++
		total += n
	}
	for m, n := range counts {
		if months > shorter && dates[m] > 1 && float64(n) >= nearlyAll*float64(total) &&
			binomialBound(float64(n), float64(total), float64(shorter)/float64(months)) < chance {
			return m, true
		}
	}
	return mark{}, false
}
