package sim

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// width is the number of lanes, chosen so that a step's arrays stay in the first-level cache.
const width = 512

// The purposes of a path's random numbers. Each is an independent stream.
const (
	forWait uint64 = iota
	forPick
	forThinning
	forStart
	forNoise
	forMarket
	forBridge
	forJumpWait
	forJump
	forExcitation
	forClaim // and one more for each further line
)

func stream(purpose uint64) uint64 { return vec.Key(0, 2*purpose) }

// A run plays blocks of paths in one goroutine, a path to a lane. A lane whose path has ended takes
// the next path; once there is none, the live lanes are moved together.
type run struct {
	*Simulation
	process  process
	block    int  // the most paths to play at once
	lockstep bool // the process needs every lane to be at the same time
	midway   bool // the process knows that no path has reached the horizon
	stride   int  // steps between looks for paths that have ended

	live    int // lanes with a path
	n       int // live, rounded up to whole vectors; the lanes between them play on unheeded
	path    []int32
	columns []*column
	keySets [][]uint64
	keys    []uint64
	t       *column
	// discount is exp(-interest·t) at the claims being settled.
	discount  []float64
	logWeight *column
	cost      *column
	noise     *column // see Outcomes.FactorNoise
	accounts  []*account
	markets   []*marketLanes

	cells     []uint64 // with within, the place at which covers and tables are read
	within    []float64
	ledger    ledgerScratch
	scratch   sample.Scratch
	finished  []int32
	results   Outcomes
	effort    int // passes since a path last ended
	cancelled func() error
	observe   func(starting bool) // when tracing, called at the start and after each step
}

// A column is one number that each lane carries along its path.
type column struct {
	lanes []float64
	start float64
	final []float64 // by path of the block; nil unless something reads it
	known bool      // final is the same for all paths, and filled in already
}

// A window is a range of lanes that a kernel works on.
type window struct{ from, to int }

func (w window) of(lanes []float64) []float64 { return lanes[w.from:w.to] }

func lanes() []float64 { return vec.Make[float64](width) }

// newRun makes a run for about so many paths at a time.
func newRun(s *Simulation, paths int64) *run {
	r := &run{Simulation: s, path: make([]int32, width), cells: vec.Make[uint64](width), within: lanes(), discount: lanes()}
	// A longer block wastes less on its last paths, but its outcomes must fit the cache.
	r.block = 4096
	for r.block > width && (r.block*len(s.strategies) > 32768 || int64(r.block) >= 2*paths || r.block > 4*width && int64(r.block) > paths/8) {
		r.block /= 2
	}
	vec.Fill(r.discount, 1)
	r.keys, r.t = r.keySet(), r.ending(r.column(0), s.portfolio.Horizon)
	if s.tilt != nil {
		r.logWeight = r.kept(r.column(0))
	}
	r.openAccounts()
	r.process = s.model.start(r)
	// Each look has a cost, and a lane idles for half a stride, so the best grows as the root of the steps.
	r.stride = 1
	if !r.lockstep && s.tilt == nil && paths > 1 {
		r.stride = int(min(1+math.Sqrt(s.events)/2.5, 16))
	}
	for _, a := range r.accounts {
		for _, f := range []flow{a.income, a.premium, a.expected} {
			r.kept(f.x)
			r.kept(f.y)
		}
	}
	return r
}

func (r *run) column(start float64) *column {
	c := &column{lanes: lanes(), start: start}
	r.columns = append(r.columns, c)
	return c
}

// kept makes a column's values at the end of each path available.
func (r *run) kept(c *column) *column {
	if c.final == nil {
		c.final = vec.Make[float64](r.block)
	}
	return c
}

// ending declares the value that a column has at the end of every path.
func (r *run) ending(c *column, value float64) *column {
	vec.Fill(r.kept(c).final, value)
	c.known = true
	return c
}

// derived is a column that the process works out afresh at each step, and that ends at value.
func (r *run) derived(value float64) *column { return r.ending(&column{lanes: lanes()}, value) }

// keySet gives the lanes another set of keys, to advance at its own pace.
func (r *run) keySet() []uint64 {
	r.keySets = append(r.keySets, vec.Make[uint64](width))
	return r.keySets[len(r.keySets)-1]
}

func (r *run) all() window { return window{0, r.n} }

func (r *run) play(ctx context.Context, family uint64, first int64, count int) error {
	started := 0
	r.cancelled, r.effort = ctx.Err, 0
	for {
		if r.live == 0 {
			if started == count {
				return nil
			}
			r.live = min(width, count-started)
			r.n = vec.Padded(r.live)
			r.finished = r.finished[:0]
			for lane := range int32(r.n) {
				r.finished = append(r.finished, lane)
			}
			if err := r.launch(r.finished, family, first, started); err != nil {
				return err
			}
			started, r.effort = started+r.live, 0
			if r.observe != nil {
				r.observe(true)
			}
		}
		if err := r.spend(); err != nil {
			return err
		}
		for range r.stride {
			if err := r.process.step(); err != nil {
				return err
			}
		}
		if r.observe != nil {
			r.observe(false)
		}
		if r.tilt != nil && r.tilt.UntilRuin {
			r.finished = vec.Below(r.finished[:0], r.accounts[r.tilt.Strategy].lowest.lanes[:r.n], -r.portfolio.Capital)
			for _, lane := range r.finished {
				r.t.lanes[lane] = r.portfolio.Horizon
			}
		} else if r.midway {
			continue
		}
		r.finished = vec.NotBelow(r.finished[:0], r.t.lanes[:r.live], r.portfolio.Horizon)
		if len(r.finished) == 0 {
			continue
		}
		r.harvest()
		r.effort = 0
		refills := min(len(r.finished), count-started)
		if r.lockstep {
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
func (r *run) spend() error {
	r.effort++
	if r.effort%1024 == 0 && r.tilt != nil && r.effort > r.patience {
		return ErrTooTilted
	}
	return r.cancelled()
}

// launch starts the block's paths from next on in the listed lanes.
func (r *run) launch(lanes []int32, family uint64, first int64, next int) error {
	for i, lane := range lanes {
		r.path[lane] = int32(next + i)
		r.keys[lane] = vec.Key(family, uint64(first)+uint64(next+i))
	}
	for _, keys := range r.keySets[1:] {
		for _, lane := range lanes {
			keys[lane] = r.keys[lane]
		}
	}
	for _, c := range r.columns {
		values := (*[width]float64)(c.lanes)
		start := c.start
		for _, lane := range lanes {
			values[uint32(lane)%width] = start
		}
	}
	return r.process.begin(lanes)
}

func (r *run) harvest() {
	path := (*[width]int32)(r.path)
	for _, c := range r.columns {
		if c.final == nil || c.known {
			continue
		}
		values := (*[width]float64)(c.lanes)
		final := c.final
		for _, lane := range r.finished {
			final[path[uint32(lane)%width]] = values[uint32(lane)%width]
		}
	}
}

// compact fills the listed lanes with the last live ones.
func (r *run) compact(empty []int32) {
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
			c.lanes[lane] = c.lanes[r.live]
		}
	}
	r.n = vec.Padded(r.live)
}
