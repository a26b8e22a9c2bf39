package calibrate

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/calibrate/splice"
	"github.com/cedant-sim/cedant/sim/fit"
)

const (
	rejection = 0.01 // the p-value under which a test rejects a model
	fewClaims = 30
)

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// doubt is a warning that the jobs carry too.
func (r *Result) doubt(format string, args ...any) {
	r.warn(format, args...)
	r.doubts = append(r.doubts, r.Warnings[len(r.Warnings)-1])
}

// judge adds what a reader should know before trusting the fits.
func (r *Result) judge() {
	if n := len(r.History.Times); n < fewClaims {
		r.doubt("With fewer than %d claims (%d), the standard errors and the choice of models are rough.", fewClaims, n)
	}
	r.findTrendInCount()
	r.findTrendInSize()
	r.findSeason()
	r.findOpenEnd()
	r.judgeThreshold()
	for _, s := range r.jobSizes() {
		r.judgeSizes(s)
		r.findPoorSizes(s)
	}
	r.judgeArrivals()
	r.findPoorArrivals()
	r.findLargeClaimsApart()
}

// judgeThreshold looks for claims that crowd just over a smallest one that is far from 0.
func (r *Result) judgeThreshold() {
	z := r.Sizes.Amounts
	if r.Above != nil || len(r.Lines) > 0 || len(z) < fewClaims {
		return
	}
	least := z[0]
	tenth := z[len(z)/10]
	median := z[len(z)/2]
	if tenth-least < min((median-tenth)/3, least/2) {
		unit := math.Pow(10, math.Floor(math.Log10(least*(1-1e-9)))-1)
		below := math.Floor(least*(1-1e-9)/unit) * unit
		r.warn("The amounts start abruptly at %s, as if smaller claims went unrecorded. If so, the job has none either, and its premium should leave them out. "+
			"To fit the laws to such claims, add the threshold, such as --above %s.", exact(least), rounded(below, 2))
	}
}

func (r *Result) judgeSizes(s *Sizes) {
	of := ofLine(s.Line)
	if len(s.Fits) == 1 {
		r.warn("There is only the exponential fit%s: the other laws need %d amounts that are not all equal.", of, fit.LeastAmounts)
	}
	for _, f := range s.Fits {
		if f.Edge != "" {
			r.warn("The %s fit%s is at an edge and is not chosen: %s.", f.Name, of, f.Edge)
		}
	}
	if s.Splice == nil {
		r.doubt("There are too few claims%s to tell the tail, which takes %d of different sizes. The cost of high layers rests on the %s law alone.",
			of, splice.LeastClaims, s.Name())
	}
	if n := len(s.Amounts); s.Spliced && s.Splice.Tail.Raised {
		r.doubt("The largest claim%s, %s, is far more than the others lead one to expect, so the tail is made heavier to suit. "+
			"The cost of high layers rests on it: check that it is right, and could recur.", of, rounded(s.Amounts[n-1], 3))
	}
	index := s.Chosen().Law.Tail().Index
	if s.Spliced {
		index = 1 / s.Splice.Tail.Shape
	}
	switch {
	case s.Capped:
	case index <= 1:
		r.doubt("Without its limit, the %s law%s has no finite mean (tail index %.3g), so every cost rests on the limit.", s.Name(), of, index)
	case index <= 2:
		r.warn("Without its limit, the %s law%s has no finite variance (tail index %.3g): the price of cover rests on claims larger than any seen.", s.Name(), of, index)
	}
}

func (r *Result) judgeArrivals() {
	chosen := r.Counts.Chosen
	told := false
	poisson := r.arrivalsNamed("poisson")
	for _, a := range r.Arrivals {
		switch lead := poisson.AIC - a.AIC; {
		case a.Edge != "" && lead > 0:
			r.warn("The %s fit is at an edge and is not chosen: %s.", a.Name, a.Edge)
		case !clusters(a) || clusters(chosen) || r.Options.Arrivals != "":
		case a.AIC < chosen.AIC-clearLead && !told:
			told = true
			r.warn("The %s model has a better AIC than %s, but is not chosen: %s.", a.Name, chosen.Name, r.whyNoClusters())
		}
	}
	if len(r.Lines) > 0 {
		r.doubt("The job takes the amounts on the lines of one event as independent. If they are large together, it understates the largest events.")
	}
}

func (r *Result) whyNoClusters() string {
	switch {
	case len(r.Lines) > 0:
		return "the events of a job with --lines are Poisson"
	case len(r.Small) > 0:
		return "it is fitted to the claims over --above, and the job has the smaller ones too"
	case r.Counts.trend != nil || r.Counts.season != nil:
		return "it would stand in for the trend or the season; --arrivals overrules that"
	}
	return "a rate that differs from year to year suits the years' counts better; --arrivals overrules that"
}

func pValue(test fit.Test) string {
	if test.PValue < 0.001 {
		return "< 0.001"
	}
	return fmt.Sprintf("= %.3f", test.PValue)
}
