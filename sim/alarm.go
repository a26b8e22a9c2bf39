package sim

import (
	"fmt"

	"github.com/cedant-sim/cedant/internal/vec"
)

// mostPerStep bounds the events of one path in one time step, so that no formula can hang a run.
const mostPerStep = 1e7

// An alarm goes off in a lane each time the integral of a rate uses up an exponential draw.
type alarm struct {
	left    *column  // of the draw; below 0 when it has gone off
	keys    []uint64 // advanced each time
	purpose uint64
	ringing []int32
	rung    []float64 // 1 in the lanes where it has gone off, else 0
	refill  []float64
}

func (r *run) newAlarm(purpose uint64) *alarm {
	return &alarm{left: r.column(0), keys: r.keySet(), purpose: purpose, rung: lanes(), refill: lanes()}
}

// wind sets the alarm in the first n lanes, at the start of their paths.
func (a *alarm) wind(n int) { vec.LogUniforms(a.left.lanes[:n], a.keys, stream(a.purpose), -1) }

// ring calls handle until the alarm is quiet, each time with a window that holds lanes where it has
// gone off. Where those are few, the windows are single vectors.
func (a *alarm) ring(r *run, rate Formula, handle func(w window) error) error {
	for {
		if a.ringing = vec.Below(a.ringing[:0], a.left.lanes[:r.n], 0); len(a.ringing) == 0 {
			return nil
		}
		if err := r.spend(); err != nil {
			return err
		}
		for _, lane := range a.ringing {
			if a.keys[lane] += vec.Gamma; a.left.lanes[lane] < -mostPerStep {
				return fmt.Errorf("%s %q gives over %g events in one time step on some paths; cap it with min", rate.Setting(), rate, mostPerStep)
			}
		}
		w := window{}
		for _, lane := range a.ringing {
			if int(lane) < w.to {
				continue
			}
			if w = (window{int(lane) &^ (vec.Lanes - 1), vec.Padded(int(lane) + 1)}); len(a.ringing) > r.n/64 {
				w = r.all()
			}
			vec.IsLess(w.of(a.rung), w.of(a.left.lanes), 0)
			if err := handle(w); err != nil {
				return err
			}
			vec.LogUniforms(w.of(a.refill), a.keys[w.from:], stream(a.purpose), -1)
			vec.AddProduct(w.of(a.left.lanes), w.of(a.refill), w.of(a.rung))
		}
	}
}
