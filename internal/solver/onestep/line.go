package onestep

import (
	"math"
	"slices"
	"sort"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/severity"
)

const (
	tolerance    = 1e-10    // of a root, relative
	rounding     = 1e-13    // a slope this small counts as level
	steep        = 0.96     // a slope at which one side of the balance is fifty times the other
	justBelow    = 1 - 1e-6 // of an atom, where the slope differs from that at the atom itself
	manyAtoms    = 24       // more than these are too many to put on every grid
	bodySurvival = 5e-3     // the body of a law ends at the size that is exceeded with this probability
)

// line is the cost along one control.
type line struct {
	slope, cost func(float64) float64
	end         float64 // the control's greatest value, which may lie beyond the grid
	mayTurn     bool    // the cost may fall again after rising steeply
}

// least finds each local minimum from the slope's changes of sign over a grid, and takes the cheapest.
func (l line) least(grid []float64) float64 {
	var minima []float64
	before := l.slope(grid[0])
	if before >= -rounding {
		minima = append(minima, grid[0])
		before = max(before, 0)
	}
	for i := 1; i < len(grid) && (before < steep || l.mayTurn); i++ {
		slope := l.slope(grid[i])
		if before < 0 && slope >= 0 {
			minima = append(minima, numeric.Root(l.slope, grid[i-1], before, grid[i], slope, tolerance))
		}
		before = slope
	}
	if before < 0 {
		minima = append(minima, l.end)
	}
	return l.cheapest(minima)
}

// cheapest prefers the later candidate in a tie.
func (l line) cheapest(candidates []float64) float64 {
	// Costs this close, relatively, differ only by rounding.
	const tie = 10 * rounding
	if len(candidates) == 1 {
		return candidates[0]
	}
	best, least := candidates[0], math.Inf(1)
	for _, x := range candidates {
		if cost := l.cost(x); cost <= least+tie*math.Abs(least) {
			best, least = x, min(cost, least)
		}
	}
	return best
}

// descend walks down the grid from a point to the nearest local minimum.
func (l line) descend(grid []float64, from float64) float64 {
	slope := l.slope(from)
	i := sort.SearchFloat64s(grid, from)
	direction := 1
	edge := l.end
	if slope >= 0 {
		i, direction, edge = i-1, -1, grid[0]
	}
	for ; i >= 0 && i < len(grid); i += direction {
		next := l.slope(grid[i])
		if (next < 0) != (slope < 0) {
			return numeric.Root(l.slope, from, slope, grid[i], next, tolerance)
		}
		from, slope = grid[i], next
	}
	return edge
}

// search is a Step with the claim sizes at which to look at its slopes.
type search struct {
	Step
	grid []float64
	far  float64 // the largest claim, or one beyond which probabilities underflow
	// cells has the news between each size of the grid and the next, or NaN until it is needed.
	cells []float64
}

// newsOver is E[exp News; low < Z <= high], or E[News; ...] under mean-variance. A search asks for
// many overlapping ranges, so it keeps the integrals over the cells of its grid.
func (s *search) newsOver(low, high float64) float64 {
	// Beyond the size that is exceeded this rarely, one cell holds the whole tail.
	const tailSurvival = 1e-3
	over := func(low, high float64) float64 {
		return s.Law.Expect(low, high, func(z, logWeight float64) [3]float64 {
			if s.MeanVariance {
				return [3]float64{s.News(z) * math.Exp(logWeight)}
			}
			return [3]float64{math.Exp(s.News(z) + logWeight)}
		})[0]
	}
	if s.cells == nil {
		body := sort.SearchFloat64s(s.sizes(), s.Law.InverseSurvival(tailSurvival))
		s.cells = slices.Repeat([]float64{math.NaN()}, min(body+1, len(s.grid)))
	}
	sum := 0.0
	for i := range s.cells {
		from, to := s.grid[i], unlimited
		if i+1 < len(s.cells) {
			to = s.grid[i+1]
		}
		switch {
		case to <= low || from >= high:
		case from < low || to > high:
			sum += over(max(from, low), min(to, high))
		default:
			if math.IsNaN(s.cells[i]) {
				s.cells[i] = over(from, to)
			}
			sum += s.cells[i]
		}
	}
	return sum
}

// gridSurvivals place the grid: closely in the body of a law, and on into the tail until doubles run out.
var gridSurvivals = []float64{
	1, 0.97, 0.85, 0.7, 0.5, 0.3, 0.15, 0.06, 0.02, 5e-3, 1e-3, 1e-4, 1e-6, 1e-9, 1e-14, 1e-25, 1e-50, 1e-100, 1e-200,
}

// sizes come from the law's quantiles and atoms, and so are free of the unit of money.
func (s *search) sizes() []float64 {
	// The square of a size must stay finite.
	const hugeSize = 1e100
	// A best retention may lie past the last quantile, so the grid goes on by factors of growth.
	const reach, growth = 1e9, 8
	if s.grid != nil {
		return s.grid
	}
	grid := append(make([]float64, 0, 64), 0)
	largest := s.Law.InverseSurvival(0)
	for _, survival := range gridSurvivals {
		if size := s.Law.InverseSurvival(survival); size < min(justBelow*largest, hugeSize) {
			grid = append(grid, size)
		}
	}
	s.far = slices.Max(grid)
	// Quantiles skip the gap between two peaks.
	body := s.Law.InverseSurvival(bodySurvival)
	for _, share := range []float64{0.27, 0.42, 0.62} {
		grid = append(grid, share*body)
	}
	if largest < unlimited {
		// A cap far above the body of the law leaves a gap that quantiles don't fill.
		s.far = largest
		for _, share := range []float64{0.03, 0.1, 0.3, 0.5, 0.7, 0.9, justBelow} {
			grid = append(grid, share*largest)
		}
	} else {
		for size := s.far; size < reach*s.far; size *= growth {
			grid = append(grid, 2*size)
		}
	}
	if atoms := severity.Atoms(s.Law); len(atoms) <= manyAtoms {
		grid = append(grid, bothSides(atoms)...)
	}
	s.grid = ordered(grid)
	return s.grid
}

// atomsAround is a fine grid for a law of many atoms, between any two of which the cost may dip.
func (s *search) atomsAround(size float64) []float64 {
	atoms := severity.Atoms(s.Law)
	if len(atoms) <= manyAtoms {
		return nil
	}
	first := min(max(sort.SearchFloat64s(atoms, size)-manyAtoms/2, 0), len(atoms)-manyAtoms)
	return ordered(bothSides(atoms[first : first+manyAtoms]))
}

// reachable is a retention, or +Inf where no claim exceeds it by more than the error of a root.
func (s *search) reachable(retention float64) float64 {
	if top := retention * (1 + 10*tolerance); s.Law.Survival(top) == 0 && top >= s.Law.InverseSurvival(0) {
		return unlimited
	}
	return retention
}

func bothSides(atoms []float64) []float64 {
	grid := make([]float64, 0, 2*len(atoms))
	for _, atom := range atoms {
		grid = append(grid, justBelow*atom, atom)
	}
	return grid
}

// withShifted adds the retentions at which the top of a layer meets each size.
func withShifted(sizes []float64, cover float64) []float64 {
	grid := slices.Clone(sizes)
	for _, size := range sizes {
		if size > cover {
			grid = append(grid, size-cover)
		}
	}
	return ordered(grid)
}

func ordered(grid []float64) []float64 {
	slices.Sort(grid)
	return slices.Compact(grid)
}
