package belief

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Counts is a chain whose belief depends on the number of claims alone: its state never moves, all
// states have one law of claims, and their intensities keep their ratios through time.
type Counts struct {
	chain    *Chain
	busiest  int
	shares   []float64 // each state's intensity, over the busiest one's
	logs     []float64 // of the shares
	prior    []float64 // in logarithms
	horizon  float64
	expected []float64 // the busiest state's claims up to even times
}

// lowestLog stands for the logarithm of 0. It stays finite when multiplied by a count.
const lowestLog = -1e6

// AsCounts gives nil where the number of claims isn't all that the claims say.
func (c *Chain) AsCounts(horizon float64) (*Counts, error) {
	const (
		seasonalCells = 1024 // of the horizon, each taken at its middle
		rounding      = 1e-9
	)
	first, err := c.At(0)
	if err != nil || c.Moving || first.FastestExit() > 0 || len(first.Laws) > 1 {
		return nil, err
	}
	cells := 1
	if c.RatesVary {
		cells = seasonalCells
	}
	rates := make([][]float64, cells)
	totals := make([]float64, len(c.Start))
	for k := range rates {
		slice, err := c.slice(horizon * (float64(k) + 0.5) / float64(cells))
		if err != nil {
			return nil, err
		}
		rates[k] = slice.Intensity
		floats.Add(totals, slice.Intensity)
	}
	n := &Counts{chain: c, busiest: floats.MaxIdx(totals), horizon: horizon, expected: []float64{0}}
	lesser := 0 // states that a count tells from the busiest, and that a claim doesn't rule out
	for i, total := range totals {
		share := total / totals[n.busiest]
		n.shares = append(n.shares, share)
		n.logs = append(n.logs, max(math.Log(share), lowestLog))
		n.prior = append(n.prior, max(math.Log(c.Start[i]), lowestLog))
		if share > 0 && share < 1-rounding && c.Start[i] > 0 {
			lesser++
		}
	}
	if lesser == 0 {
		return nil, nil
	}
	for k, row := range rates {
		for i, rate := range row {
			if math.Abs(rate-n.shares[i]*row[n.busiest]) > rounding*row[n.busiest] {
				return nil, nil
			}
		}
		n.expected = append(n.expected, n.expected[k]+row[n.busiest]*horizon/float64(cells))
	}
	return n, nil
}

// Busiest is the state with the highest intensity.
func (n *Counts) Busiest() int { return n.busiest }

// Most is the number of claims that the busiest state expects by a time.
func (n *Counts) Most(t float64) float64 {
	cells := len(n.expected) - 1
	position := t / n.horizon * float64(cells)
	k := min(max(int(position), 0), cells-1)
	return n.expected[k] + (position-float64(k))*(n.expected[k+1]-n.expected[k])
}

// Belief sets p to the belief after so many claims by a time. The count needn't be whole.
func (n *Counts) Belief(p []float64, t, count float64) {
	vec.Linear(p, count, n.logs, -n.Most(t), n.shares)
	vec.Add(p, p, n.prior)
	exponentiate(p, p)
}

// exponentiate sets p to the probabilities whose logarithms are, but for a constant, the given ones.
func exponentiate(p, logs []float64) {
	const leastLog = -575 // leaves products with it clear of the slow numbers near underflow
	_, top := vec.Extent(logs)
	vec.Affine(p, logs, 1, -top)
	vec.Clamp(p, p, leastLog, 0)
	vec.Exp(p, p)
	vec.Affine(p, p, 1/vec.Sum(p), 0)
}

// Count is the number of claims that gives a belief at a time. It reads the odds between the two
// likeliest intensities, so a belief that no count gives is taken for one with the same peak.
func (n *Counts) Count(t float64, p []float64) float64 {
	const alike = 1e-9 // in the logarithm of an intensity
	first := n.likeliest(p, func(int) bool { return true })
	if first < 0 {
		return 0
	}
	second := n.likeliest(p, func(i int) bool { return math.Abs(n.logs[i]-n.logs[first]) > alike })
	if second < 0 {
		return n.shares[first] * n.Most(t)
	}
	odds := math.Log(p[first]) - math.Log(p[second]) - n.prior[first] + n.prior[second]
	return max((odds+n.Most(t)*(n.shares[first]-n.shares[second]))/(n.logs[first]-n.logs[second]), 0)
}

// likeliest chooses among the states that can have a claim. It gives -1 where none is allowed.
func (n *Counts) likeliest(p []float64, allowed func(state int) bool) int {
	best, most := -1, 0.0
	for i, chance := range p {
		if chance > most && n.shares[i] > 0 && n.chain.Start[i] > 0 && allowed(i) {
			best, most = i, chance
		}
	}
	return best
}
