package engine

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// This file serves a process that draws its lines' claims before it settles them.

// Batched is a process that draws the claims of all its lanes' paths before they begin. It must set Lockstep.
type Batched interface {
	// DrawBatch draws so many paths of a family of random numbers, which then begin in the first lanes.
	DrawBatch(ctx context.Context, family uint64, first int64, count int) error
}

func (r *Run) drawBatch(ctx context.Context, family uint64, first int64) error {
	if batched, ok := r.process.(Batched); ok {
		return batched.DrawBatch(ctx, family, first, r.live)
	}
	return nil
}

// PlayAtMost shortens the run's blocks to about so many paths, for a process whose memory grows with them.
func (r *Run) PlayAtMost(paths float64) {
	const fewest = 32 // the sums deal paths into so many batches
	for float64(r.block) > paths && r.block > fewest {
		r.block /= 2
	}
}

// A LineRun simulates one line of a book, batch after batch, for another simulation to settle.
type LineRun struct {
	// After Play, Block has the paths' claims, and Expected the discounted claims that each expected.
	Block    years.Block
	Expected []float64
	run      *Run
}

// NewLineRun makes a run of a simulation whose only strategy buys nothing.
func (s *Simulation) NewLineRun() *LineRun {
	return &LineRun{run: newRecordingRun(s, Width, new(years.Log)), Expected: NewLanes()}
}

// Play simulates up to Width paths. draws, unless it is nil, has what a Joinable process is given.
func (l *LineRun) Play(ctx context.Context, family uint64, first int64, count int, draws []float64) error {
	if joinable, ok := l.run.process.(Joinable); ok {
		joinable.Join(draws)
	}
	if err := l.run.recordBlock(ctx, family, first, count, &l.Block); err != nil {
		return err
	}
	l.Expected = l.Expected[:count]
	l.run.Accounts[0].Expected.finals(l.Expected)
	return nil
}

// ExposureTo is the exposure of Poisson claims that never change, for OnLine.
func ExposureTo(intensity float64, law severity.Law) Exposure {
	return Exposure{Tail: law.Tail(), risk: pricing.Risk{At: formula.Point{Lambda: intensity}, Law: law}}
}

// OwnExposures gives the exposures of a simulation of one line, for OnLine. Only the busiest counts as
// likely, so that each line weighs the same in a book however many states it was looked at in.
func (s *Simulation) OwnExposures() ([]Exposure, error) {
	all, err := s.tables.Exposures(s, 0)
	busiest := -1
	for i, e := range all {
		if !e.OfState && !e.Unlikely && (busiest < 0 || e.risk.At.Lambda > all[busiest].risk.At.Lambda) {
			busiest = i
		}
	}
	for i := range all {
		all[i].Unlikely = i != busiest
	}
	return all, err
}

// OnLine gives a line's own exposures as a strategy of the whole book faces them.
func (s *Simulation) OnLine(own []Exposure, strategy, line int, bulk bool) []Exposure {
	covers := s.Programmes[strategy]
	if bulk {
		covers = slices.DeleteFunc(slices.Clone(covers), func(c programme.Cover) bool { return !c.Terms().Proportional() })
	}
	faced := slices.Clone(own)
	for i := range faced {
		e := &faced[i]
		e.line, e.terms = line, treaty.NoCover()
		if !e.OfState {
			e.kept = covers.FarSlope(line)
			e.ceded = 1 - e.kept
		}
	}
	return faced
}

// An Event is one claim, the claims of one storm, or the lines' instalments in bulk.
type Event struct {
	Name    string // as its table has it; empty where it has none
	Time    float64
	Bulk    bool
	Amounts []float64 // by line, gross
}

// Chronicled is the tables of a model that can name the events of a path.
type Chronicled interface {
	Events(ctx context.Context, s *Simulation, family uint64, path int64) ([]Event, error)
}

// Events lists the events of the first of the paths, in order. It gives none for a model that isn't Chronicled.
func (s *Simulation) Events(ctx context.Context, paths play.Paths) ([]Event, error) {
	if chronicled, ok := s.tables.(Chronicled); ok {
		return chronicled.Events(ctx, s, familyOf(paths), paths.First)
	}
	return nil, nil
}

// LineTails gives the tail index of what a strategy keeps on each line.
func (s *Simulation) LineTails(strategy int) ([]float64, error) {
	exposures, err := s.tables.Exposures(s, strategy)
	indexes := slices.Repeat([]float64{math.Inf(1)}, len(s.Portfolio.Lines))
	for _, e := range exposures {
		if e.kept != 0 || e.OfState {
			indexes[e.line] = min(indexes[e.line], e.Tail.Index)
		}
	}
	return indexes, err
}
