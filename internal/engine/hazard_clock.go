package engine

import (
	"fmt"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// mostPerStep bounds the events of one path in one time step, so that no formula can hang a run.
const mostPerStep = 1e7

// HazardClock fires in a lane each time the integral of a rate uses up an exponential draw.
type HazardClock struct {
	Remaining *Column  // of the draw; below 0 when the clock fires
	Keys      []uint64 // advanced each time
	purpose   uint64
	Due       []int32   // the lanes where it fires
	Fired     []float64 // 1 in the lanes where it fires, else 0

	refill     []float64 // by place in Due
	refillKeys []uint64
}

// NewHazardClock makes a clock whose draws come from a purpose's stream.
func (r *Run) NewHazardClock(purpose uint64) *HazardClock {
	return &HazardClock{Remaining: r.NewColumn(0), Keys: r.newKeySet(), purpose: purpose, Fired: r.NewLanes(), refill: r.NewLanes(), refillKeys: vec.Make[uint64](Width)}
}

// Reset winds the clock in the first n lanes, at the start of their paths.
func (c *HazardClock) Reset(n int) {
	vec.LogUniforms(c.Remaining.Lanes[:n], c.Keys, Stream(c.purpose), -1)
}

// Each calls handle until no lane is due, each time with the lanes that are in Due.
// The rate is only for naming in an error.
func (c *HazardClock) Each(r *Run, rate formula.Formula, handle func() error) error {
	left := c.Remaining.Lanes
	c.Due = vec.Below(c.Due[:0], left[:r.N], 0)
	for len(c.Due) > 0 {
		if err := r.spend(); err != nil {
			return err
		}
		for i, lane := range c.Due {
			if left[lane] < -mostPerStep {
				return fmt.Errorf("%s %q gives over %g events in one time step on some paths; cap it with min", rate.Setting(), rate, mostPerStep)
			}
			c.Keys[lane] += vec.Gamma
			c.refillKeys[i] = c.Keys[lane]
		}
		if err := handle(); err != nil {
			return err
		}
		vec.LogUniforms(c.refill[:vec.Padded(len(c.Due))], c.refillKeys, Stream(c.purpose), -1)
		still := 0
		for i, lane := range c.Due {
			c.Due[still] = lane
			left[lane] += c.refill[i]
			if left[lane] < 0 {
				still++
			}
		}
		c.Due = c.Due[:still]
	}
	return nil
}

// EachWindow is Each for a handler that works on windows, in which it sets Fired.
func (c *HazardClock) EachWindow(r *Run, rate formula.Formula, handle func(w Window) error) error {
	return c.Each(r, rate, func() error {
		return r.EachWindow(c.Due, func(w Window) error {
			vec.IsLess(w.Of(c.Fired), w.Of(c.Remaining.Lanes), 0)
			return handle(w)
		})
	})
}

// EachWindow covers some lanes, given in order. Where they are few, the windows are single vectors.
func (r *Run) EachWindow(lanes []int32, visit func(w Window) error) error {
	const sparse = 64 // lanes to each one listed, below which a pass over all of them is quicker
	if len(lanes) > r.N/sparse {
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
