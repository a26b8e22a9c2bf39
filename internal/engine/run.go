package engine

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// Width is the number of lanes, chosen so that a kernel's work outweighs its call, and a step's arrays stay in the cache.
const Width = 1024

// The purposes of a path's random numbers. Each is an independent stream.
const (
	ForWait uint64 = iota
	ForPick
	ForThinning
	ForStart
	ForNoise
	forMarket
	ForBridge
	ForJumpWait
	ForJump
	ForExcitation
	ForClaim // and one more for each further line
)

// Stream is the offset of a purpose's random numbers from a path's key.
func Stream(purpose uint64) uint64 { return vec.Key(0, 2*purpose) }

// A Run plays blocks of paths in one goroutine, a path to a lane. A lane whose path has ended takes
// the next path; once there is none, the live lanes are moved together.
type Run struct {
	*Simulation
	process  Process
	block    int  // the most paths to play at once
	Lockstep bool // the process needs every lane to be at the same time
	Midway   bool // the process knows that no path has reached the horizon
	Paired   bool // the process takes two events at each step, and calls Elapse as often for one as for the other
	Rising   bool // no income is ever negative, so that only a market can lower wealth between claims
	stride   int  // steps between looks for paths that have ended

	live    int // lanes with a path
	N       int // live, rounded up to whole vectors; the lanes between them play on unheeded
	path    []int32
	columns []*Column
	keySets [][]uint64
	Keys    []uint64
	T       *Column
	// Discount is exp(-interest·t) at the claims being settled.
	Discount  []float64
	LogWeight *Column
	Cost      *Column
	Noise     *Column // see Outcomes.FactorNoise
	Accounts  []*Account
	Markets   []*marketLanes
	pairs     *pairPlan  // nil until a process asks whether it may settle pairs
	bulk      *bulkLanes // nil where every claim is drawn

	// Single is 1 in the lanes whose event is of single claims, and 0 where it stands for many small
	// ones. It is nil for a process without claims in bulk.
	Single     []float64
	event      [][]float64 // the present event's claims by line, where there are several lines and a programme
	eventTotal []float64
	first      int64 // the number of the block's first path

	Cells     []uint64 // with Within, the place at which covers and tables are read
	Within    []float64
	Spare     ledgerScratch
	Scratch   sample.Scratch
	arena     *arena
	finished  []int32
	results   play.Outcomes
	effort    int // passes since a path last ended
	cancelled func() error
	recorder  *recorder           // nil unless the claims are wanted as a block of years
	Observe   func(starting bool) // when tracing, called at the start and after each step
}

// A Column is one number that each lane carries along its path.
type Column struct {
	Lanes []float64
	start float64
	final []float64 // by path of the block; nil unless something reads it
	known bool      // final is the same for all paths, and filled in already
}

// A Window is a range of lanes that a kernel works on.
type Window struct{ From, To int }

// Of cuts the window out of an array of lanes.
func (w Window) Of(lanes []float64) []float64 { return lanes[w.From:w.To] }

// NewLanes makes an array with a number for each lane.
func NewLanes() []float64 { return vec.Make[float64](Width) }

// blockSize is the most paths to play at once. A longer block wastes less on its last paths, but its
// outcomes must fit the cache, and a short run shouldn't pay for making it.
func blockSize(strategies int, paths int64) int {
	const (
		longest        = 8192
		cachedOutcomes = 32768 // paths times strategies that fit the second-level cache
		long           = 2 * Width
		fewestLong     = 8 // blocks in a run, for a long one to be worth its memory
	)
	block := longest
	for block > Width {
		fits := block*strategies <= cachedOutcomes
		filled := int64(block) < 2*paths && (block <= long || int64(block) <= paths/fewestLong)
		if fits && filled {
			break
		}
		block /= 2
	}
	return block
}

// newRun makes a run for about so many paths at a time.
func newRun(s *Simulation, paths int64) *Run {
	r := &Run{Simulation: s, path: make([]int32, Width), Cells: vec.Make[uint64](Width), arena: openArena()}
	r.Within, r.Discount = r.NewLanes(), r.NewLanes()
	r.block = blockSize(len(s.Strategies), paths)
	vec.Fill(r.Discount, 1)
	r.Keys = r.newKeySet()
	r.T = r.Ending(r.NewColumn(0), s.Portfolio.Horizon)
	if s.Tilt != nil {
		r.LogWeight = r.Kept(r.NewColumn(0))
	}
	r.openAccounts()
	r.process = s.tables.NewProcess(r)
	// Each look has a cost, and a lane idles for half a stride, so the best grows as the root of the steps.
	const rootsPerStride, longestStride = 2.5, 16
	r.stride = 1
	if !r.Lockstep && s.Tilt == nil && paths > 1 {
		r.stride = int(min(1+math.Sqrt(s.ExpectedEvents)/rootsPerStride, longestStride))
	}
	if r.Paired {
		r.stride = (r.stride + 1) / 2
	}
	for _, a := range r.Accounts {
		for _, f := range []Flow{a.Income, a.Premium, a.Expected} {
			r.Kept(f.X)
			r.Kept(f.Y)
		}
	}
	return r
}

// NewColumn gives each lane a number that starts afresh with each path.
func (r *Run) NewColumn(start float64) *Column {
	c := &Column{Lanes: r.NewLanes(), start: start}
	r.columns = append(r.columns, c)
	return c
}

// Kept makes a column's values at the end of each path available.
func (r *Run) Kept(c *Column) *Column {
	if c.final == nil {
		c.final = r.arena.array(r.block)
	}
	return c
}

// Ending declares the value that a column has at the end of every path.
func (r *Run) Ending(c *Column, value float64) *Column {
	vec.Fill(r.Kept(c).final, value)
	c.known = true
	return c
}

// Derived is a column that the process works out afresh at each step, and that ends at value.
func (r *Run) Derived(value float64) *Column { return r.Ending(&Column{Lanes: r.NewLanes()}, value) }

// newKeySet gives the lanes another set of keys, to advance at its own pace.
func (r *Run) newKeySet() []uint64 {
	r.keySets = append(r.keySets, vec.Make[uint64](Width))
	return r.keySets[len(r.keySets)-1]
}

// PathNumber is the number of the path in a lane. A lane beyond the live ones has a number too.
func (r *Run) PathNumber(lane int) int64 { return r.first + int64(r.path[lane]) }

// AllLanes is the window of the lanes in use.
func (r *Run) AllLanes() Window { return Window{0, r.N} }

func (r *Run) playBlock(ctx context.Context, family uint64, first int64, count int) error {
	started := 0
	r.first = first
	r.cancelled, r.effort = ctx.Err, 0
	for {
		if r.live == 0 {
			if started == count {
				return nil
			}
			r.live = min(Width, count-started)
			r.N = vec.Padded(r.live)
			r.finished = r.finished[:0]
			for lane := range int32(r.N) {
				r.finished = append(r.finished, lane)
			}
			if err := r.drawBatch(ctx, family, first+int64(started)); err != nil {
				return err
			}
			if err := r.launch(r.finished, family, first, started); err != nil {
				return err
			}
			started += r.live
			r.effort = 0
			if r.Observe != nil {
				r.Observe(true)
			}
		}
		if err := r.spend(); err != nil {
			return err
		}
		for range r.stride {
			if err := r.process.Step(); err != nil {
				return err
			}
		}
		if r.Observe != nil {
			r.Observe(false)
		}
		if r.Tilt != nil && r.Tilt.UntilRuin {
			r.finished = vec.Below(r.finished[:0], r.Accounts[r.Tilt.Strategy].lowest.Lanes[:r.N], -r.Portfolio.Capital)
			for _, lane := range r.finished {
				r.T.Lanes[lane] = r.Portfolio.Horizon
			}
		} else if r.Midway {
			continue
		}
		r.finished = vec.NotBelow(r.finished[:0], r.T.Lanes[:r.live], r.Portfolio.Horizon)
		if len(r.finished) == 0 {
			continue
		}
		r.harvest()
		r.effort = 0
		refills := min(len(r.finished), count-started)
		if r.Lockstep {
			refills = 0
		}
		if refills > 0 {
			if err := r.launch(r.finished[:refills], family, first, started); err != nil {
				return err
			}
			started += refills
		}
		r.compact(r.finished[refills:])
	}
}

// spend counts a pass over the lanes. A process calls it in any loop of its own.
func (r *Run) spend() error {
	const passesPerLook = 1024
	r.effort++
	if r.effort%passesPerLook == 0 && r.Tilt != nil && r.effort > r.patience {
		return play.ErrTooTilted
	}
	return r.cancelled()
}

// launch starts the block's paths from next on in the listed lanes.
func (r *Run) launch(lanes []int32, family uint64, first int64, next int) error {
	for i, lane := range lanes {
		r.path[lane] = int32(next + i)
		r.Keys[lane] = vec.Key(family, uint64(first)+uint64(next+i))
	}
	for _, keys := range r.keySets[1:] {
		for _, lane := range lanes {
			keys[lane] = r.Keys[lane]
		}
	}
	for _, c := range r.columns {
		values := (*[Width]float64)(c.Lanes)
		start := c.start
		for _, lane := range lanes {
			values[uint32(lane)%Width] = start
		}
	}
	return r.process.Begin(lanes)
}

func (r *Run) harvest() {
	path := (*[Width]int32)(r.path)
	for _, c := range r.columns {
		if c.final == nil || c.known {
			continue
		}
		values := (*[Width]float64)(c.Lanes)
		final := c.final
		for _, lane := range r.finished {
			final[path[uint32(lane)%Width]] = values[uint32(lane)%Width]
		}
	}
}

// compact fills the listed lanes with the last live ones.
func (r *Run) compact(empty []int32) {
	for _, lane := range slices.Backward(empty) {
		r.live--
		if int(lane) == r.live {
			continue
		}
		r.path[lane] = r.path[r.live]
		for _, keys := range r.keySets {
			keys[lane] = keys[r.live]
		}
		for _, c := range r.columns {
			c.Lanes[lane] = c.Lanes[r.live]
		}
	}
	r.N = vec.Padded(r.live)
}
