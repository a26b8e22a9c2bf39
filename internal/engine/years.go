package engine

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// mostClaimsInBlock bounds the memory of a block of years, at about 70 MB with its log.
const mostClaimsInBlock = 1 << 20

// A recorder notes the claims that a run settles.
type recorder struct {
	log     years.Log
	event   int32 // counts the run's passes, in each of which a lane has at most one event
	claimed []int32
	income  []float64
}

// Years simulates the paths as Play does, and shows visit their claims, block by block in order, for
// others to settle. Incomes are those of the first strategy, with its market's gains, so that one
// should buy no cover. The block is reused, so visit must not keep it.
func (s *Simulation) Years(ctx context.Context, paths play.Paths, visit func(*years.Block)) error {
	r, family := newRecordingRun(s, paths.Count), familyOf(paths)
	most := min(int64(r.block), max(int64(mostClaimsInBlock/(s.ExpectedEvents+1)), vec.Lanes))
	var block years.Block
	for first, end := paths.First, paths.First+paths.Count; first < end; first += most {
		if err := r.recordBlock(ctx, family, first, int(min(end-first, most)), &block); err != nil {
			return err
		}
		visit(&block)
	}
	return nil
}

func newRecordingRun(s *Simulation, paths int64) *Run {
	r := newRun(s, paths)
	r.recorder = &recorder{income: NewLanes()}
	return r
}

// recordBlock plays some paths into a block.
func (r *Run) recordBlock(ctx context.Context, family uint64, first int64, count int, block *years.Block) error {
	if err := r.playBlock(ctx, family, first, count); err != nil {
		return err
	}
	block.First = first
	r.recorder.log.Drain(block, count)
	block.Income = slices.Grow(block.Income[:0], count)[:count]
	gross := r.Accounts[0]
	gross.Income.finals(block.Income)
	vec.Affine(block.Income, block.Income, gross.keptIncome, 0)
	if gross.market != nil {
		vec.Add(block.Income, block.Income, gross.market.gain.final)
	}
	return nil
}

// Recording reports whether the run's claims are wanted as a block of years.
func (r *Run) Recording() bool { return r.recorder != nil }

// Record notes a window's claims z on a line, which come at the times t when the first strategy has
// the income. Settle does that itself; a process that calls SettleAccount must call Record. Each event
// starts with line 0.
func (r *Run) Record(w Window, line int, z, t []float64, income Flow) {
	rec := r.recorder
	if line == 0 {
		rec.event++
	}
	earned := w.Of(rec.income)
	a, x, b, y := r.inflow(r.Accounts[0], w, income)
	vec.Linear(earned, a, x, b, y)
	live := max(min(w.To, r.live)-w.From, 0)
	rec.claimed = vec.NotBelow(rec.claimed[:0], z[:live], math.SmallestNonzeroFloat64)
	for _, i := range rec.claimed {
		claim := years.Claim{Time: t[i], Amount: z[i], Income: earned[i], Event: rec.event, Line: int32(line)}
		claim.Bulk = r.Single != nil && r.Single[w.From+int(i)] == 0
		rec.log.Add(r.path[w.From+int(i)], claim)
	}
}
