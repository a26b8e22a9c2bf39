package replay

import (
	"context"
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// process plays a batch's events through the lanes of one run, an event to each lane at each step.
type process struct {
	*drawer
	r         *engine.Run
	year      *engine.Column // the lane's path in the batch
	next, end *engine.Column // its losses that remain, among the batch's
	expected  *engine.Column
	followed  []int // the lines whose premiums follow the path

	amounts              [][]float64 // by line
	times, probe, earned []float64
}

// batchLosses is about the most that a batch holds, which keeps it within some 100 MB.
const batchLosses = 1 << 20

func (t *tables) NewProcess(r *engine.Run) engine.Process {
	p := &process{
		drawer: t.newDrawer(r.Portfolio), r: r, year: r.NewColumn(0), next: r.NewColumn(0), end: r.NewColumn(0), expected: r.NewColumn(0),
		times: engine.NewLanes(), probe: engine.NewLanes(), earned: engine.NewLanes(),
	}
	r.Lockstep = true // so that all the lanes' paths begin together, as a batch
	r.PlayAtMost(batchLosses / (r.ExpectedEvents + 1))
	for i, line := range t.lines {
		p.amounts = append(p.amounts, engine.NewLanes())
		if line.Bulk {
			r.Single = engine.NewLanes()
		}
		if line.Risk == nil {
			p.followed = append(p.followed, i)
		}
	}
	for strategy, acc := range r.Accounts {
		acc.Income = engine.FlowOf(r.NewColumn(0))
		acc.Premium = engine.FlowOf(r.NewColumn(t.ceded[strategy]))
		acc.Expected = engine.FlowOf(p.expected)
		acc.Covers = make([]engine.Cover, len(t.lines))
	}
	return p
}

func (p *process) State(int) portfolio.State { return portfolio.State{} }

// DrawBatch implements engine.Batched.
func (p *process) DrawBatch(ctx context.Context, family uint64, first int64, count int) error {
	return p.draw(ctx, family, first, count)
}

func (p *process) Begin(lanes []int32) error {
	for year, lane := range lanes[:p.batch.Len()] {
		p.year.Lanes[lane] = float64(year)
		p.next.Lanes[lane], p.end.Lanes[lane] = float64(p.batch.starts[year]), float64(p.batch.starts[year+1])
		p.expected.Lanes[lane] = p.batch.Expected[year]
	}
	for _, line := range p.followed {
		block, earned := p.sources[line].(earner).earnings(), p.earned[:p.r.N]
		for lane := range earned {
			earned[lane] = undiscounted(block, int(p.year.Lanes[lane]), p.portfolio)
		}
		for strategy, acc := range p.r.Accounts {
			vec.AddScaled(acc.Premium.X.Lanes[:p.r.N], p.r.CededFraction(strategy, line), earned)
		}
	}
	return nil
}

func (p *process) Step() error {
	r := p.r
	for _, amounts := range p.amounts {
		clear(amounts[:r.N])
	}
	t, times := r.T.Lanes[:r.N], p.times[:r.N]
	for lane := range times {
		times[lane] = p.takeEvent(lane)
	}
	if err := r.MoveOn(times, p.probes, p.probe, p.reach); err != nil {
		return err
	}
	if err := p.reach(t); err != nil {
		return err
	}
	for line, amounts := range p.amounts {
		r.Settle(line, amounts[:r.N])
	}
	return nil
}

// takeEvent puts a lane's next event in the amounts, and gives its time, or else the horizon.
func (p *process) takeEvent(lane int) float64 {
	horizon := p.portfolio.Horizon
	left := p.batch.sorted[int(p.next.Lanes[lane]):int(p.end.Lanes[lane])]
	if len(left) == 0 {
		return horizon
	}
	first, taken := &left[0], 1
	p.amounts[first.Line][lane] = first.Amount
	for ; taken < len(left) && first.sameEvent(&left[taken]); taken++ {
		p.amounts[left[taken].Line][lane] += left[taken].Amount
	}
	p.next.Lanes[lane] += float64(taken)
	if p.r.Single != nil {
		p.r.Single[lane] = 1
		if first.Kind == Bulk {
			p.r.Single[lane] = 0
		}
	}
	if first.Time >= horizon && taken < len(left) {
		return math.Nextafter(horizon, 0) // a path ends with its first event at the horizon
	}
	return first.Time
}

// reach brings the discount and the incomes to the times t, and looks for ruin on the way where that is needed.
func (p *process) reach(t []float64) error {
	r := p.r
	r.DiscountAt(t)
	p.table.Locate(r, t, r.Spare.Zero)
	for strategy, acc := range r.Accounts {
		income := acc.Income.X.Lanes[:r.N]
		vec.Lookup(income, r.Cells, r.Within, p.income[strategy].Table)
		vec.Affine(income, income, 1, p.income[strategy].Totals[0])
	}
	for _, line := range p.followed {
		block, earned := p.sources[line].(earner).earnings(), p.earned[:r.N]
		for lane := range earned {
			earned[lane] = earnedBy(block, int(p.year.Lanes[lane]), t[lane], p.portfolio.Horizon)
		}
		for strategy, acc := range r.Accounts {
			vec.AddScaled(acc.Income.X.Lanes[:r.N], 1-r.CededFraction(strategy, line), earned)
		}
	}
	if p.probes > 0 {
		return r.Elapse(t)
	}
	return nil
}
