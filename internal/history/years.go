package history

import (
	"fmt"
	"math"
	"sort"
	"strconv"
	"time"
)

// PastYear runs from one anniversary of a history's start to the next.
type PastYear struct {
	Year       int     // the calendar year that it starts in; counted from 1 in a file without times
	Label      string  // such as "2020", or "2020/21" for one that starts after January
	Start, End float64 // in years since From, as Times are
	First, Len int     // its claims are Times[First : First+Len]
	Short      bool    // it is the last, and over a week short: it is shown, but left out of averages
	Scale      float64 // the priced year's exposure over this year's; 1 without exposure
}

// shortBy is the most that a last year may lack and still count as whole: a week, and room for rounding.
const shortBy = 7.001 / DaysPerYear

// PastYears lists the years of the period, in order.
func (h *History) PastYears() []PastYear {
	from, err := time.Parse(time.DateOnly, h.From)
	dated := err == nil
	anniversary := func(k int) float64 {
		if dated {
			return (dayNumber(from.AddDate(k, 0, 0)) - dayNumber(from)) / DaysPerYear
		}
		return float64(k)
	}
	firstYear := int(math.Floor(h.StartYear))
	if h.Undated {
		firstYear = 1
	}
	var priced float64
	if h.Exposure != nil {
		priced = h.Exposure[h.Exposure.Last()]
	}
	var years []PastYear
	first := 0
	for k := 0; anniversary(k) < h.Years; k++ {
		y := PastYear{Year: firstYear + k, Start: anniversary(k), End: min(anniversary(k+1), h.Years), First: first, Scale: 1}
		y.Short = anniversary(k+1)-h.Years > shortBy
		y.Label = strconv.Itoa(y.Year)
		if dated && from.Month() > time.January {
			y.Label += fmt.Sprintf("/%02d", (y.Year+1)%100)
		}
		y.Len = len(h.Times) - first // the last year has any claim on the very end
		if y.End < h.Years {
			y.Len = sort.SearchFloat64s(h.Times[first:], y.End)
		}
		if exposure, given := h.Exposure[y.Year]; given {
			y.Scale = priced / exposure
		}
		first += y.Len
		years = append(years, y)
	}
	return years
}

// Moments gives the time of each claim as far as it is known. Claims of one month, quarter or year
// are spread over it by size, so here they all have the mean of their times, which is its middle.
func (h *History) Moments() []float64 {
	if h.Resolution <= 1/DaysPerYear {
		return h.Times
	}
	period := math.Floor
	if from, err := time.Parse(time.DateOnly, h.From); err == nil {
		by := rounding{months: max(int(math.Round(h.Resolution*monthsPerYear)), 1)}
		period = func(t float64) float64 {
			first, _ := by.period(dayNumber(from) + math.Floor(t*DaysPerYear))
			return first
		}
	}
	moments := make([]float64, len(h.Times))
	for start, end := 0, 0; start < len(h.Times); start = end {
		own := period(h.Times[start])
		end = start + sort.Search(len(h.Times)-start, func(i int) bool { return period(h.Times[start+i]) > own })
		for i := start; i < end; i++ {
			moments[i] = (h.Times[start] + h.Times[end-1]) / 2
		}
	}
	return moments
}
