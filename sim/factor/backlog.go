package factor

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A backlog holds claims that have come but aren't settled yet. A step has few, and settling them
// costs the same for one lane as for all, so they wait until wealth is needed.
type backlog struct {
	ranks   []*rank   // each lane's first claim, its second, and so on
	depth   int       // of the ranks in use
	counts  []float64 // by lane
	lanes   []int32
	present []float64 // 1 where the rank being settled has a claim, else 0

	places, placesAtStep      []uint64 // of the rank's claims, in a table for all steps and in one for each
	inside, when, early, none []float64
}

// deepestBacklog is the most claims that wait in one lane, which bounds the memory of the ranks.
const deepestBacklog = 16

// A rank has what was so at one claim in each lane. A lane without one has stale, harmless values.
type rank struct {
	keys              []uint64
	y, step, overrun  []float64
	incomes           [][]float64 // by strategy, up to the end of the step
	group, tiltedRate []float64
}

func newBacklog(r *engine.Run) backlog {
	b := backlog{
		counts: r.NewLanes(), present: r.NewLanes(), inside: r.NewLanes(), when: r.NewLanes(), early: r.NewLanes(), none: r.NewLanes(),
		places: vec.Make[uint64](engine.Width), placesAtStep: vec.Make[uint64](engine.Width),
	}
	vec.Fill(b.none, vec.Huge)
	return b
}

func (p *process) newRank() *rank {
	r := p.r
	k := &rank{keys: vec.Make[uint64](engine.Width), y: r.NewLanes(), step: r.NewLanes(), overrun: r.NewLanes()}
	vec.Fill(k.y, p.Median[0])
	for range p.premiums {
		k.incomes = append(k.incomes, r.NewLanes())
	}
	if p.measure != nil {
		k.group, k.tiltedRate = r.NewLanes(), r.NewLanes()
	}
	return k
}

// deferClaims adds a claim to the backlog in each lane whose hazard clock has run out.
func (p *process) deferClaims() error {
	for _, lane := range p.claimClock.Due {
		count := int(p.counts[lane])
		if count == len(p.ranks) {
			p.ranks = append(p.ranks, p.newRank())
		}
		p.counts[lane] = float64(count + 1)
		p.depth = max(p.depth, count+1)
		k := p.ranks[count]
		k.keys[lane] = p.claimClock.Keys[lane]
		k.y[lane] = p.y.Lanes[lane]
		k.step[lane] = float64(p.now)
		k.overrun[lane] = p.claimClock.Remaining.Lanes[lane]
		for strategy, premium := range p.premiums {
			k.incomes[strategy][lane] = p.earned.Lanes[lane] + p.unbooked - premium.Lanes[lane]
		}
		if p.measure != nil {
			k.group[lane] = p.group[lane]
			k.tiltedRate[lane] = p.rate[lane]
		}
	}
	if p.depth == deepestBacklog {
		return p.settleBacklog()
	}
	return nil
}

func (p *process) settleBacklog() error {
	if p.depth == 0 {
		return nil
	}
	for place, k := range p.ranks[:p.depth] {
		p.lanes = vec.NotBelow(p.lanes[:0], p.counts[:p.r.N], float64(place+1))
		err := p.r.EachWindow(p.lanes, func(w engine.Window) error {
			present := w.Of(p.present)
			vec.IsLess(present, w.Of(p.counts), float64(place+1))
			vec.Affine(present, present, -1, 1)
			return p.settleRank(k, w)
		})
		if err != nil {
			return err
		}
	}
	p.depth = 0
	clear(p.counts)
	return nil
}

func (p *process) settleRank(k *rank, w engine.Window) error {
	// A lane without a claim may have no intensity, and must still divide safely.
	const leastIntensity = 1e-100
	r := p.r
	z := w.Of(p.z)
	when := w.Of(p.when)
	discount := w.Of(p.r.Discount)
	vec.Affine(when, w.Of(k.step), p.time(1), 0)
	vec.Clamp(when, when, 0, p.horizon)
	vec.ExpAffine(discount, when, -r.Portfolio.Interest, 0, 1)
	state := formula.Arrays{T: when, Y: w.Of(k.y)}
	if err := p.drawAt(state, k.group, p.sizes, claimMarks, w, k.keys, engine.ForClaim, p.present); err != nil {
		return err
	}
	vec.Mul(z, z, w.Of(p.present))
	p.Axis.Locate(p.places[w.From:w.To], w.Of(p.inside), w.Of(k.y))
	copy(p.placesAtStep[w.From:], p.places[w.From:w.To])
	vec.ShiftCells(p.placesAtStep[w.From:w.To], w.Of(k.step), float64(p.Axis.Rows))
	// The flows were booked to the end of the step. The claim came earlier, by as long as the clock overran.
	early := w.Of(p.early)
	then := w.Of(p.then.X.Lanes)
	earning := w.Of(p.spare)
	if p.measure == nil {
		p.readAtClaims(early, w, p.extra+intensityValue)
	} else {
		copy(early, w.Of(k.tiltedRate))
	}
	vec.Clamp(early, early, leastIntensity, vec.Huge)
	vec.Div(early, w.Of(k.overrun), early)
	vec.Clamp(early, early, -p.time(1), 0)
	if r.Recording() {
		// A step's values hold for half a step after it.
		vec.Affine(when, when, 1, p.time(1)/2)
		vec.Clamp(when, when, 0, p.horizon)
		vec.Add(when, when, early)
		vec.Clamp(when, when, 0, p.horizon)
	}
	vec.Mul(early, early, discount)
	p.readAtClaims(earning, w, p.extra+earnedValue)
	for strategy, acc := range r.Accounts {
		p.readAtClaims(then, w, p.layout.Flow(strategy, engine.PremiumRate))
		vec.Sub(then, earning, then)
		vec.Mul(then, then, early)
		vec.Add(then, then, w.Of(k.incomes[strategy]))
		vec.IfLess(then, r.Spare.Zero, w.Of(p.present), then, p.none)
		if strategy == 0 && r.Recording() {
			r.Record(w, 0, z, when, p.then)
		}
		r.SettleAccount(acc, w, p.then, &acc.Covers[0], z)
	}
	return nil
}

// readAtClaims sets dst to a value of the surface at the claims being settled.
func (p *process) readAtClaims(dst []float64, w engine.Window, value int) {
	table, places := p.byStep[value], p.places
	if len(table) > 4*p.Axis.Rows {
		places = p.placesAtStep
	}
	vec.Lookup(dst, places[w.From:], w.Of(p.inside), table)
}
