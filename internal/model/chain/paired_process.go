package chain

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// pairedProcess takes each lane through two Poisson claims at each step, whose draws share random numbers.
type pairedProcess struct {
	*process
	// steadyClock is the one on which claims come at a steady rate: the true time, or a season's.
	steadyClock                *engine.Column
	meanWait                   float64
	readings, sizes, survivals [2][]float64 // the readings are that clock's
	times                      []float64    // of a claim, under a season
	earnsByTime                bool         // an income under a season has a flat part
}

const (
	// A wait in float32 is good to 1e-7 of its mean. With fewer events on a path, that would show in the chance of one.
	fewestPaired = 0.25
	// longestWait, in means, is where a wait's 30 bits still give it to a relative 1e-6.
	longestWait = 9
)

// hasOneStream reports whether all events are candidates for claims on one line, and enough of them to pair.
func (c *chain) hasOneStream(horizon float64) bool {
	one := len(c.modes) == 1 && len(c.modes[0].Sources) == 1 && c.layout.Lines == 1
	return one && c.modes[0].Sources[0].Rate*horizon >= fewestPaired
}

// pairs reports whether a run takes its events two at a time.
func (c *chain) pairs(r *engine.Run) bool {
	return c.hasOneStream(r.Portfolio.Horizon) && r.Tilt == nil && c.mixing == nil
}

// chooseSeason draws an intensity in t by a change of time, where that can be done.
func (c *chain) chooseSeason(s *engine.Simulation) error {
	if !c.thinned || !c.hasOneStream(s.Portfolio.Horizon) {
		return nil
	}
	found, err := newSeason(s, *c.modes[0].Intensity)
	if found != nil && found.rate*found.horizon >= fewestPaired {
		c.season = found
		c.seasonal = c.seasonalRates(len(s.Strategies))
	}
	return err
}

func newPairedProcess(p *process) *pairedProcess {
	r := p.r
	r.Paired = true
	paired := &pairedProcess{
		process: p, steadyClock: r.T, meanWait: 1 / p.modes[0].Sources[0].Rate,
		readings: [2][]float64{p.until, p.gain}, sizes: [2][]float64{p.event, p.outcome}, survivals: [2][]float64{p.rate, p.excess},
	}
	if p.season != nil {
		paired.steadyClock = r.Ending(r.NewColumn(0), r.Portfolio.Horizon)
		paired.meanWait = 1 / p.season.rate
		paired.times = r.NewLanes()
	}
	if p.seasonal != nil {
		paired.openSeasonalFlows()
	} else {
		p.openFlows()
	}
	return paired
}

func (p *pairedProcess) openSeasonalFlows() {
	r := p.r
	p.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
		rate := p.seasonal[value]
		*r.Accounts[strategy].Flow(which) = engine.Flow{A: rate.perClaim * p.season.rate, X: p.steadyClock, B: rate.flat, Y: r.T}
	})
	p.earnsByTime = slices.ContainsFunc(r.Accounts, func(acc *engine.Account) bool { return acc.Income.B != 0 })
}

func (p *pairedProcess) Step() error {
	r := p.r
	if (p.steady || p.seasonal != nil && !p.sizesVary) && r.SettlesPairs() {
		return p.settleBoth()
	}
	if err := p.draw(p.readings[1]); err != nil {
		return err
	}
	if err := p.claim(0); err != nil {
		return err
	}
	r.Halfway()
	return p.claim(1)
}

// settleBoth is Step where the ledger takes both claims at once.
func (p *pairedProcess) settleBoth() error {
	r := p.r
	err := p.draw(p.steadyClock.Lanes)
	var firstTimes []float64
	switch t := r.T.Lanes[:r.N]; {
	case p.earnsByTime:
		firstTimes = p.times[:r.N]
		p.season.timesAt(r, firstTimes, p.readings[0])
		p.season.timesAt(r, t, p.steadyClock.Lanes)
	case p.season != nil: // the time is read only to see whether a path has ended, and the clock tells that too
		copy(t, p.steadyClock.Lanes)
	}
	r.SettlePair(p.sizes, p.readings[0], firstTimes)
	return err
}

// draw gives the two claims their readings and sizes, with 0 for one that doesn't come. Where the law of the size
// changes with time, it gives 1 and a survival probability instead.
func (p *pairedProcess) draw(secondReadings []float64) error {
	r, stream := p.r, engine.Stream(engine.ForClaim)
	at := sample.Arrivals{
		First: p.readings[0], Second: secondReadings, From: p.steadyClock.Lanes,
		Mean: p.meanWait, Longest: longestWait * p.meanWait, Horizon: r.Portfolio.Horizon,
	}
	first, second := p.sizes[0][:r.N], p.sizes[1][:r.N]
	if !p.sizesVary {
		return p.modes[0].samplers[0].DrawArriving(first, second, r.Keys, stream, &at, &r.Scratch)
	}
	vec.Fill(first, 1)
	vec.Fill(second, 1)
	vec.PairUniforms(p.survivals[0][:r.N], p.survivals[1], r.Keys, stream)
	vec.ArrivePair(at.First[:r.N], at.Second, first, second, r.Keys, stream, at.From, at.Mean, at.Longest, at.Horizon)
	return nil
}

// claim moves on to one of the two claims, and settles it.
func (p *pairedProcess) claim(half int) error {
	r := p.r
	z := p.sizes[half][:r.N]
	if err := p.moveTo(p.readings[half][:r.N]); err != nil {
		return err
	}
	if p.season == nil {
		if err := p.thin(z, vec.Key(engine.Stream(engine.ForThinning), uint64(half))); err != nil {
			return err
		}
	}
	if p.sizesVary {
		if err := p.modes[0].samplers[0].At(p.z[:r.N], p.survivals[half][:r.N], formula.Arrays{T: r.T.Lanes[:r.N]}, &r.Scratch); err != nil {
			return err
		}
		vec.Mul(z, z, p.z)
	}
	r.Settle(0, z)
	return nil
}

// moveTo takes the lanes to readings of the steady clock, and books what flows until then.
func (p *pairedProcess) moveTo(readings []float64) error {
	r := p.r
	t, times := r.T.Lanes[:r.N], readings
	if p.season != nil {
		copy(p.steadyClock.Lanes, readings)
		times = p.times[:r.N]
		p.season.timesAt(r, times, readings)
	}
	if err := r.MoveOn(times, p.probes, p.next, p.reach); err != nil {
		return err
	}
	if p.seasonal != nil {
		r.DiscountAt(t)
		return nil
	}
	return p.reach(t)
}
