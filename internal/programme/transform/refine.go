package transform

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
)

const (
	fewestCells   = 256     // the first grid
	mostCells     = 1 << 18 // finer than this, rounding outweighs the gain
	mostWork      = 1 << 21 // cells times amounts, about a second
	cellsPerPanel = 256     // so that the rule over time is refined along with the grid
	slowestFall   = 0.85    // of the error at each halving, where the last two moves suggest even less
	lawsError     = 1e-9    // relative, of a law's moments by quadrature
)

var errTooMany = errors.New("the claims have too many kinds of event for its grid")

// A reading is a figure from one grid. Its doubt is an error that no halving would show.
type reading struct {
	value, doubt float64
	sought       bool // the grid is halved until this figure settles
}

// A grid is a total, ready to be put on so many cells.
type grid struct {
	*total
	*spectra
}

func (b *Book) grid(m measure, cells int) (grid, error) {
	t, err := b.total(m, cells/cellsPerPanel)
	return grid{t, newSpectra(cells + 1)}, err
}

// refine halves a grid until the figures that read seeks are within a relative tolerance, or it can be
// halved no more. Each figure's error comes from its last two moves, and errs on the high side.
func (b *Book) refine(ctx context.Context, m measure, tolerance float64, read func(grid) []reading) ([]aggregate.Estimate, error) {
	var older, old []reading
	var figures []aggregate.Estimate
	for cells := fewestCells; cells <= mostCells && ctx.Err() == nil; cells *= 2 {
		g, err := b.grid(m, cells)
		if err != nil {
			return nil, err
		}
		if cells*g.amounts > mostWork || g.mixed && cells > mostMixedCells {
			break
		}
		now, settled := read(g), older != nil
		figures = nil
		for i := range older {
			moved := gridError(older[i].value, old[i].value, now[i].value)
			figures = append(figures, aggregate.Estimate{Value: now[i].value, StdError: moved + now[i].doubt + lawsError*math.Abs(now[i].value)})
			// A finer grid can't help where the doubt is already the larger part.
			wanted := max(tolerance*math.Abs(now[i].value), now[i].doubt/doubtPerMove)
			settled = settled && (!now[i].sought || !(moved > wanted))
		}
		if settled {
			break
		}
		older, old = old, now
	}
	if ctx.Err() == nil && figures == nil {
		return nil, errTooMany
	}
	return figures, ctx.Err()
}

// doubtPerMove is how far a figure's moves must fall below its doubt for halving to stop.
const doubtPerMove = 4

// gridError bounds what is left of a figure's error, as the rest of a geometric series of moves.
func gridError(older, old, now float64) float64 {
	before, last := math.Abs(old-older), math.Abs(now-old)
	fall := slowestFall
	if last < slowestFall*before {
		fall = last / before
	}
	// The last move may be small by chance, but can't truly fall faster than the square of the step.
	return max(last, before/4) * max(1, 2*fall/(1-fall))
}

// reach finds an amount, up to most, that the total passes with no more than a probability. A coarse
// grid overstates the spread, so it errs on the high side.
func (b *Book) reach(m measure, probability func(chance float64) float64, most float64) (float64, error) {
	const (
		widening = 8   // from one try to the next
		tries    = 200 // enough to cross the range of a float
		margin   = 1.1
	)
	g, err := b.grid(m, fewestCells)
	if err != nil {
		return 0, err
	}
	if fewestCells*g.amounts > mostWork {
		return 0, errTooMany
	}
	end := 1.0
	if all := g.moments(g.spectra); all.mean > 0 && !math.IsInf(all.mean, 1) {
		end = widening * all.mean
	}
	short := 0.0 // an end known to be too near
	for range tries {
		end = min(end, most)
		survival := g.law(end, g.spectra).survival()
		first := slices.IndexFunc(survival, func(passed float64) bool { return passed <= probability(survival[0]) })
		found := margin * end * float64(first+1) / fewestCells
		switch {
		case first < 0 && end == most, survival[0] == 0:
			return end, nil
		case first < 0:
			short = end
			end *= widening
		case found > end/widening || found <= short || first == 0:
			return min(found, most), nil
		default:
			end = found
		}
	}
	return 0, errors.New("the claims have no scale that a grid can hold")
}
