package eventtable

import (
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mathext"

	"github.com/cedant-sim/cedant/internal/history/losstable"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A lossLaw is that of the loss of some events, whichever of them comes. Those that lose their mean
// stand as they are. The betas are gathered into narrow cells, so that a range's moments don't cost
// an incomplete beta function for each event; each cell has its exact probability and mean.
type lossLaw struct {
	certain      severity.Law // nil for none
	certainShare float64
	cells        []cell // in order
}

// A cell has a density that is straight from low to high.
type cell struct {
	low, high float64
	mass      float64
	lean      float64 // how far the density at high is above its mean, as a share of that: from -1 to 1
}

const (
	cellsPerOctave = 64    // which leaves a probability right to about 1e-6, for a beta whose deviation is a tenth of its mean
	octavesBelow   = 24    // the mean of an event, under which its losses share one cell
	negligible     = 1e-16 // a probability of one event's tail that a single cell takes
)

// edge is where a cell starts.
func edge(number int) float64 { return math.Exp2(float64(number) / cellsPerOctave) }

// cellOf is the number of the cell that holds a loss.
func cellOf(loss float64) int { return int(math.Floor(cellsPerOctave * math.Log2(loss))) }

// single is the law of one event's loss.
func (t *Table) single(event int) model.Sizes {
	return t.lawOf([]int{event}, func(int) float64 { return 1 })
}

// pool is the law of the loss of some events, which must have a rate between them.
func (t *Table) pool(takes func(event int) bool) model.Sizes {
	var events []int
	for event, rate := range t.Rates {
		if rate > 0 && takes(event) {
			events = append(events, event)
		}
	}
	total := t.rateOf(takes)
	return t.lawOf(events, func(event int) float64 { return t.Rates[event] / total })
}

func (t *Table) lawOf(events []int, share func(event int) float64) *lossLaw {
	law, certain := new(lossLaw), severity.Spec{Law: "empirical"}
	sums := map[int][2]float64{} // by cell: the probability, and the loss times that
	for _, event := range events {
		if t.Losses[event].Deviation > 0 {
			addBeta(sums, t.Losses[event], share(event))
			continue
		}
		certain.Values, certain.Weights = append(certain.Values, t.Losses[event].Mean), append(certain.Weights, share(event))
		law.certainShare += share(event)
	}
	if law.certainShare > 0 {
		law.certain, _ = certain.Build() // the table's numbers are finite, and some weight is above 0
	}
	for _, number := range slices.Sorted(maps.Keys(sums)) {
		if sum := sums[number]; sum[0] > 0 {
			law.cells = append(law.cells, newCell(edge(number), edge(number+1), sum[0], sum[1]/sum[0]))
		}
	}
	return law
}

// addBeta goes out from an event's mean both ways, so that each cell is a difference of small tails.
func addBeta(sums map[int][2]float64, event losstable.Loss, share float64) {
	a, b := event.Beta()
	mean, exposed, logBeta := event.Mean, event.Exposed, mathext.Lbeta(a, b)
	// tail gives the probability on the far side of a loss from the mean, and the loss times that.
	tail := func(loss float64, upper bool) [2]float64 {
		x := loss / exposed
		if x >= 1 {
			return [2]float64{}
		}
		moved := exposed * math.Exp(a*math.Log(x)+b*math.Log1p(-x)-logBeta) / (a + b)
		if upper {
			mass := mathext.RegIncBeta(b, a, 1-x)
			return [2]float64{mass, mean*mass + moved}
		}
		mass := mathext.RegIncBeta(a, b, x)
		return [2]float64{mass, mean*mass - moved}
	}
	add := func(number int, whole, rest [2]float64) {
		sum := sums[number]
		sums[number] = [2]float64{sum[0] + share*(whole[0]-rest[0]), sum[1] + share*(whole[1]-rest[1])}
	}
	middle := cellOf(mean)
	above, below := tail(edge(middle+1), true), tail(edge(middle), false)
	add(middle, [2]float64{1, mean}, [2]float64{above[0] + below[0], above[1] + below[1]})
	for number := middle + 1; above[0] > negligible; number++ {
		rest := tail(edge(number+1), true)
		add(number, above, rest)
		above = rest
	}
	for number := middle - 1; below[0] > negligible; number-- {
		var rest [2]float64
		if number > middle-octavesBelow*cellsPerOctave {
			rest = tail(edge(number), false)
		}
		add(number, below, rest)
		below = rest
	}
}

// newCell narrows the range where the mean lies too near one end for a straight density.
func newCell(low, high, mass, mean float64) cell {
	const leastRoom = 1e-6 // of the width, that the mean keeps from either end
	room := leastRoom * (high - low)
	mean = min(max(mean, low+room), high-room)
	low, high = max(low, high-3*(high-mean)), min(high, low+3*(mean-low))
	return cell{low: low, high: high, mass: mass, lean: 6 * (mean - (low+high)/2) / (high - low)}
}

// Moments implements model.Sizes.
func (l *lossLaw) Moments(low, high, origin float64) (sums [3]float64) {
	if l.certain != nil {
		sums = numeric.AddScaled(sums, l.certainShare, l.certain.Moments(low, high, origin))
	}
	first := sort.Search(len(l.cells), func(i int) bool { return l.cells[i].high > low })
	for _, c := range l.cells[first:] {
		from, to := max(low, c.low), min(high, c.high)
		if from >= to {
			break
		}
		// Gauss's two points are exact for a straight density times a square.
		for _, node := range [2]float64{0.5 - 0.5/math.Sqrt(3), 0.5 + 0.5/math.Sqrt(3)} {
			within := node * (to - from)
			density := c.mass / (c.high - c.low) * (1 + c.lean*(2*(from-c.low+within)/(c.high-c.low)-1))
			x := from - origin + within
			sums = numeric.AddScaled(sums, density*(to-from)/2, [3]float64{1, x, x * x})
		}
	}
	return sums
}
