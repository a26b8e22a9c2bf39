package yeartable

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/history/losstable"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
)

// Keys implements setting.Model.
func (Claims) Keys() setting.Keys {
	return slices.Concat(setting.TableKeys, setting.Keys{
		setting.May("years", setting.NumberIn(setting.WholeNumbers(fewestYears, losstable.MaxYears)),
			"The number of years that were simulated, with those that have no loss; by default, from PeriodWeight."),
		setting.May("sample", setting.OneOf("mean", "all"), "Of an Oasis table: its means, or each of its samples as a year.").Or("mean"),
	})
}

// fewestYears leaves each half of a table a standard error.
const fewestYears = 4

// Read implements setting.Model.
func (Claims) Read(r *setting.Reader, s setting.Section) setting.Risk {
	sound := r.Watch()
	c := Claims{Years: int64(r.Number(s.Get("years"))), LossScale: r.Number(s.Get("loss_scale"))}
	options := r.TableOptions(s)
	options.AllSamples = r.Choice(s.Get("sample")) == "all"
	if sound() {
		c.Table, _ = setting.Attach(r, s.Get("file"), setting.TableFormat("years", options, losstable.DigestYears, losstable.OpenYears))
	}
	if c.Table != nil {
		for _, note := range c.Table.Notes {
			r.Warn("%s: %s", s.Get("file").Text, note)
		}
		c.countYears(r, s)
	}
	if c.Table == nil || !sound() {
		return setting.Risk{Prices: setting.InTime}
	}
	return setting.Risk{Claims: c, Prices: setting.InTime, FewerClaims: "or leave out the smallest events"}
}

// countYears settles how many years the table stands for. It never goes by the largest that it has.
func (c *Claims) countYears(r *setting.Reader, s setting.Section) {
	const (
		printed = 5e-7 // the most by which Oasis's six decimals move a weight
		single  = 1e-7 // the relative error of single precision
	)
	file, weight := s.Get("file").Text, c.Table.Weight
	byWeight := math.Round(1 / weight)
	switch {
	case c.Years > 0 && weight > 0 && math.Abs(weight-1/float64(c.Years)) > printed+single*weight:
		r.Fail(s.Get("years"), "is %d, but %s has a PeriodWeight of %g, which is one year in %.0f", c.Years, file, weight, byWeight)
		return
	case c.Years > 0:
	case weight == 0:
		r.Fail(s.Missing("years"), "is missing: %s doesn't say how many years were simulated, and its last, %d, can't tell, since years without a loss are left out", file, c.Table.Last)
		return
	case math.Abs(byWeight*weight-1) > single || byWeight < fewestYears || byWeight > losstable.MaxYears:
		r.Fail(s.Missing("years"), "is missing: %s has a PeriodWeight of %g, which is too rounded to give the number of years", file, weight)
		return
	default:
		c.Years = int64(byWeight)
	}
	first, last := int64(c.Table.First), int64(c.Table.Last)
	c.FirstYear = firstYear(first, last, c.Years)
	switch {
	case last >= c.FirstYear+c.Years:
		r.Fail(s.Get("file"), ": %s, row %d: the year is %d, but the table has %d years, from %d", file, c.Table.LastRow, last, c.Years, c.FirstYear)
	case c.allYears() > losstable.MaxYears:
		r.Fail(s.Get("sample"), "is all, which makes %s years, but the limit is %s", setting.Grouped(c.allYears()), setting.Grouped(losstable.MaxYears))
	}
}

// firstYear is the number of the first of so many years, given the least and the greatest that have a
// row. Tables count from 1 or from 0, and a history by the calendar.
func firstYear(least, greatest, years int64) int64 {
	const earliest, latest = 1500, 2500 // of the calendar's years
	if least >= earliest && greatest <= latest && greatest > years {
		return least
	}
	return min(least, 1)
}

// ShareYears makes the year tables among a book's lines take the same year on each path, or says why
// they can't. Each line's claims were read from its field.
func ShareYears(r *setting.Reader, lines []model.Claims, fields []setting.Field) {
	var members []int
	least, greatest, samples, dated := losstable.MaxYears, 0, 1, true
	for i, line := range lines {
		c, ok := line.(Claims)
		if !ok {
			continue
		}
		members = append(members, i)
		if first := lines[members[0]].(Claims); c.Years != first.Years {
			r.Fail(fields[i], "has %d years and %s has %d, but a book's year tables share their years", c.Years, fields[members[0]].Path, first.Years)
			return
		}
		if samples > 1 && c.Table.Samples > 1 && c.Table.Samples != samples {
			r.Fail(fields[i], "has %d samples of each year and an earlier line has %d, but a book's year tables share their samples", c.Table.Samples, samples)
		}
		least, greatest = min(least, c.Table.First), max(greatest, c.Table.Last)
		samples, dated = max(samples, c.Table.Samples), dated && c.Table.Dated
	}
	for _, i := range members {
		c := lines[i].(Claims)
		c.FirstYear = firstYear(int64(least), int64(greatest), c.Years)
		c.Agrees = len(members) > 1 && !dated
		lines[i] = c
		if int64(c.Table.Last) >= c.FirstYear+c.Years {
			r.Fail(fields[i], "has the year %d, but the book's year tables share %d years, from %d", c.Table.Last, c.Years, c.FirstYear)
		}
	}
}
