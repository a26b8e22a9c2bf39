package splice

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/cedant-sim/cedant/sim/severity"
)

// tailSizes are the numbers of claims that a tail may have. It takes at most half of them.
var tailSizes = []int{25, 32, 40, 50, 64, 80, 100, 128, 160, 200, 256, 320, 400}

const (
	// LeastClaims is the fewest that can show a tail.
	LeastClaims = 50
	// A tail of more claims than both usualTail and tailRoots times the root of their number would be steered by the body.
	usualTail, tailRoots = 64, 2.5
	// leastSizes is the fewest different amounts to which a tail is fitted.
	leastSizes = 5
	// singly is how many of the largest claims a refit weighs one by one; the others go in groups of up to 1/groupShare of their rank.
	singly, groupShare = 512, 32
)

// ErrTooFew is the error for claims that can't show a tail.
var ErrTooFew = errors.New("too few claims of different sizes")

// Splice is the claims of a file, with the tail that suits them.
type Splice struct {
	Tail       Tail
	sorted     []float64
	limit      float64
	thresholds []float64 // that a refit chooses from, in falling order
	points     points
	posteriors map[float64]*posterior // by threshold, once a refit has needed them
}

// New takes amounts in order of size, of which those at the limit were capped. Without a threshold it chooses one.
func New(sorted []float64, limit float64, threshold *float64) (*Splice, error) {
	s := &Splice{sorted: sorted, limit: limit, posteriors: map[float64]*posterior{}}
	if threshold == nil {
		s.thresholds = s.candidates(max(usualTail, tailRoots*math.Sqrt(float64(len(sorted)))))
	} else if s.showsTail(*threshold) {
		s.thresholds = []float64{*threshold}
	}
	if len(s.thresholds) == 0 {
		return nil, ErrTooFew
	}
	capped := len(sorted) - sort.SearchFloat64s(sorted, limit)
	s.points = group(sorted, limit, s.thresholds, func(rank int) int {
		if rank < capped+singly {
			return 1
		}
		return (rank - capped) / groupShare
	})
	if threshold == nil {
		s.Tail = s.points.reachLargest(s.points.choose(s.thresholds, unboundedFrom))
	} else {
		over := sorted[s.after(*threshold):]
		s.Tail = group(over, limit, nil, func(int) int { return 1 }).fitTail(*threshold, unboundedFrom)
	}
	return s, nil
}

// after is the index of the first amount over z.
func (s *Splice) after(z float64) int {
	return sort.SearchFloat64s(s.sorted, math.Nextafter(z, math.Inf(1)))
}

func (s *Splice) showsTail(threshold float64) bool {
	sizes := 0
	for i := s.after(threshold); i < len(s.sorted) && s.sorted[i] < s.limit && sizes < leastSizes; i = s.after(s.sorted[i]) {
		sizes++
	}
	return sizes == leastSizes
}

// candidates gives a round threshold for each size of tail, up to the most claims.
func (s *Splice) candidates(most float64) (thresholds []float64) {
	known := sort.SearchFloat64s(s.sorted, s.limit)
	for _, size := range tailSizes {
		if 2*size > known || float64(size) > most {
			break
		}
		at := known - size - 1
		threshold := RoundWithin(s.sorted[at], s.sorted[at-size/20], math.Nextafter(s.sorted[at+1+size/20], 0))
		if s.showsTail(threshold) {
			thresholds = append(thresholds, threshold)
		}
	}
	return slices.Compact(thresholds)
}

// RoundWithin gives x with the fewest digits that keep it from low to high.
func RoundWithin(x, low, high float64) float64 {
	const fewest, most = 2, 15
	for digits := fewest; digits <= most; digits++ {
		rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.*e", digits-1, x), 64)
		if low <= rounded && rounded <= high {
			return rounded
		}
	}
	return x
}

// Stability fits the tail over a range of thresholds, and lets it end where the claims say so.
func (s *Splice) Stability() (tails []Tail) {
	thresholds := s.candidates(math.Inf(1))
	exact := group(s.sorted[s.after(slices.Min(append(thresholds, s.limit))):], s.limit, nil, func(int) int { return 1 })
	for _, threshold := range slices.Backward(thresholds) {
		tails = append(tails, exact.fitTail(threshold, boundedFrom))
	}
	return tails
}

// Band is claims of nearly one size.
type Band struct{ Mean, Claims float64 }

// Bands stands for sorted amounts by a few dozen sizes, which keep their mean. None reaches across a cut.
func Bands(sorted []float64, cuts ...float64) (bands []Band) {
	const (
		fewestBands = 25
		finest      = 10   // the claims in the top band
		accuracy    = 5e-4 // of a band's mean, once rounded
	)
	widest := max(len(sorted)/fewestBands, 1)
	for _, p := range slices.Backward(group(sorted, math.Inf(1), cuts, func(rank int) int { return min(finest+rank/5, widest) })) {
		low, high := p.value*(1-accuracy), p.value*(1+accuracy)
		for _, cut := range cuts {
			if cut < p.value {
				low = max(low, math.Nextafter(cut, math.Inf(1)))
			} else {
				high = min(high, cut)
			}
		}
		bands = append(bands, Band{RoundWithin(p.value, low, high), p.weight})
	}
	return bands
}

// Body gives the claims up to the highest threshold that a refit can choose.
func (s *Splice) Body() []Band { return Bands(s.sorted[:s.after(s.thresholds[0])], s.thresholds...) }

// Cost is what the layer from low to high is expected to pay on a claim of the law.
func Cost(law severity.Law, low, high float64) float64 {
	return law.Moments(low, high, low)[1] + (high-low)*law.Survival(high)
}

// Matches reports whether one law fits the claims' tail as well as the splice does, and prices their layers too.
func (s *Splice) Matches(law severity.Law) bool {
	const (
		topLayers  = 2    // are held to one spread, and the others to three
		leastError = 0.02 // of a layer's cost, which is let pass however many claims show it
		chiSquared = 7.81 // at 95%, for the tail's share, shape and scale
	)
	n := float64(len(s.sorted))
	for i, l := range s.points.layers() {
		room := l.spread
		if i >= topLayers {
			room = max(3*l.spread, leastError)
		}
		if !(math.Abs(math.Log(n*Cost(law, l.Low, l.High)/s.points.cost(l.Low, l.High))) <= room) {
			return false
		}
	}
	t := s.points.fitTail(s.Tail.Threshold, unboundedFrom) // the likeliest, which a raised tail is not
	own := (n - t.Claims) * math.Log1p(-law.Survival(t.Threshold))
	for _, p := range s.points.over(t.Threshold) {
		if p.capped {
			own += p.weight * math.Log(law.Survival(p.value))
		} else {
			own += p.weight * law.LogDensity(p.value)
		}
	}
	spliced := t.logLikelihood + t.Claims*math.Log(t.Claims/n) + (n-t.Claims)*math.Log1p(-t.Claims/n)
	return 2*(spliced-own) <= chiSquared
}
