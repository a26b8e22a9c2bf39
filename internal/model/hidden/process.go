package hidden

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// process takes all lanes through one stage at each step. Claims are rare beside steps, so the
// lanes that have one are copied together for the filter's work.
type process struct {
	*Tables
	r          *engine.Run
	now        int
	actual     TrueLanes
	claimClock *engine.HazardClock
	rate       []float64 // of claims, tilted where the run is

	all, few  *beliefLanes
	picked    []int32
	filter    *belief.Filter
	pricer    *belief.Pricer
	expansion *belief.Expansion
	formulas  formulaLanes

	counts                                                      [][]float64 // claims expected, by price law
	when, wait, discount, discounted, earned, paid, square, sum []float64
}

// beliefLanes are the arrays that the insurer's side of a step works on.
type beliefLanes struct {
	p     [][]float64 // by state
	since []float64   // the time up to which the belief and the flows have been brought
	// actual is the true rate of claims by price law. Only the control variate uses it.
	actual [][]float64
	flows  [][engine.FlowCount][]float64 // by strategy
	terms  [][engine.TermCount][]float64 // by strategy: packed, where they follow the belief
	covers []engine.Cover
	z      []float64

	// The same arrays, grouped by when they are copied.
	money, beliefs, inputs [][]float64
}

// NewProcess starts one run's paths, each with a true state and a belief.
func (m *Tables) NewProcess(r *engine.Run) engine.Process {
	r.Lockstep = true
	laws := 0
	for _, stage := range m.Stages {
		laws = max(laws, len(stage.Prices.Laws))
	}
	p := &process{Tables: m, r: r, actual: m.Truth.Lanes(r), claimClock: r.NewHazardClock(engine.ForWait),
		filter: belief.NewFilter(len(m.Chain.Start), engine.Width), pricer: belief.NewPricer(engine.Width), counts: belief.Arrays(laws, engine.Width)}
	for _, scratch := range []*[]float64{&p.rate, &p.when, &p.wait, &p.discount, &p.discounted, &p.earned, &p.paid, &p.square, &p.sum} {
		*scratch = engine.NewLanes()
	}
	vec.Fill(p.discount, 1)
	p.formulas = newFormulaLanes(laws)
	if m.sketch != nil {
		p.expansion = m.sketch.NewExpansion(engine.Width)
	}
	p.few = p.newBeliefLanes(laws, func(float64) *engine.Column { return &engine.Column{Lanes: engine.NewLanes()} }, nil)
	p.all = p.newBeliefLanes(laws, r.NewColumn, r.Accounts)
	return p
}

func (p *process) newBeliefLanes(laws int, newColumn func(start float64) *engine.Column, accounts []*engine.Account) *beliefLanes {
	// No state is ruled out wholly, so that the filter never divides by 0.
	const leastBelief = 1e-100
	b := &beliefLanes{since: newColumn(0).Lanes, actual: belief.Arrays(laws, engine.Width), z: engine.NewLanes(),
		flows: make([][engine.FlowCount][]float64, len(p.plans)), terms: make([][engine.TermCount][]float64, len(p.plans))}
	for _, chance := range p.Chain.Start {
		b.p = append(b.p, newColumn(max(chance, leastBelief)).Lanes)
	}
	b.beliefs = append([][]float64{b.since}, b.p...)
	b.inputs = append([][]float64{b.z}, b.actual...)
	for strategy, plan := range p.plans {
		for which := range engine.FlowCount {
			c := newColumn(0)
			b.flows[strategy][which] = c.Lanes
			if which != engine.PremiumRate || p.r.Strategies[strategy].Policy != nil {
				b.money = append(b.money, c.Lanes)
			}
			if accounts != nil {
				*accounts[strategy].Flow(which) = engine.FlowOf(c)
			}
		}
		for term := range engine.TermCount {
			if plan.follows(term) {
				b.terms[strategy][term] = newColumn(0).Lanes
				b.beliefs = append(b.beliefs, b.terms[strategy][term])
			}
		}
		b.covers = append(b.covers, plan.cover.Reading(func(dst []float64, w engine.Window, term int) {
			if plan.terms != nil {
				vec.Fill(dst, plan.terms[p.now][term])
			} else {
				copy(dst, w.Of(b.terms[strategy][term]))
			}
		}))
	}
	return b
}

func (p *process) State(lane int) portfolio.State {
	chances := make([]float64, len(p.all.p))
	for i := range chances {
		chances[i] = p.all.p[i][lane]
	}
	return believing(p.Stages[p.now], chances)
}

func (p *process) Begin(lanes []int32) error {
	p.now = 0
	p.claimClock.Reset(len(lanes))
	return p.actual.Begin(lanes)
}

func (p *process) Step() error {
	r, stage := p.r, p.Stages[p.now]
	from, to := p.StepTimes(p.now)
	if err := p.decide(p.all, r.N); err != nil {
		return err
	}
	if err := p.actual.Rates(p.rate[:r.N], p.all.actual, to-from); err != nil {
		return err
	}
	vec.AddScaled(p.claimClock.Remaining.Lanes[:r.N], from-to, p.rate)
	if err := p.claimClock.EachWindow(r, p.actual.IntensityFormula(), p.claim); err != nil {
		return err
	}
	t := r.T.Lanes[:r.N]
	vec.Fill(t, to)
	if err := p.accrue(p.all, t); err != nil {
		return err
	}
	if p.dips || r.Markets != nil {
		if err := r.Elapse(t); err != nil {
			return err
		}
	}
	if p.now == len(p.Stages)-1 {
		vec.Fill(t, r.Portfolio.Horizon)
		return nil
	}
	p.filter.Move(stage, p.all.p, r.N)
	p.now++
	return p.actual.Move()
}

// claim settles a claim in the window's lanes whose hazard clock has run out. It is shared under the
// controls chosen before it, and only then does the insurer learn from it.
func (p *process) claim(w engine.Window) error {
	r, all, few := p.r, p.all, p.few
	z := w.Of(all.z)
	if err := p.actual.Claims(z, w, p.claimClock); err != nil {
		return err
	}
	vec.Mul(z, z, w.Of(p.claimClock.Fired))
	due := p.pick(w)
	n := len(p.picked)
	_, end := p.StepTimes(p.now)
	p.gather(few.beliefs, all.beliefs)
	p.gather(few.inputs, all.inputs)
	p.gather([][]float64{p.when, p.wait}, [][]float64{p.claimClock.Remaining.Lanes, p.rate})
	when := p.when[:n]
	vec.Div(when, when, p.wait)
	vec.Affine(when, when, 1, end)
	vec.Max(when, when, few.since)
	for _, flow := range few.money {
		clear(flow[:n])
	}
	if err := p.accrue(few, when); err != nil {
		return err
	}
	addAt(due, all.money, few.money)
	if r.Portfolio.Interest != 0 {
		vec.ExpAffine(p.discount[:n], p.when, -r.Portfolio.Interest, 0, 1)
		p.scatter([][]float64{r.Discount}, [][]float64{p.discount})
	}
	if r.Recording() {
		p.scatter([][]float64{p.sum}, [][]float64{p.when})
		r.Record(w, 0, z, w.Of(p.sum), r.Accounts[0].Income)
	}
	for strategy, acc := range r.Accounts {
		r.SettleAccount(acc, w, acc.Income, &all.covers[strategy], z)
	}
	p.filter.Learn(p.Stages[p.now], few.p, few.z[:n])
	if err := p.decide(few, n); err != nil {
		return err
	}
	p.scatter(all.beliefs, few.beliefs)
	return p.actual.React(w, p.claimClock, p.rate, all.actual)
}

// decide sets the controls that follow the belief. They hold until the next claim or stage, while the
// lack of claims moves the belief on, so they are those for the belief that is then to be expected.
func (p *process) decide(b *beliefLanes, n int) error {
	var foreseen [][]float64
	expanded := false
	for strategy, plan := range p.plans {
		for term, dst := range b.terms[strategy] {
			if dst == nil {
				continue
			}
			if foreseen == nil {
				_, end := p.StepTimes(p.now)
				vec.Affine(p.wait[:n], b.since, -1, end)
				foreseen = p.filter.Foresee(p.Stages[p.now], b.p, p.wait[:n])
			}
			if plan.formulas[term] != nil {
				if err := p.followFormula(dst[:n], strategy, term, foreseen); err != nil {
					return err
				}
				continue
			}
			if !expanded {
				p.expansion.Expand(foreseen, n)
				expanded = true
			}
			p.expansion.Evaluate(dst[:n], plan.rules[term][p.now])
		}
	}
	return nil
}

// accrue brings the beliefs and the flows up to the times t, with no claim on the way.
func (p *process) accrue(b *beliefLanes, t []float64) error {
	n, stage := len(t), p.Stages[p.now]
	wait := p.wait[:n]
	discount := p.discount[:n]
	earned := p.earned[:n]
	paid := p.paid[:n]
	sum := p.sum[:n]
	vec.Sub(wait, t, b.since)
	if interest := p.r.Portfolio.Interest; interest != 0 {
		vec.Add(discount, t, b.since)
		vec.ExpAffine(discount, discount, -interest/2, 0, 1)
	}
	copy(b.since, t)
	p.filter.Wait(stage, b.p, wait, p.counts)
	discounted := p.discounted[:n]
	vec.Mul(discounted, wait, discount)
	if !p.byFormula {
		belief.Total(earned, p.perClaim[p.now], p.counts)
		vec.AddScaled(earned, p.flat[p.now], wait)
	} else {
		p.averageOver(b, wait, t)
		if err := p.earnByFormula(earned, wait); err != nil {
			return err
		}
	}
	for strategy, plan := range p.plans {
		if plan.prices != nil {
			belief.Total(paid, plan.prices[p.now], p.counts)
			belief.Total(sum, plan.kept[p.now], b.actual)
		} else if err := p.price(b, strategy, n); err != nil {
			return err
		}
		flows := &b.flows[strategy]
		vec.AddProduct(flows[engine.ExpectedRate][:n], sum, discounted)
		vec.Add(flows[engine.PremiumRate][:n], flows[engine.PremiumRate], paid)
		vec.Sub(sum, earned, paid)
		vec.AddProduct(flows[engine.IncomeRate][:n], sum, discount)
	}
	return nil
}

// price sets paid to the premium for the claims just expected, under the terms in each lane, and sum
// to the true rate of claims kept.
func (p *process) price(b *beliefLanes, strategy, n int) error {
	c := &b.covers[strategy]
	room := &p.r.Spare.Terms
	prices := p.Stages[p.now].Prices
	c.Fill(engine.Window{From: 0, To: n}, room)
	finite := func(term int) bool { return c.Varies[term] || c.Fixed[term] < math.Sqrt(vec.Huge) }
	terms := belief.Cover{Share: room[engine.ShareTerm], Attachment: room[engine.AttachmentTerm], Cover: room[engine.CoverTerm], Retained: room[engine.RetainedTerm],
		Layered: finite(engine.AttachmentTerm), Limited: finite(engine.CoverTerm)}
	paid := p.paid[:n]
	sum := p.sum[:n]
	spare := p.square[:n]
	p.pricer.Ceded(spare, nil, prices, terms, b.actual)
	belief.Total(sum, prices.Means, b.actual)
	vec.Sub(sum, sum, spare)
	if math.IsInf(floats.Max(prices.Means), 1) {
		clear(sum) // as where a table gives it: claims without a mean are left out
	}
	switch offer := p.r.Portfolio.Lines[0].Reinsurance; {
	case offer == nil || p.r.Strategies[strategy].Policy == nil:
		clear(paid)
	case p.byFormula:
		return p.payByFormula(paid, p.wait[:n], terms)
	case offer.Principle == portfolio.Variance:
		p.pricer.Ceded(paid, spare, prices, terms, p.counts)
		vec.AddScaled(paid, p.loadings[p.now], spare)
	default:
		p.pricer.Ceded(paid, nil, prices, terms, p.counts)
		vec.Affine(paid, paid, pricing.By(offer.Principle, p.loadings[p.now]).Linear, 0)
	}
	return nil
}
