package factor

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// Where a claim moves the factor, it changes the rates for the rest of its step. Each step is booked
// whole, and at a claim its rest is taken back and booked again. That keeps the error in the step's
// length of second order.

// restOfStep has the working arrays for that.
type restOfStep struct {
	left         []float64 // the time from a lane's claim to the end of the step; 0 where it has none
	signed, flow []float64
	when, claim  []float64
}

func newRestOfStep() restOfStep {
	return restOfStep{left: engine.NewLanes(), signed: engine.NewLanes(), flow: engine.NewLanes(), when: engine.NewLanes(), claim: engine.NewLanes()}
}

// readNow sets dst to a value of the surface at the window's present states.
func (p *process) readNow(dst []float64, w engine.Window, value int) {
	vec.Lookup(dst, p.r.Cells[w.From:], w.Of(p.r.Within), p.table(value))
}

func (p *process) passExcitedStep(length float64) error {
	r := p.r
	vec.Fill(p.rest.left[:r.N], length)
	p.book(r.AllLanes(), 1)
	vec.AddScaled(p.claimClock.Remaining.Lanes[:r.N], -length, p.rate)
	return p.claimClock.EachWindow(r, p.Intensity, func(w engine.Window) error { return p.excitingClaims(w, length) })
}

// book adds the flows of the time that is left in each lane, or for a sign of -1 takes them back. It
// sets the rate of claims.
func (p *process) book(w engine.Window, sign float64) {
	r, discount := p.r, p.discounts[p.now]
	time, flow := w.Of(p.rest.signed), w.Of(p.rest.flow)
	vec.Affine(time, w.Of(p.rest.left), sign, 0)
	read := func(value int) {
		p.readNow(flow, w, value)
		vec.Mul(flow, flow, time)
	}
	read(p.extra + earnedValue)
	vec.AddScaled(w.Of(p.earned.Lanes), discount, flow)
	for strategy, acc := range r.Accounts {
		read(p.layout.Flow(strategy, engine.ExpectedRate))
		vec.AddScaled(w.Of(acc.Expected.X.Lanes), discount, flow)
		if acc.Ceded != nil {
			read(p.layout.Flow(strategy, engine.PremiumRate))
			vec.AddScaled(w.Of(p.premiums[strategy].Lanes), discount, flow)
			vec.AddScaled(w.Of(acc.Premium.X.Lanes), 1, flow)
		}
	}
	rate := w.Of(p.rate)
	p.readNow(rate, w, p.extra+intensityValue)
	vec.Clamp(rate, rate, 0, math.MaxFloat64)
	if p.measure != nil {
		p.findGroupsIn(w)
		vec.Gather(flow, w.Of(p.group), p.measure.tilts[claimFactor])
		vec.Mul(flow, flow, rate)
		vec.Sub(rate, flow, rate)
		vec.AddProduct(w.Of(r.LogWeight.Lanes), rate, time)
		copy(rate, flow)
	}
}

// timeLeft sets dst to the time by which a clock has overrun at a rate, in a step of some length.
func timeLeft(dst, remaining, rate []float64, length float64) {
	// A lane without a claim may have no intensity, and must still divide safely.
	const leastIntensity = 1e-100
	vec.Clamp(dst, rate, leastIntensity, vec.Huge)
	vec.Div(dst, remaining, dst)
	vec.Affine(dst, dst, -1, 0)
	vec.Clamp(dst, dst, 0, length)
}

// excitingClaims settles a claim in the window's lanes whose clock has run out, and moves their factor.
func (p *process) excitingClaims(w engine.Window, length float64) error {
	r, clock := p.r, p.claimClock
	fired, remaining, left := w.Of(clock.Fired), w.Of(clock.Remaining.Lanes), w.Of(p.rest.left)
	timeLeft(left, remaining, w.Of(p.rate), length)
	p.book(w, -1)
	vec.AddProduct(remaining, left, w.Of(p.rate))

	if err := p.draw(p.sizes, claimMarks, w, clock.Keys, engine.ForClaim, clock.Fired); err != nil {
		return err
	}
	copy(w.Of(p.rest.claim), w.Of(p.z))
	z := w.Of(p.z)
	vec.Mul(z, z, fired)
	vec.Fill(w.Of(r.Discount), p.discounts[p.now])
	for strategy, acc := range r.Accounts {
		// A lane without a claim isn't looked at for ruin.
		income := w.Of(p.then.X.Lanes)
		vec.Sub(income, w.Of(p.earned.Lanes), w.Of(p.premiums[strategy].Lanes))
		vec.IfLess(income, r.Spare.Zero, fired, income, p.none)
		if strategy == 0 && r.Recording() {
			vec.Affine(w.Of(p.rest.when), left, -1, min(p.time(p.now)+p.time(1)/2, p.horizon))
			r.Record(w, 0, z, w.Of(p.rest.when), p.then)
		}
		r.SettleAccount(acc, w, p.then, &acc.Covers[0], z)
	}

	if err := p.excite(w, w.Of(p.rest.claim), clock); err != nil {
		return err
	}
	p.book(w, 1)
	vec.Mul(w.Of(p.rest.flow), left, w.Of(p.rate))
	vec.Sub(remaining, remaining, w.Of(p.rest.flow))
	return nil
}

// excite moves the factor in the window's lanes where the clock has fired, for claims of these sizes,
// and locates it in the tables. It overwrites z.
func (f *stateLanes) excite(w engine.Window, sizes []float64, clock *engine.HazardClock) error {
	r, y := f.r, w.Of(f.y.Lanes)
	var err error
	if f.excitations != nil {
		err = f.draw(f.excitations, excitationMarks, w, clock.Keys, engine.ForExcitation, clock.Fired)
	} else {
		state := formula.Arrays{Y: y, Z: sizes, Point: formula.Point{T: f.time(f.now)}}
		err = r.Scratch.EvalChecked(w.Of(f.z), f.Excitation, state, formula.Finite)
	}
	if err != nil {
		return err
	}
	vec.AddProduct(y, w.Of(f.z), w.Of(clock.Fired))
	vec.Clamp(y, y, f.Low, f.High)
	f.Axis.Locate(r.Cells[w.From:w.To], w.Of(r.Within), y)
	return f.inRange(vec.Extent(y))
}

func excitationMarks(m *measure) *engine.Marks { return &m.excitations }
