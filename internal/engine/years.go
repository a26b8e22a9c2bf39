package engine

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

const (
	// mostClaimsInBlock bounds the memory of a block of years, at about 70 MB with its log.
	mostClaimsInBlock = 1 << 20
	// cachedClaims in a block fit the last cache, so a block has no more unless it needs them to fill its lanes.
	cachedClaims = 1 << 17
	fewestLanes  = Width / 2
)

// A recording is the memory of a call of Years. It is kept for the next, as fresh memory costs more than the claims.
type recording struct {
	log   years.Log
	block years.Block
}

var recordings = sync.Pool{New: func() any { return new(recording) }}

// A recorder notes the claims that a run settles.
type recorder struct {
	log     *years.Log
	event   int32 // counts the run's passes, in each of which a lane has at most one event
	claimed []int32
	income  []float64
}

// Years simulates the paths as Play does, and shows visit their claims, block by block in order, for
// others to settle. Incomes are those of the first strategy, with its market's gains, so that one
// should buy no cover. The block is reused, so visit must not keep it.
func (s *Simulation) Years(ctx context.Context, paths play.Paths, visit func(*years.Block)) error {
	room := recordings.Get().(*recording)
	defer recordings.Put(room)
	room.log.Clear() // a call that failed may have left some claims
	r, family := newRecordingRun(s, paths.Count, &room.log), familyOf(paths)
	defer r.arena.close()
	each := s.ExpectedEvents + 1
	most := int64(min(float64(r.block), max(cachedClaims/each, min(mostClaimsInBlock/each, fewestLanes), vec.Lanes)))
	for first, end := paths.First, paths.First+paths.Count; first < end; first += most {
		if err := r.recordBlock(ctx, family, first, int(min(end-first, most)), &room.block); err != nil {
			return err
		}
		visit(&room.block)
	}
	return nil
}

func newRecordingRun(s *Simulation, paths int64, log *years.Log) *Run {
	r := newRun(s, paths)
	r.recorder = &recorder{log: log, income: NewLanes()}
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
	claims, owners := rec.log.Extend(len(rec.claimed))
	path, single := r.path[w.From:], r.singleIn(w)
	for k, i := range rec.claimed {
		claim := &claims[k]
		claim.Time, claim.Amount, claim.Income = t[i], z[i], earned[i]
		claim.Event, claim.Line = rec.event, int32(line)
		claim.Bulk = single != nil && single[i] == 0
		owners[k] = path[i]
	}
}
