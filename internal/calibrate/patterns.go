package calibrate

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"sort"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/sim/fit"
)

const (
	// The shortest periods that show a trend or a season, less a few days for the first and last claim.
	trendYears, seasonYears = 2.9, 1.9
	// leastChange is the smallest rise over the period, or over a season's mean, that is worth a model, however many claims show it.
	leastChange = 0.05
	// The levels of the tests of a trend or a season: where the years vary as Poisson counts do, and where their own spread is the yardstick.
	poissonLevel, spreadLevel = 0.002, 0.007
	monthsPerYear             = 12
)

// fitPatterns fits Poisson arrivals without a pattern, with a trend and with a season, and gives the one that has what the claims show.
func (r *Result) fitPatterns(ctx context.Context) (steady fit.Arrivals, err error) {
	h, pattern := r.History, fit.Pattern{Exposure: r.exposure()}
	if pattern.Exposure == nil {
		steady, err = fit.Poisson(r.record())
	} else {
		steady, err = fit.Varying(ctx, r.record(), pattern)
	}
	if err != nil {
		return steady, err
	}
	if h.Undated {
		steady.Test.Statistic, steady.Test.PValue = math.NaN(), math.NaN()
	}
	r.Arrivals = append(r.Arrivals, steady)
	if h.Undated || h.Years < seasonYears {
		return steady, nil
	}
	pattern.Trend = true
	trend, err := fit.Varying(ctx, r.record(), pattern)
	if err != nil {
		return steady, unlessTooFew(err)
	}
	r.Arrivals = append(r.Arrivals, trend)
	r.Counts.large = r.largeClaims(trend)
	if r.showsTrend(trend) {
		r.Counts.trend = &trend
	}
	if r.Counts.carriesTrend() {
		steady = trend
	}
	if h.WholeYears {
		return steady, nil
	}
	seasonal := r.showsSeason(trend)
	season, err := r.fitSeason(ctx, pattern, seasonal)
	if err != nil {
		return steady, unlessTooFew(err)
	}
	r.Arrivals = append(r.Arrivals, season)
	if _, peak := seasonPeak(season); seasonal && season.Edge == "" && peak > 1+leastChange {
		r.Counts.season, steady = &season, season
	}
	return steady, nil
}

func unlessTooFew(err error) error {
	if errors.Is(err, fit.ErrTooFewClaims) {
		return nil
	}
	return err
}

// fitSeason gives the season a second harmonic and a trend where the claims call for them.
func (r *Result) fitSeason(ctx context.Context, pattern fit.Pattern, seasonal bool) (fit.Arrivals, error) {
	pattern.Trend, pattern.Harmonics = seasonal || r.Counts.carriesTrend(), 1
	season, err := fit.Varying(ctx, r.record(), pattern)
	if err != nil || !seasonal {
		return season, err
	}
	if r.History.Resolution <= 1.0/monthsPerYear {
		richer := pattern
		richer.Harmonics = 2
		twice, err := fit.Varying(ctx, r.record(), richer)
		if err == nil && twice.Edge == "" && twice.AIC < season.AIC-clearLead {
			season, pattern = twice, richer
		}
	}
	// A season in a period of broken years looks like a trend, so the trend is judged again beside it.
	r.Counts.trend = nil
	if r.showsTrend(season) {
		r.Counts.trend = &season
	}
	if r.Counts.carriesTrend() {
		return season, nil
	}
	pattern.Trend = false
	return fit.Varying(ctx, r.record(), pattern)
}

func (r *Result) exposure() (steps []fit.Exposure) {
	if r.History.Exposure == nil {
		return nil
	}
	for _, y := range r.History.PastYears() {
		steps = append(steps, fit.Exposure{Until: y.End, Share: 1 / y.Scale})
	}
	return steps
}

// standsOut tests a sum of squared scores, each standard normal under Poisson counts. Where the years vary more than those,
// their own spread is the yardstick, widened by a factor.
func standsOut(squares, scores float64, s spread, widened float64) bool {
	const overdispersed = 0.1 // the p-value under which Poisson counts are not assumed
	if s.free == 0 {
		return false
	}
	if s.pValue(1) > overdispersed {
		return distuv.ChiSquared{K: scores}.Survival(squares/s.dispersion()) < poissonLevel
	}
	return distuv.F{D1: scores, D2: s.free}.Survival(squares/(scores*s.dispersion()*widened)) < spreadLevel
}

func (r *Result) showsTrend(a fit.Arrivals) bool {
	growth := a.Parameter("growth")
	rate := math.Log1p(growth.Value)
	if a.Edge != "" || r.History.Years < trendYears || math.Abs(rate)*r.History.Years < leastChange {
		return false
	}
	s := r.spreadAbout(a)
	// Runs of good and bad years are fewer independent years.
	runs := max(s.autocorrelation(), 0)
	score := rate * (1 + growth.Value) / growth.StdError
	return standsOut(score*score, 1, s, 1+runs)
}

// largeClaims is how the number of the largest claims changes, which is what the price of cover hangs on.
type largeClaims struct {
	over   float64 // their threshold
	growth float64 // a year
	apart  bool    // from that of all claims, by more than chance
	// diluted says that the typical claim shrinks as claims grow more frequent, or the reverse, which also sets the large ones apart.
	diluted bool
}

func (r *Result) largeClaims(trend fit.Arrivals) (large largeClaims) {
	const most, share = 200, 4 // claims, and at most one in so many
	z := r.Sizes.Amounts
	if len(z) < share*fewClaims {
		return large
	}
	large.over = z[len(z)-1-min(most, len(z)/share)]
	moments := r.History.Moments()
	var times []float64
	for i, amount := range r.History.Amounts {
		if amount > large.over {
			times = append(times, moments[i])
		}
	}
	mean, spread := stat.MeanStdDev(moments, nil)
	shift := stat.Mean(times, nil) - mean
	large.apart = 2*distuv.UnitNormal.Survival(math.Abs(shift)/spread*math.Sqrt(float64(len(times)))) < alarmLevel
	// A small difference in growth moves the mean time by that difference times the variance of the times.
	large.growth = math.Expm1(math.Log1p(trend.Parameter("growth").Value) + shift/(spread*spread))
	slope, _ := r.sizeTrend()
	large.diluted = slope*trend.Parameter("growth").Value < 0
	return large
}

// carriesTrend is false where the large claims are nearer to having none, as when more small claims come to be recorded.
func (c Counts) carriesTrend() bool {
	return c.trend != nil && (!c.large.apart && !c.large.diluted || c.large.growth/c.trend.Parameter("growth").Value > 0.5)
}

// showsSeason asks whether the years agree on when their claims come. A storm is in one year alone.
func (r *Result) showsSeason(trend fit.Arrivals) bool {
	h := r.History
	years := int(h.Years + 2 - seasonYears)
	ends := make([]float64, years*monthsPerYear)
	for i := range ends {
		ends[i] = min(float64(i+1)/monthsPerYear, h.Years)
	}
	expected := trend.Expected(ends)
	poissonVariance := expected[len(ends)-1] / float64(2*years) // of either part of a year's wave
	for _, harmonic := range []float64{1, 2} {
		waves := make([]complex128, years)
		var mean complex128
		before := 0.0
		for i, end := range ends {
			excess := float64(sort.SearchFloat64s(h.Times, end)) - expected[i]
			wave := cmplx.Rect(excess-before, 2*math.Pi*harmonic*float64(i)/monthsPerYear)
			waves[i/monthsPerYear] += wave
			mean += wave / complex(float64(years), 0)
			before = excess
		}
		s := spread{free: float64(2 * (years - 1))}
		for _, wave := range waves {
			s.pearson += math.Pow(cmplx.Abs(wave-mean), 2) / poissonVariance
		}
		// Two harmonics are two chances of a false alarm, and the second is the less likely to be real.
		if standsOut(float64(years)*math.Pow(cmplx.Abs(mean), 2)/poissonVariance/harmonic, 2, s, 1) {
			return true
		}
	}
	return false
}

// seasonAt is the season's factor at a time counted from the period's end, before it is scaled to a mean of 1.
func seasonAt(a fit.Arrivals, t float64) float64 {
	var exponent float64
	for k, wave := range seasonWaves(a) {
		sin, cos := math.Sincos(2 * math.Pi * float64(k+1) * t)
		exponent += wave[0]*cos + wave[1]*sin
	}
	return math.Exp(exponent)
}

// seasonWaves gives the weights of the cosine and the sine of each harmonic.
func seasonWaves(a fit.Arrivals) (waves [][2]float64) {
	for _, k := range []string{"1", "2"} {
		if cos := a.Parameter("cos." + k); !math.IsNaN(cos.Value) {
			waves = append(waves, [2]float64{cos.Value, a.Parameter("sin." + k).Value})
		}
	}
	return waves
}

const seasonSteps = 365

func seasonMean(a fit.Arrivals) (mean float64) {
	for day := range seasonSteps {
		mean += seasonAt(a, float64(day)/seasonSteps) / seasonSteps
	}
	return mean
}

// seasonPeak gives the time of the peak after the period's end, and its height over the mean.
func seasonPeak(a fit.Arrivals) (when, height float64) {
	for day := range seasonSteps {
		if t := float64(day) / seasonSteps; seasonAt(a, t) > height {
			when, height = t, seasonAt(a, t)
		}
	}
	return when, height / seasonMean(a)
}
