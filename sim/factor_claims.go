package sim

import (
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

// deepestBacklog is the most claims that wait in one lane.
const deepestBacklog = 16

// A rank has what was so at one claim in each lane. A lane without one has stale, harmless values.
type rank struct {
	keys              []uint64
	y, step, overrun  []float64
	incomes           [][]float64 // by strategy, up to the end of the step
	group, tiltedRate []float64
}

func newBacklog() backlog {
	b := backlog{
		counts: lanes(), present: lanes(), inside: lanes(), when: lanes(), early: lanes(), none: lanes(),
		places: vec.Make[uint64](width), placesAtStep: vec.Make[uint64](width),
	}
	vec.Fill(b.none, vec.Huge)
	return b
}

func (p *factorProcess) newRank() *rank {
	k := &rank{keys: vec.Make[uint64](width), y: lanes(), step: lanes(), overrun: lanes()}
	vec.Fill(k.y, p.median[0])
	for range p.premiums {
		k.incomes = append(k.incomes, lanes())
	}
	if p.measure != nil {
		k.group, k.tiltedRate = lanes(), lanes()
	}
	return k
}

// note adds a claim to the backlog in each lane where the alarm has gone off.
func (p *factorProcess) note() error {
	for _, lane := range p.claimer.ringing {
		count := int(p.counts[lane])
		if count == len(p.ranks) {
			p.ranks = append(p.ranks, p.newRank())
		}
		p.counts[lane] = float64(count + 1)
		p.depth = max(p.depth, count+1)
		k := p.ranks[count]
		k.keys[lane] = p.claimer.keys[lane]
		k.y[lane] = p.y.lanes[lane]
		k.step[lane] = float64(p.now)
		k.overrun[lane] = p.claimer.left.lanes[lane]
		for strategy, premium := range p.premiums {
			k.incomes[strategy][lane] = p.earned.lanes[lane] - premium.lanes[lane]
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

func (p *factorProcess) settleBacklog() error {
	if p.depth == 0 {
		return nil
	}
	for place, k := range p.ranks[:p.depth] {
		p.lanes = vec.NotBelow(p.lanes[:0], p.counts[:p.r.n], float64(place+1))
		err := p.r.eachWindow(p.lanes, func(w window) error {
			present := w.of(p.present)
			vec.IsLess(present, w.of(p.counts), float64(place+1))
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

func (p *factorProcess) settleRank(k *rank, w window) error {
	r := p.r
	z := w.of(p.z)
	when := w.of(p.when)
	discount := w.of(p.r.discount)
	vec.Affine(when, w.of(k.step), p.time(1), 0)
	vec.Clamp(when, when, 0, p.horizon)
	vec.ExpAffine(discount, when, -r.portfolio.Interest, 0, 1)
	state := formula.Arrays{T: when, Y: w.of(k.y)}
	if err := p.drawAt(state, k.group, p.claims, claimMarks, w, k.keys, forClaim, p.present); err != nil {
		return err
	}
	vec.Mul(z, z, w.of(p.present))
	p.axis.locate(p.places[w.from:w.to], w.of(p.inside), w.of(k.y))
	copy(p.placesAtStep[w.from:], p.places[w.from:w.to])
	vec.ShiftCells(p.placesAtStep[w.from:w.to], w.of(k.step), float64(p.axis.rows))
	// The flows were booked to the end of the step. The claim came earlier, by as long as the alarm overran.
	early := w.of(p.early)
	then := w.of(p.then.x.lanes)
	earning := w.of(p.spare)
	if p.measure == nil {
		p.readAtClaims(early, w, p.extra+intensityValue)
	} else {
		copy(early, w.of(k.tiltedRate))
	}
	vec.Clamp(early, early, 1e-100, vec.Huge)
	vec.Div(early, w.of(k.overrun), early)
	vec.Clamp(early, early, -p.time(1), 0)
	vec.Mul(early, early, discount)
	p.readAtClaims(earning, w, p.extra+earnedValue)
	for strategy, acc := range r.accounts {
		p.readAtClaims(then, w, p.layout.flow(strategy, premiumRate))
		vec.Sub(then, earning, then)
		vec.Mul(then, then, early)
		vec.Add(then, then, w.of(k.incomes[strategy]))
		vec.IfLess(then, r.ledger.zero, w.of(p.present), then, p.none)
		r.settleAccount(acc, w, p.then, &acc.covers[0], z)
	}
	return nil
}

// readAtClaims sets dst to a value of the surface at the claims being settled.
func (p *factorProcess) readAtClaims(dst []float64, w window, value int) {
	table, places := p.tables[value], p.places
	if len(table) > 4*p.axis.rows {
		places = p.placesAtStep
	}
	vec.Lookup(dst, places[w.from:], w.of(p.inside), table)
}
