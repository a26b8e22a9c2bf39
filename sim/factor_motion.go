package sim

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// factorLanes move the factor itself.
type factorLanes struct {
	*factorModel
	r      *run
	now    int // the step that the lanes are at
	y      *column
	jumper *alarm

	smallest, largest float64 // of y, over the lanes

	normal, z, v, spare []float64
	group, tilts        []float64 // only when tilted: see factorMeasure
}

func (m *factorModel) newLanes(r *run) *factorLanes {
	r.lockstep = true
	f := &factorLanes{factorModel: m, r: r, y: r.column(m.Start), normal: lanes(), z: lanes(), v: lanes(), spare: lanes(), group: lanes(), tilts: lanes()}
	if r.tilt == nil {
		r.noise = r.kept(r.column(0))
	}
	if m.Jumps != nil {
		f.jumper = r.newAlarm(forJumpWait)
	}
	return f
}

func (f *factorLanes) begin(lanes []int32) error {
	r, y := f.r, f.y.lanes[:len(lanes)]
	f.now = 0
	if f.jumper != nil {
		f.jumper.wind(len(y))
	}
	if f.starts != nil {
		clear(f.group)
		vec.Fill(f.spare, 1)
		if err := f.draw(f.starts, func(m *factorMeasure) *marks { return &m.starts }, r.all(), r.keys, forStart, f.spare); err != nil {
			return err
		}
		vec.Clamp(y, f.z, f.low, f.high)
	}
	f.axis.locate(r.cells[:len(y)], r.within, y)
	return f.inRange(vec.Extent(y))
}

// inRange names a formula that has gone bad at the lanes' lowest or highest factor.
func (f *factorLanes) inRange(lowest, highest float64) error {
	f.smallest, f.largest = lowest, highest
	if lowest < f.safeLow {
		if err := f.checkAll(f.r.portfolio, f.time(f.now), lowest); err != nil {
			return err
		}
	}
	if highest > f.safeHigh {
		return f.checkAll(f.r.portfolio, f.time(f.now), highest)
	}
	return nil
}

// draw sets the window's z, and when tilted weights the lanes in which counts is 1.
func (f *factorLanes) draw(sampler *sample.Sampler, tilted func(*factorMeasure) *marks, w window, keys []uint64, purpose uint64, counts []float64) error {
	state := formula.Arrays{Y: w.of(f.y.lanes), Point: formula.Point{T: f.time(f.now)}}
	return f.drawAt(state, f.group, sampler, tilted, w, keys, purpose, counts)
}

func claimMarks(m *factorMeasure) *marks { return &m.claims }

// drawAt is draw in another state than the present one.
func (f *factorLanes) drawAt(state formula.Arrays, group []float64, sampler *sample.Sampler, tilted func(*factorMeasure) *marks,
	w window, keys []uint64, purpose uint64, counts []float64,
) error {
	if f.measure == nil {
		return sampler.Draw(w.of(f.z), keys[w.from:], stream(purpose), state, &f.r.scratch)
	}
	tilted(f.measure).draw(f.r, w, w.of(f.v), keys[w.from:], purpose, w.of(group), w.of(counts))
	return sampler.At(w.of(f.z), w.of(f.v), state, &f.r.scratch)
}

// move takes the factor to the next step, and locates it in the tables.
func (f *factorLanes) move() error {
	r, t, dt := f.r, f.time(f.now), f.time(1)
	y, normal := f.y.lanes[:r.n], f.normal[:r.n]
	if err := f.normals.Draw(normal, r.keys, stream(forNoise)+uint64(f.now+1)*vec.Gamma, formula.Arrays{}, &r.scratch); err != nil {
		return err
	}
	if f.measure != nil {
		f.tiltNoise(normal, dt)
	} else if r.noise != nil {
		vec.AddScaled(r.noise.lanes[:r.n], f.effects[f.now], normal)
	}
	// Half of a step's jumps come before its diffusion and half after, which makes the error second order.
	err := f.jump(dt / 2)
	var move motion.Move
	if f.moves != nil {
		move = f.moves[f.now]
	} else if err == nil {
		move, err = f.diffusion.Euler(&r.scratch.Machine, y, normal, f.spare[:r.n], t, dt)
	}
	if err != nil {
		return err
	}
	f.now++
	smallest := vec.Repeated(f.high)
	largest := vec.Repeated(f.low)
	vec.Diffuse(y, move.Scale, move.Shift, move.Spread, normal, f.low, f.high, &smallest, &largest,
		r.cells, r.within, f.axis.centre, f.axis.perWidth, f.axis.top)
	if f.jumper == nil {
		return f.inRange(vec.Least(&smallest), vec.Most(&largest))
	}
	if err := f.jump(dt / 2); err != nil {
		return err
	}
	f.axis.locate(r.cells[:r.n], r.within, y)
	return f.inRange(vec.Extent(y))
}

func (f *factorLanes) jump(dt float64) error {
	if f.jumper == nil {
		return nil
	}
	r := f.r
	rate := f.spare[:r.n]
	state := formula.Arrays{Y: f.y.lanes, Point: formula.Point{T: f.time(f.now)}}
	if err := r.scratch.EvalChecked(rate, f.Jumps.Intensity, state, formula.NotNegative); err != nil {
		return err
	}
	if f.measure != nil {
		f.tiltRate(rate, dt, jumpFactor)
	}
	vec.AddScaled(f.jumper.left.lanes[:r.n], -dt, rate)
	return f.jumper.ring(r, f.Jumps.Intensity, func(w window) error {
		err := f.draw(f.jumps, func(m *factorMeasure) *marks { return &m.jumps }, w, f.jumper.keys, forJump, f.jumper.rung)
		y := w.of(f.y.lanes)
		vec.AddProduct(y, w.of(f.z), w.of(f.jumper.rung))
		vec.Clamp(y, y, f.low, f.high)
		return err
	})
}
