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
	// small adds up the claims under large, which are then not logged. It is nil where all are.
	small *Column
	large float64
}

// Years simulates the paths as Play does, and shows visit their claims, block by block in order, for
// others to settle. Incomes are those of the first strategy, with its market's gains, so that one
// should buy no cover. The block is reused, so visit must not keep it.
func (s *Simulation) Years(ctx context.Context, paths play.Paths, visit func(*years.Block)) error {
	return s.YearsOver(ctx, paths, 0, visit)
}

// YearsOver is Years, but gives a lone line's claims up to a threshold only as each year's total.
func (s *Simulation) YearsOver(ctx context.Context, paths play.Paths, threshold float64, visit func(*years.Block)) error {
	room := recordings.Get().(*recording)
	defer recordings.Put(room)
	room.log.Clear() // a call that failed may have left some claims
	r, family := newRecordingRun(s, paths.Count, &room.log), familyOf(paths)
	defer r.arena.close()
	if threshold > 0 && len(s.Portfolio.Lines) == 1 {
		r.recorder.small, r.recorder.large = r.Kept(r.NewColumn(0)), math.Nextafter(min(threshold, vec.Huge), math.Inf(1))
	}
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
	r.recorder = &recorder{log: log, income: NewLanes(), large: math.SmallestNonzeroFloat64}
	return r
}

// recordBlock plays some paths into a block.
func (r *Run) recordBlock(ctx context.Context, family uint64, first int64, count int, block *years.Block) error {
	if err := r.playBlock(ctx, family, first, count); err != nil {
		return err
	}
	block.First, block.Small = first, nil
	if small := r.recorder.small; small != nil {
		block.Small = small.final[:count]
	}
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
	if rec.small != nil {
		vec.IsLess(earned, z, rec.large)
		vec.AddProduct(w.Of(rec.small.Lanes), earned, z)
	}
	a, x, b, y := r.inflow(r.Accounts[0], w, income)
	vec.Linear(earned, a, x, b, y)
	live := max(min(w.To, r.live)-w.From, 0)
	rec.claimed = vec.NotBelow(rec.claimed[:0], z[:live], rec.large)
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
