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

	refill     []float64 // by place in ringing
	refillKeys []uint64
}

func (r *run) newAlarm(purpose uint64) *alarm {
	return &alarm{left: r.column(0), keys: r.keySet(), purpose: purpose, rung: lanes(), refill: lanes(), refillKeys: vec.Make[uint64](width)}
}

// wind sets the alarm in the first n lanes, at the start of their paths.
func (a *alarm) wind(n int) { vec.LogUniforms(a.left.lanes[:n], a.keys, stream(a.purpose), -1) }

// each calls handle until the alarm is quiet, each time with the lanes where it has gone off in ringing.
func (a *alarm) each(r *run, rate Formula, handle func() error) error {
	left := a.left.lanes
	a.ringing = vec.Below(a.ringing[:0], left[:r.n], 0)
	for len(a.ringing) > 0 {
		if err := r.spend(); err != nil {
			return err
		}
		for i, lane := range a.ringing {
			if left[lane] < -mostPerStep {
				return fmt.Errorf("%s %q gives over %g events in one time step on some paths; cap it with min", rate.Setting(), rate, mostPerStep)
			}
			a.keys[lane] += vec.Gamma
			a.refillKeys[i] = a.keys[lane]
		}
		if err := handle(); err != nil {
			return err
		}
		vec.LogUniforms(a.refill[:vec.Padded(len(a.ringing))], a.refillKeys, stream(a.purpose), -1)
		still := 0
		for i, lane := range a.ringing {
			a.ringing[still] = lane
			left[lane] += a.refill[i]
			if left[lane] < 0 {
				still++
			}
		}
		a.ringing = a.ringing[:still]
	}
	return nil
}

// ring is each for a handler that works on windows, in which it sets rung.
func (a *alarm) ring(r *run, rate Formula, handle func(w window) error) error {
	return a.each(r, rate, func() error {
		return r.eachWindow(a.ringing, func(w window) error {
			vec.IsLess(w.of(a.rung), w.of(a.left.lanes), 0)
			return handle(w)
		})
	})
}

// eachWindow covers some lanes, given in order. Where they are few, the windows are single vectors.
func (r *run) eachWindow(lanes []int32, visit func(w window) error) error {
	if len(lanes) > r.n/64 {
		return visit(r.all())
	}
	w := window{}
	for _, lane := range lanes {
		if int(lane) >= w.to {
			w = window{int(lane) &^ (vec.Lanes - 1), vec.Padded(int(lane) + 1)}
			if err := visit(w); err != nil {
				return err
			}
		}
	}
	return nil
}
