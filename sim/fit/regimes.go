package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// MostRegimes is the most regimes that can be fitted.
const MostRegimes = 5

// Regimes fits a hidden Markov chain of k intensities that starts from its stationary law. The
// parameters are intensity.1 < intensity.2 < ..., and switching.I.J, the rate from I to J.
// It needs five claims for each parameter.
func Regimes(ctx context.Context, r Record, k int) (Arrivals, error) {
	if k < 2 || k > MostRegimes {
		return Arrivals{}, fmt.Errorf("the number of regimes is %d, but must be from 2 to %d", k, MostRegimes)
	}
	if err := r.check(fmt.Sprint(k, " regimes"), 5*k*k); err != nil {
		return Arrivals{}, err
	}
	l := regimesLikelihood(r, k)
	best := peak{value: math.Inf(-1)}
	for switching := min(1/r.Years, r.fastest()); switching <= r.fastest(); switching *= 4 {
		part, kept := r.excerpt(switching)
		screening := regimesLikelihood(part, k)
		for _, start := range regimesStarts(k, part.rate(), switching) {
			x := screening.climb(ctx, start, 60).x
			for i := range k {
				x[i] -= math.Log(kept)
			}
			if p := l.climb(ctx, x, 0); p.value > best.value+1e-6 {
				best = p
			}
		}
	}
	if best.x == nil {
		return Arrivals{}, cmp.Or(ctx.Err(), fmt.Errorf("the likelihood of %d regimes can't be computed on these times", k))
	}
	best = l.climb(ctx, best.x, 30)
	if err := ctx.Err(); err != nil {
		return Arrivals{}, err
	}
	best.x = byIntensity(best.x, k)
	var names []string
	for _, b := range l.bounds {
		names = append(names, b.name)
	}
	estimates, edge := l.estimates(best, exponentials)
	fitted, ok := newChain(best.x, k)
	if !ok {
		return Arrivals{}, fmt.Errorf("the %d regimes can't be told apart on these times", k)
	}
	a := newArrivals(newModel("regimes", names, estimates, best.value, k*k), r, fitted)
	a.Edge, a.Shares = edge, fitted.shares
	return a, nil
}

// switches lists the pairs of regimes in the order in which their rates follow the intensities.
func switches(k int) (pairs [][2]int) {
	for from := range k {
		for to := range k {
			if from != to {
				pairs = append(pairs, [2]int{from, to})
			}
		}
	}
	return pairs
}

// regimesLikelihood has the logarithms of the parameters as its coordinates.
func regimesLikelihood(r Record, k int) likelihood {
	var l likelihood
	for i := range k {
		l.bounds = append(l.bounds, logBound(fmt.Sprint("intensity.", i+1), 1e-4*r.rate(), 1e3*r.rate()))
	}
	for _, pair := range switches(k) {
		l.bounds = append(l.bounds, logBound(fmt.Sprintf("switching.%d.%d", pair[0]+1, pair[1]+1), min(1e-3/r.Years, 1), r.fastest()))
	}
	l.value = func(x []float64) float64 {
		c, ok := newChain(x, k)
		if !ok {
			return math.NaN()
		}
		return c.logLikelihood(r, nil)
	}
	beliefs := make([]complex128, k*(len(r.Times)+1))
	l.gradient = func(x []float64) []float64 {
		c, ok := newChain(x, k)
		if !ok {
			return slices.Repeat([]float64{math.NaN()}, len(x))
		}
		return c.gradient(r, beliefs)
	}
	return l
}

// regimesStarts gives regimes of equal length, and a busiest regime that comes in short bursts.
func regimesStarts(k int, rate, switching float64) [][]float64 {
	even := make([]float64, k*k)
	bursts := make([]float64, k*k)
	for i := range k {
		place := float64(i) / float64(k-1)
		even[i] = math.Log(rate) + 0.8*(place-0.55)
		bursts[i] = math.Log(rate) + 1.6*place*place - 0.3
	}
	for i, pair := range switches(k) {
		even[k+i] = math.Log(switching / float64(k-1))
		bursts[k+i] = even[k+i] + float64(pair[0]-pair[1])/float64(k-1) - 0.5*float64(k-1-max(pair[0], pair[1]))
	}
	return [][]float64{even, bursts}
}

// excerpt is a short record that still shows switches at about this rate: a stretch of the period,
// of which a share of the claims is kept at random. That only scales the intensities by the share.
func (r Record) excerpt(switching float64) (part Record, kept float64) {
	if len(r.Times) <= 2*screeningSize {
		return r, 1
	}
	part.Resolution = r.Resolution
	part.Years = min(max(200/switching, r.Times[screeningSize]), r.Years)
	count, _ := slices.BinarySearch(r.Times, math.Nextafter(part.Years, math.Inf(1)))
	kept = screeningSize / float64(count)
	random := rand.New(rand.NewPCG(2, 1))
	for _, t := range r.Times[:count] {
		if random.Float64() < kept {
			part.Times = append(part.Times, t)
		}
	}
	return part, kept
}

// byIntensity renumbers the regimes from the calmest.
func byIntensity(x []float64, k int) []float64 {
	order := make([]int, k)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	sorted := make([]float64, 0, len(x))
	for _, i := range order {
		sorted = append(sorted, x[i])
	}
	pairs := switches(k)
	for _, pair := range pairs {
		sorted = append(sorted, x[k+slices.Index(pairs, [2]int{order[pair[0]], order[pair[1]]})])
	}
	return sorted
}
