package sim

import (
	"math"

	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/vec"
)

// hiddenProcess takes all lanes through one stage at each step. Claims are rare beside steps, so the
// lanes that have one are copied together for the filter's work.
type hiddenProcess struct {
	*hiddenModel
	r       *run
	now     int
	actual  trueLanes
	claimer *alarm
	rate    []float64 // of claims, tilted where the run is

	all, few  *beliefLanes
	picked    []int32
	filter    *belief.Filter
	pricer    *belief.Pricer
	expansion *belief.Expansion

	counts                                          [][]float64 // claims expected, by price law
	when, wait, discount, earned, paid, square, sum []float64
}

// beliefLanes are the arrays that the insurer's side of a step works on.
type beliefLanes struct {
	p     [][]float64 // by state
	since []float64   // the time up to which the belief and the flows have been brought
	// actual is the true rate of claims by price law. Only the control variate uses it.
	actual [][]float64
	flows  [][flowCount][]float64 // by strategy
	terms  [][termCount][]float64 // by strategy: packed, where they follow the belief
	covers []cover
	z      []float64

	// The same arrays, grouped by when they are copied.
	money, beliefs, inputs [][]float64
}

func (m *hiddenModel) start(r *run) process {
	r.lockstep = true
	laws := 0
	for _, stage := range m.stages {
		laws = max(laws, len(stage.Prices.Laws))
	}
	p := &hiddenProcess{hiddenModel: m, r: r, actual: m.truth.lanes(r), claimer: r.newAlarm(forWait),
		filter: belief.NewFilter(len(m.chain.Start), width), pricer: belief.NewPricer(width), counts: belief.Arrays(laws, width)}
	for _, scratch := range []*[]float64{&p.rate, &p.when, &p.wait, &p.discount, &p.earned, &p.paid, &p.square, &p.sum} {
		*scratch = lanes()
	}
	if m.sketch != nil {
		p.expansion = m.sketch.NewExpansion(width)
	}
	p.few = p.newBeliefLanes(laws, func(float64) *column { return &column{lanes: lanes()} }, nil)
	p.all = p.newBeliefLanes(laws, r.column, r.accounts)
	return p
}

func (p *hiddenProcess) newBeliefLanes(laws int, newColumn func(start float64) *column, accounts []*account) *beliefLanes {
	b := &beliefLanes{since: newColumn(0).lanes, actual: belief.Arrays(laws, width), z: lanes(),
		flows: make([][flowCount][]float64, len(p.plans)), terms: make([][termCount][]float64, len(p.plans))}
	for _, chance := range p.chain.Start {
		b.p = append(b.p, newColumn(max(chance, 1e-100)).lanes)
	}
	b.beliefs = append([][]float64{b.since}, b.p...)
	b.inputs = append([][]float64{b.z}, b.actual...)
	for strategy, plan := range p.plans {
		for which := range flowCount {
			c := newColumn(0)
			b.flows[strategy][which] = c.lanes
			b.money = append(b.money, c.lanes)
			if accounts != nil {
				*accounts[strategy].flow(which) = flowOf(c)
			}
		}
		for term, rule := range plan.rules {
			if rule != nil {
				b.terms[strategy][term] = newColumn(0).lanes
				b.beliefs = append(b.beliefs, b.terms[strategy][term])
			}
		}
		b.covers = append(b.covers, plan.cover.reading(func(dst []float64, w window, term int) {
			if plan.terms != nil {
				vec.Fill(dst, plan.terms[p.now][term])
			} else {
				copy(dst, w.of(b.terms[strategy][term]))
			}
		}))
	}
	return b
}

func (p *hiddenProcess) state(lane int) State {
	chances := make([]float64, len(p.all.p))
	for i := range chances {
		chances[i] = p.all.p[i][lane]
	}
	return believing(p.stages[p.now], chances)
}

func (p *hiddenProcess) begin(lanes []int32) error {
	p.now = 0
	p.claimer.wind(len(lanes))
	return p.actual.begin(lanes)
}

func (p *hiddenProcess) step() error {
	r, stage := p.r, p.stages[p.now]
	from, to := p.span(p.now)
	p.decide(p.all, r.n)
	if err := p.actual.rates(p.rate[:r.n], p.all.actual, to-from); err != nil {
		return err
	}
	vec.AddScaled(p.claimer.left.lanes[:r.n], from-to, p.rate)
	if err := p.claimer.ring(r, p.actual.intensity(), p.claim); err != nil {
		return err
	}
	t := r.t.lanes[:r.n]
	vec.Fill(t, to)
	p.accrue(p.all, t)
	if p.dips || r.markets != nil {
		if err := r.elapse(t); err != nil {
			return err
		}
	}
	if p.now == len(p.stages)-1 {
		vec.Fill(t, r.portfolio.Horizon)
		return nil
	}
	p.filter.Move(stage, p.all.p, r.n)
	p.now++
	return p.actual.move()
}

// claim settles a claim in the window's lanes where the alarm has gone off. It is shared under the
// controls chosen before it, and only then does the insurer learn from it.
func (p *hiddenProcess) claim(w window) error {
	r, all, few := p.r, p.all, p.few
	z := w.of(all.z)
	if err := p.actual.claims(z, w, p.claimer); err != nil {
		return err
	}
	vec.Mul(z, z, w.of(p.claimer.rung))
	p.picked = p.picked[:0]
	for _, lane := range p.claimer.ringing {
		if int(lane) >= w.from && int(lane) < w.to {
			p.picked = append(p.picked, lane)
		}
	}
	for len(p.picked)%vec.Lanes != 0 {
		p.picked = append(p.picked, p.picked[0])
	}
	n := len(p.picked)
	_, end := p.span(p.now)
	for k, lane := range p.picked {
		p.when[k] = max(end+p.claimer.left.lanes[lane]/p.rate[lane], all.since[lane])
	}
	p.gather(few.money, all.money)
	p.gather(few.beliefs, all.beliefs)
	p.gather(few.inputs, all.inputs)
	p.accrue(few, p.when[:n])
	p.scatter(all.money, few.money)
	if r.portfolio.Interest != 0 {
		vec.ExpAffine(p.discount[:n], p.when, -r.portfolio.Interest, 0, 1)
		p.scatter([][]float64{r.discount}, [][]float64{p.discount})
	}
	for strategy, acc := range r.accounts {
		r.settleAccount(acc, w, acc.income, &all.covers[strategy], z)
	}
	p.filter.Learn(p.stages[p.now], few.p, few.z[:n])
	p.decide(few, n)
	p.scatter(all.beliefs, few.beliefs)
	return nil
}

func (p *hiddenProcess) gather(few, all [][]float64) {
	for i := range few {
		to := few[i][:len(p.picked)]
		from := (*[width]float64)(all[i])
		for k, lane := range p.picked {
			to[k] = from[uint32(lane)%width]
		}
	}
}

func (p *hiddenProcess) scatter(all, few [][]float64) {
	for i := range few {
		to := (*[width]float64)(all[i])
		from := few[i][:len(p.picked)]
		for k, lane := range p.picked {
			to[uint32(lane)%width] = from[k]
		}
	}
}

// decide sets the controls that follow the belief. They hold until the next claim or stage.
func (p *hiddenProcess) decide(b *beliefLanes, n int) {
	expanded := false
	for strategy, plan := range p.plans {
		for term, rule := range plan.rules {
			if rule == nil {
				continue
			}
			if !expanded {
				p.expansion.Expand(b.p, n)
				expanded = true
			}
			p.expansion.Evaluate(b.terms[strategy][term][:n], rule[p.now])
		}
	}
}

// accrue brings the beliefs and the flows up to the times t, with no claim on the way.
func (p *hiddenProcess) accrue(b *beliefLanes, t []float64) {
	n, stage := len(t), p.stages[p.now]
	wait := p.wait[:n]
	discount := p.discount[:n]
	earned := p.earned[:n]
	paid := p.paid[:n]
	sum := p.sum[:n]
	vec.Sub(wait, t, b.since)
	vec.Add(discount, t, b.since)
	vec.ExpAffine(discount, discount, -p.r.portfolio.Interest/2, 0, 1)
	copy(b.since, t)
	p.filter.Wait(stage, b.p, wait, p.counts)
	belief.Total(earned, p.perClaim[p.now], p.counts)
	vec.AddScaled(earned, p.flat[p.now], wait)
	vec.Mul(wait, wait, discount)
	for strategy, plan := range p.plans {
		if plan.terms != nil {
			belief.Total(paid, plan.prices[p.now], p.counts)
			belief.Total(sum, plan.kept[p.now], b.actual)
		} else {
			p.price(b, strategy, n)
		}
		flows := &b.flows[strategy]
		vec.AddProduct(flows[expectedRate][:n], sum, wait)
		vec.Add(flows[premiumRate][:n], flows[premiumRate], paid)
		vec.Sub(sum, earned, paid)
		vec.AddProduct(flows[incomeRate][:n], sum, discount)
	}
}

// price sets paid to the premium for the claims just expected, under the terms in each lane, and sum
// to the true rate of claims kept.
func (p *hiddenProcess) price(b *beliefLanes, strategy, n int) {
	c := &b.covers[strategy]
	room := &p.r.ledger.terms
	prices := p.stages[p.now].Prices
	c.fill(window{0, n}, room)
	finite := func(term int) bool { return c.varies[term] || c.fixed[term] < math.Sqrt(vec.Huge) }
	terms := belief.Cover{Share: room[share], Attachment: room[attachment], Cover: room[breadth], Retained: room[retained],
		Layered: finite(attachment), Limited: finite(breadth)}
	paid := p.paid[:n]
	sum := p.sum[:n]
	spare := p.square[:n]
	if loading := p.loadings[p.now]; p.r.portfolio.Lines[0].Reinsurance.Principle == Variance && loading != 0 {
		p.pricer.Ceded(paid, spare, prices, terms, p.counts)
		vec.AddScaled(paid, loading, spare)
	} else {
		p.pricer.Ceded(paid, nil, prices, terms, p.counts)
		vec.Affine(paid, paid, 1+loading, 0)
	}
	p.pricer.Ceded(spare, nil, prices, terms, b.actual)
	belief.Total(sum, prices.Means, b.actual)
	vec.Sub(sum, sum, spare)
}
