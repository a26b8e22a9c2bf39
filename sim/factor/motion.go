package factor

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// stateLanes move the factor itself.
type stateLanes struct {
	*tables
	r         *engine.Run
	now       int // the step that the lanes are at
	y         *engine.Column
	jumpClock *engine.HazardClock

	smallest, largest float64 // of y, over the lanes

	normal, z, v, spare []float64
	nextNormal          []float64  // drawn with the last step's
	group, tilts        []float64  // only when tilted: see measure
	rest                restOfStep // only where claims move the factor
}

func (m *tables) newLanes(r *engine.Run) *stateLanes {
	r.Lockstep = true
	f := &stateLanes{
		tables: m, r: r, y: r.NewColumn(m.Start),
		normal: r.NewLanes(), z: r.NewLanes(), v: r.NewLanes(), spare: r.NewLanes(),
		group: r.NewLanes(), tilts: r.NewLanes(), nextNormal: r.NewLanes(),
	}
	if r.Tilt == nil {
		r.Noise = r.Kept(r.NewColumn(0))
	}
	if m.excited() {
		f.rest = newRestOfStep()
	}
	if m.Jumps != nil {
		f.jumpClock = r.NewHazardClock(engine.ForJumpWait)
	}
	return f
}

func (f *stateLanes) Begin(lanes []int32) error {
	r, y := f.r, f.y.Lanes[:len(lanes)]
	f.now = 0
	if f.jumpClock != nil {
		f.jumpClock.Reset(len(y))
	}
	if f.starts != nil {
		clear(f.group)
		vec.Fill(f.spare, 1)
		if err := f.draw(f.starts, func(m *measure) *engine.Marks { return &m.starts }, r.AllLanes(), r.Keys, engine.ForStart, f.spare); err != nil {
			return err
		}
		vec.Clamp(y, f.z, f.Low, f.High)
	}
	f.Axis.Locate(r.Cells[:len(y)], r.Within, y)
	return f.inRange(vec.Extent(y))
}

// inRange names a formula that has gone bad at the lanes' lowest or highest factor.
func (f *stateLanes) inRange(lowest, highest float64) error {
	f.smallest, f.largest = lowest, highest
	if lowest < f.safeLow {
		if err := f.checkAll(f.r.Portfolio, f.time(f.now), lowest); err != nil {
			return err
		}
	}
	if highest > f.safeHigh {
		return f.checkAll(f.r.Portfolio, f.time(f.now), highest)
	}
	return nil
}

// draw sets the window's z, and when tilted weights the lanes in which counts is 1.
func (f *stateLanes) draw(sampler *sample.Sampler, tilted func(*measure) *engine.Marks, w engine.Window, keys []uint64, purpose uint64, counts []float64) error {
	state := formula.Arrays{Y: w.Of(f.y.Lanes), Point: formula.Point{T: f.time(f.now)}}
	return f.drawAt(state, f.group, sampler, tilted, w, keys, purpose, counts)
}

func claimMarks(m *measure) *engine.Marks { return &m.claims }

// drawAt is draw in another state than the present one.
func (f *stateLanes) drawAt(state formula.Arrays, group []float64, sampler *sample.Sampler, tilted func(*measure) *engine.Marks,
	w engine.Window, keys []uint64, purpose uint64, counts []float64,
) error {
	if f.measure == nil {
		return sampler.Draw(w.Of(f.z), keys[w.From:], engine.Stream(purpose), state, &f.r.Scratch)
	}
	tilted(f.measure).Draw(f.r, w, w.Of(f.v), keys[w.From:], purpose, w.Of(group), w.Of(counts))
	return sampler.At(w.Of(f.z), w.Of(f.v), state, &f.r.Scratch)
}

// drawNoise sets the step's normals. Two steps share a random number, unless paths may end between them.
func (f *stateLanes) drawNoise() error {
	r := f.r
	stream := engine.Stream(engine.ForNoise) + uint64(f.now+1)*vec.Gamma
	switch {
	case r.Tilt != nil:
		return f.normals.Draw(f.normal[:r.N], r.Keys, stream, formula.Arrays{}, &r.Scratch)
	case f.now%2 == 0:
		return f.normals.DrawPair(f.normal[:r.N], f.nextNormal, r.Keys, stream, &r.Scratch)
	}
	f.normal, f.nextNormal = f.nextNormal, f.normal
	return nil
}

// Move takes the factor to the next step, and locates it in the tables.
func (f *stateLanes) Move() error {
	r, t, dt := f.r, f.time(f.now), f.time(1)
	if err := f.drawNoise(); err != nil {
		return err
	}
	y, normal := f.y.Lanes[:r.N], f.normal[:r.N]
	if f.measure != nil {
		f.tiltNoise(normal, dt)
	}
	noise, effect := f.v, 0.0
	if r.Noise != nil && f.moves != nil {
		noise, effect = r.Noise.Lanes, f.effects[f.now]
	} else if r.Noise != nil { // Euler's step will scale the normals
		vec.AddScaled(r.Noise.Lanes[:r.N], f.effects[f.now], normal)
	}
	// Half of a step's jumps come before its diffusion and half after, which makes the error second order.
	err := f.jump(dt / 2)
	var move motion.Move
	if f.moves != nil {
		move = f.moves[f.now]
	} else if err == nil {
		move, err = f.diffusion.Euler(&r.Scratch.Machine, y, normal, f.spare[:r.N], t, dt)
	}
	if err != nil {
		return err
	}
	f.now++
	smallest := vec.Repeated(f.High)
	largest := vec.Repeated(f.Low)
	vec.Diffuse(y, move.Scale, move.Shift, move.Spread, normal, noise, effect, f.Low, f.High, &smallest, &largest,
		r.Cells, r.Within, f.Axis.Centre, f.Axis.PerWidth, f.Axis.Top)
	if f.jumpClock == nil {
		return f.inRange(vec.Least(&smallest), vec.Most(&largest))
	}
	if err := f.jump(dt / 2); err != nil {
		return err
	}
	f.Axis.Locate(r.Cells[:r.N], r.Within, y)
	return f.inRange(vec.Extent(y))
}

func (f *stateLanes) jump(dt float64) error {
	if f.jumpClock == nil {
		return nil
	}
	r := f.r
	rate := f.spare[:r.N]
	state := formula.Arrays{Y: f.y.Lanes, Point: formula.Point{T: f.time(f.now)}}
	if err := r.Scratch.EvalChecked(rate, f.Jumps.Intensity, state, formula.NotNegative); err != nil {
		return err
	}
	if f.measure != nil {
		f.tiltRate(rate, dt, jumpFactor)
	}
	vec.AddScaled(f.jumpClock.Remaining.Lanes[:r.N], -dt, rate)
	return f.jumpClock.EachWindow(r, f.Jumps.Intensity, func(w engine.Window) error {
		err := f.draw(f.jumps, func(m *measure) *engine.Marks { return &m.jumps }, w, f.jumpClock.Keys, engine.ForJump, f.jumpClock.Fired)
		y := w.Of(f.y.Lanes)
		vec.AddProduct(y, w.Of(f.z), w.Of(f.jumpClock.Fired))
		vec.Clamp(y, y, f.Low, f.High)
		return err
	})
}
