package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/sim/fit"
)

// negativeBinomial asks for Poisson arrivals whose rate differs from year to year.
const negativeBinomial = "negative_binomial"

// clearLead is the lead in AIC that chance rarely gives a richer model. It is wide because the
// time scales of contagion and regimes are free to fit noise.
const clearLead = 6

// longRegimes is the most that regimes may switch a year, there and back, to be taken for a trend: each stays half a year or more.
const longRegimes = 4

// Counts is how the job has claims arrive.
type Counts struct {
	Chosen fit.Arrivals
	// Rate is the claims expected in the year being priced, or in the long run where they cluster.
	// Its error allows for the spread between years.
	Rate aggregate.Estimate
	// Mixing is the coefficient of variation of a gamma draw that multiplies each year's rate; 0 for none.
	Mixing float64

	trend, season *fit.Arrivals // the fits that show them, where they are found
	large         largeClaims
	spread        spread  // of the years' counts about the steady model
	countError    float64 // Rate's relative error if counts were Poisson
}

func clusters(a fit.Arrivals) bool { return a.Name == "contagion" || a.Name == "regimes" }

func (r *Result) arrivalsNamed(name string) *fit.Arrivals {
	if i := slices.IndexFunc(r.Arrivals, func(a fit.Arrivals) bool { return a.Name == name }); i >= 0 {
		return new(r.Arrivals[i])
	}
	return nil
}

func (r *Result) record() fit.Record {
	return fit.Record{Times: r.History.Times, Years: r.History.Years, Resolution: r.History.Resolution}
}

func (r *Result) fitArrivals(ctx context.Context) error {
	steady, err := r.fitPatterns(ctx)
	if err != nil {
		return err
	}
	if err := r.fitClusters(ctx); err != nil {
		return err
	}
	slices.SortStableFunc(r.Arrivals, func(a, b fit.Arrivals) int { return cmp.Compare(a.AIC, b.AIC) })
	if r.Options.Arrivals == "" {
		r.chooseArrivals(steady)
		return nil
	}
	return r.takeArrivals(r.Options.Arrivals, steady)
}

func (r *Result) fitClusters(ctx context.Context) error {
	switch {
	case r.History.WholeYears:
		return nil
	case r.History.Exposure != nil:
		r.warn("Contagion and regimes take no account of exposure, so they are not fitted.")
		return nil
	}
	fitters := []func() (fit.Arrivals, error){func() (fit.Arrivals, error) { return fit.Contagion(ctx, r.record()) }}
	if r.Options.Regimes > 1 {
		fitters = append(fitters, func() (fit.Arrivals, error) { return fit.Regimes(ctx, r.record(), r.Options.Regimes) })
	}
	for _, fitter := range fitters {
		switch arrivals, err := fitter(); {
		case err == nil:
			r.Arrivals = append(r.Arrivals, arrivals)
		case ctx.Err() != nil:
			return err
		default:
			r.warn("One model of arrivals is left out: %v.", err)
		}
	}
	return nil
}

// chooseArrivals takes clustering only where it explains the claims clearly better than the steady
// model does with a rate of its own for each year, and explains the spread between years too.
func (r *Result) chooseArrivals(steady fit.Arrivals) {
	r.use(steady, steady, true)
	toBeat := steady.AIC - clearLead
	if trend := r.Counts.trend; trend != nil { // even one that the job leaves out
		toBeat = min(toBeat, trend.AIC-clearLead)
	}
	if r.Counts.Mixing > 0 {
		toBeat -= 2*r.Counts.spread.gain(r.Counts.Mixing) - 2
	}
	for _, a := range r.Arrivals {
		if !clusters(a) || a.Edge != "" || a.AIC > toBeat || !r.jobCanCluster() {
			continue
		}
		// Long regimes can look like a trend. Any other clustering would only be standing in for it.
		if r.Counts.season != nil || r.Counts.trend != nil && (a.Name != "regimes" || fadingRate(a) > longRegimes) {
			continue
		}
		if r.spreadAbout(*r.arrivalsNamed("poisson")).exceeds(yearlyDispersion(a)) {
			continue
		}
		r.Counts.trend = nil
		r.use(a, *r.arrivalsNamed("poisson"), false)
		return
	}
}

// jobCanCluster is false where the job has claims that the clustering was not fitted to, or a model without it.
func (r *Result) jobCanCluster() bool { return len(r.Small) == 0 && len(r.Options.Lines) == 0 }

func (r *Result) takeArrivals(name string, steady fit.Arrivals) error {
	a := r.arrivalsNamed(strings.Replace(name, negativeBinomial, "poisson", 1))
	switch {
	case a == nil:
		names := []string{negativeBinomial}
		for _, a := range r.Arrivals {
			names = append(names, a.Name)
		}
		return fmt.Errorf("--arrivals is %q, but the models for these times are %s", name, strings.Join(slices.Sorted(slices.Values(names)), ", "))
	case a.Edge != "":
		return fmt.Errorf("--arrivals is %s, but that fit is at an edge: %s; choose another", name, a.Edge)
	case clusters(*a) && len(r.Options.Lines) > 0:
		return fmt.Errorf("--arrivals %s can't go with --lines, whose events are Poisson", name)
	case clusters(*a) && !r.jobCanCluster():
		return fmt.Errorf("--arrivals %s is fitted to the claims over --above, but the job has the smaller ones too; use --tail-above in its place", name)
	case clusters(*a):
		r.use(*a, steady, false)
	default:
		r.use(*a, *a, name != "poisson")
	}
	if name == negativeBinomial {
		r.Counts.Mixing = r.Counts.spread.mixing()
	}
	return nil
}

// use makes a model the job's. The steady model, which is the same unless claims cluster, says what each year should have had.
func (r *Result) use(a, steady fit.Arrivals, mayMix bool) {
	c := &r.Counts
	c.Chosen, c.spread, c.Mixing = a, r.spreadAbout(steady), 0
	if c.trend != nil && !c.carriesTrend() {
		c.spread = r.spreadAbout(*c.trend) // a trend that is left out is still no part of the years' luck
	}
	if mayMix && c.spread.exceeds(1) {
		c.Mixing = c.spread.mixing()
	}
	rate := steady.Parameter("intensity")
	c.countError = rate.StdError / rate.Value
	if clusters(a) {
		rate.Value = longRunRate(a)
		if c.spread.free == 0 {
			c.countError *= math.Sqrt(yearlyDispersion(a))
		}
	}
	c.Rate = aggregate.Estimate{Value: rate.Value, StdError: rate.Value * c.countError * math.Sqrt(c.spread.dispersion())}
}

func longRunRate(a fit.Arrivals) (rate float64) {
	if a.Name == "contagion" {
		return a.Parameter("level").Value / (1 - a.BranchingRatio.Value)
	}
	for i, share := range a.Shares {
		rate += share * regimeIntensity(a, i)
	}
	return rate
}

// fadingRate is how fast, per year, a clustering model forgets its state.
func fadingRate(a fit.Arrivals) (rate float64) {
	if a.Name == "contagion" {
		return a.Parameter("decay").Value - a.Parameter("self_excitation").Value
	}
	k := len(a.Shares)
	for i := range k {
		for j := range k {
			rate += switchingRate(a, i, j) / float64(k-1)
		}
	}
	return rate
}

// yearlyDispersion is the variance of a year's count over its mean. For more than two regimes it is rough.
func yearlyDispersion(a fit.Arrivals) float64 {
	fading := fadingRate(a)
	withinYear := 1 + math.Expm1(-fading)/fading // the share of the long-run excess that one year shows
	if a.Name == "contagion" {
		return 1 + (math.Pow(1-a.BranchingRatio.Value, -2)-1)*withinYear
	}
	mean, variance := longRunRate(a), 0.0
	for i, share := range a.Shares {
		variance += share * math.Pow(regimeIntensity(a, i)-mean, 2)
	}
	return 1 + 2*variance/(mean*fading)*withinYear
}

func regimeIntensity(a fit.Arrivals, i int) float64 {
	return a.Parameter(fmt.Sprint("intensity.", i+1)).Value
}

// switchingRate is 0 from a regime to itself.
func switchingRate(a fit.Arrivals, from, to int) float64 {
	if from == to {
		return 0
	}
	return a.Parameter(fmt.Sprintf("switching.%d.%d", from+1, to+1)).Value
}

// intensityAt is a clustering model's intensity, given the claims before a time, which may lie past the period's end.
func intensityAt(a fit.Arrivals, t float64) float64 {
	const moment = 1e-7
	expected := a.Expected([]float64{t, t + moment})
	return (expected[1] - expected[0]) / moment
}
