package engine

import (
	"fmt"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// mostPerStep bounds the events of one path in one time step, so that no formula can hang a run.
const mostPerStep = 1e7

// An HazardClock goes off in a lane each time the integral of a rate uses up an exponential draw.
type HazardClock struct {
	Remaining *Column  // of the draw; below 0 when it has gone off
	Keys      []uint64 // advanced each time
	purpose   uint64
	Due       []int32
	Fired     []float64 // 1 in the lanes where it has gone off, else 0

	refill     []float64 // by place in ringing
	refillKeys []uint64
}

func (r *Run) NewHazardClock(purpose uint64) *HazardClock {
	return &HazardClock{Remaining: r.NewColumn(0), Keys: r.newKeySet(), purpose: purpose, Fired: NewLanes(), refill: NewLanes(), refillKeys: vec.Make[uint64](Width)}
}

// Reset sets the alarm in the first n lanes, at the start of their paths.
func (a *HazardClock) Reset(n int) {
	vec.LogUniforms(a.Remaining.Lanes[:n], a.Keys, Stream(a.purpose), -1)
}

// Each calls handle until the alarm is quiet, each time with the lanes where it has gone off in ringing.
func (a *HazardClock) Each(r *Run, rate formula.Formula, handle func() error) error {
	left := a.Remaining.Lanes
	a.Due = vec.Below(a.Due[:0], left[:r.N], 0)
	for len(a.Due) > 0 {
		if err := r.spend(); err != nil {
			return err
		}
		for i, lane := range a.Due {
			if left[lane] < -mostPerStep {
				return fmt.Errorf("%s %q gives over %g events in one time step on some paths; cap it with min", rate.Setting(), rate, mostPerStep)
			}
			a.Keys[lane] += vec.Gamma
			a.refillKeys[i] = a.Keys[lane]
		}
		if err := handle(); err != nil {
			return err
		}
		vec.LogUniforms(a.refill[:vec.Padded(len(a.Due))], a.refillKeys, Stream(a.purpose), -1)
		still := 0
		for i, lane := range a.Due {
			a.Due[still] = lane
			left[lane] += a.refill[i]
			if left[lane] < 0 {
				still++
			}
		}
		a.Due = a.Due[:still]
	}
	return nil
}

// EachWindow is each for a handler that works on windows, in which it sets rung.
func (a *HazardClock) EachWindow(r *Run, rate formula.Formula, handle func(w Window) error) error {
	return a.Each(r, rate, func() error {
		return r.EachWindow(a.Due, func(w Window) error {
			vec.IsLess(w.Of(a.Fired), w.Of(a.Remaining.Lanes), 0)
			return handle(w)
		})
	})
}

// EachWindow covers some lanes, given in order. Where they are few, the windows are single vectors.
func (r *Run) EachWindow(lanes []int32, visit func(w Window) error) error {
	if len(lanes) > r.N/64 {
		return visit(r.AllLanes())
	}
	w := Window{}
	for _, lane := range lanes {
		if int(lane) >= w.To {
			w = Window{int(lane) &^ (vec.Lanes - 1), vec.Padded(int(lane) + 1)}
			if err := visit(w); err != nil {
				return err
			}
		}
	}
	return nil
}
