package fit

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/aggregate"
)

// fastestRate caps a decay or a rate of switching, per year. With tied times the likelihood grows
// without bound in them, and dates can't show anything faster.
const fastestRate = 1000

// ErrTooFewClaims is the error for a model with more parameters than the claims can show.
var ErrTooFewClaims = errors.New("too few claims")

// Record is when the claims of a period arrived.
type Record struct {
	Times []float64 // in years from the start of the period, in order
	Years float64   // the length of the period
	// Resolution is the length of the intervals, counted from the start, within which the true
	// times aren't known: 1/365.25 for dates, 1 for whole years, 0 for exact times. Tests use it,
	// and no clustering is fitted that is much faster.
	Resolution float64
}

func (r Record) check(model string, least int) error {
	n := len(r.Times)
	switch {
	case !(r.Years > 0) || math.IsInf(r.Years, 1):
		return fmt.Errorf("the period is %v years, but must be finite and above 0", r.Years)
	case !(r.Resolution >= 0 && r.Resolution <= r.Years*(1+1e-9)):
		return fmt.Errorf("the resolution is %v, but must be from 0 to the length of the period", r.Resolution)
	case n < least:
		return fmt.Errorf("%w for %s: it needs %d, and there are %d", ErrTooFewClaims, model, least, n)
	case !slices.IsSorted(r.Times) || !(r.Times[0] >= 0 && r.Times[n-1] <= r.Years):
		return errors.New("the times must be in order and within the period")
	}
	return nil
}

func (r Record) rate() float64 { return float64(len(r.Times)) / r.Years }

// fastest caps a decay or a rate of switching. What fades within a month can't be seen in monthly dates.
func (r Record) fastest() float64 {
	const week = 7 / 365.25
	if r.Resolution > week {
		return 1 / r.Resolution
	}
	return fastestRate
}

// Arrivals is a fitted process of arrivals. Its likelihood covers the times alone.
type Arrivals struct {
	Model
	// BranchingRatio is how many claims each claim sets off directly. Only contagion defines it.
	BranchingRatio aggregate.Estimate
	// Shares is the part of the time that each regime takes in the long run; nil for other models.
	Shares []float64

	record  Record
	process process
}

// process is a model of arrivals with its parameters set.
type process interface {
	// expected integrates the intensity, given the claims so far, from 0 to each of the sorted times.
	expected(claims, at []float64) []float64
}

func newArrivals(m Model, r Record, p process) Arrivals {
	a := Arrivals{Model: m, BranchingRatio: aggregate.Undefined(), record: r, process: p}
	gaps := a.RescaledGaps()
	slices.Sort(gaps)
	a.Test = kolmogorovSmirnov(len(gaps), func(i int) float64 { return -math.Expm1(-gaps[i]) })
	return a
}

// Expected integrates the fitted intensity, given the claims before each moment, from the start of
// the period to each of the times, which must be in order.
func (a Arrivals) Expected(times []float64) []float64 {
	return a.process.expected(a.record.Times, times)
}

// RescaledGaps gives the integrals of the fitted intensity between claims. They are independent
// and exponential with mean 1 if the model is right.
func (a Arrivals) RescaledGaps() []float64 {
	times := a.record.scattered()
	gaps := a.process.expected(times, times)
	for i := len(gaps) - 1; i > 0; i-- {
		gaps[i] -= gaps[i-1]
	}
	return gaps
}

// scattered puts each claim at a seeded random moment of its interval. Evenly spread claims have
// gaps so regular that the test would reject even the true model.
func (r Record) scattered() []float64 {
	if r.Resolution == 0 {
		return r.Times
	}
	random := rand.New(rand.NewPCG(1, 1))
	times := make([]float64, len(r.Times))
	for i, t := range r.Times {
		times[i] = (math.Floor(t/r.Resolution) + random.Float64()) * r.Resolution
	}
	slices.Sort(times)
	return times
}

// Poisson fits a constant intensity. Where only years are known, it tests the yearly counts.
func Poisson(r Record) (Arrivals, error) {
	if err := r.check("poisson", 1); err != nil {
		return Arrivals{}, err
	}
	n, rate := float64(len(r.Times)), r.rate()
	intensity := []aggregate.Estimate{{Value: rate, StdError: math.Sqrt(n) / r.Years}}
	a := newArrivals(newModel("poisson", []string{"intensity"}, intensity, n*(math.Log(rate)-1), 1), r, poisson(rate))
	if r.Resolution >= 1 {
		a.Test = a.dispersion()
	}
	return a, nil
}

type poisson float64

func (p poisson) expected(_, at []float64) []float64 {
	out := make([]float64, len(at))
	for i, t := range at {
		out[i] = float64(p) * t
	}
	return out
}

// dispersion tests whether the intervals' counts stray further from what is expected than Poisson counts do.
func (a Arrivals) dispersion() Test {
	r := a.record
	counts := make([]float64, int(math.Round(r.Years/r.Resolution)))
	for _, t := range r.Times {
		counts[min(int(t/r.Resolution), len(counts)-1)]++
	}
	ends := make([]float64, len(counts))
	for i := range ends {
		ends[i] = float64(i+1) * r.Resolution
	}
	ends[len(ends)-1] = r.Years
	test := Test{Name: "dispersion", PValue: math.NaN()}
	before := 0.0
	for i, total := range a.Expected(ends) {
		mean := total - before
		test.Statistic += (counts[i] - mean) * (counts[i] - mean) / mean
		before = total
	}
	if free := len(counts) - len(a.Parameters); free > 0 {
		test.PValue = distuv.ChiSquared{K: float64(free)}.Survival(test.Statistic)
	}
	return test
}
