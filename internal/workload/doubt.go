package workload

import (
	"context"
	"math"

	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/programme/transform"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
)

// doubtStage looks at each draw of an uncertainty by itself: what each cover is expected to recover under it,
// which strategy it would choose, and which figures exist. A shard takes a few draws.
var doubtStage = &stageOf[[]drawFigures]{
	name: "doubt",
	planner: func(t *task) planner[[]drawFigures] {
		return doubtPlanner{
			scenario: t.scenario(),
			scales:   t.orders.Scales,
			pilot:    t.findings.Pilot,
			finding:  &t.findings.doubtFinding,
			warnings: &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, o *orders) runner[[]drawFigures] {
		return doubtRunner{scenario: sc, scales: o.Scales}
	},
	merge: appendAll[drawFigures],
}

type doubtPlanner struct {
	*scenario
	scales   []outcomeScale // the stage gives the offsets, and the pilot's outlines the tails, of all draws together
	pilot    *pilot
	finding  *doubtFinding
	warnings *warnings
}

type doubtRunner struct {
	*scenario
	scales []outcomeScale
}

type doubtFinding struct {
	ByDraw []drawFigures
}

// drawFigures are one draw's. The lists are by strategy, and empty for one that isn't played over the draws.
type drawFigures struct {
	Decision   int         // -1 for none
	Recoveries [][]float64 // then by cover, at 100%
	Tails      []play.Tails
}

const (
	fewestDrawYears = 4096    // for a mean recovery that the transform can't give
	drawTailYears   = 40      // in the tail, for a decision that is the draw's and not the sample's
	mostDrawYears   = 1 << 17 // a draw's losses are all kept
	drawGridError   = 1e-3    // relative; a range needs no more
	roughDrawError  = 0.01    // relative; beyond it the sample is as good
	doubtShardTime  = 0.1     // seconds
)

// drawYears is how many years each draw plays by itself.
func (sc *scenario) drawYears() int64 {
	years := max(float64(sc.Simulation.Paths)/float64(sc.Draws.Len()), fewestDrawYears)
	if sc.Decides() {
		years = max(years, drawTailYears/sc.Terms().Rarest())
	}
	return wholeCycles(sc, int64(min(years, mostDrawYears)))
}

func (sc *scenario) secondsPerDraw() float64 {
	return setupSeconds + float64(sc.drawYears())*sc.secondsPerPath(sc.strategyCount())
}

func (sc *scenario) drawsPerShard() int { return int(max(doubtShardTime/sc.secondsPerDraw(), 1)) }

func (p doubtPlanner) plan(context.Context) (schedule.Work, error) {
	if p.Draws == nil || p.finding.ByDraw != nil {
		return schedule.Work{}, nil
	}
	each := p.drawsPerShard()
	return schedule.Work{Label: "weighing each draw", Shards: (p.Draws.Len() + each - 1) / each, Seconds: float64(each) * p.secondsPerDraw(), Share: pricingShare}, nil
}

func (p doubtPlanner) finish(_ context.Context, draws *[]drawFigures) error {
	for index := range p.pilot.Strategies {
		o := &p.pilot.Strategies[index]
		if !o.OverDraws {
			p.warnings.add(o.Name + ": its figures are for the job as written, and not over the uncertainty's draws")
			continue
		}
		o.Tails = (*draws)[0].Tails[index]
		for _, draw := range *draws {
			o.Tails = heavier(o.Tails, draw.Tails[index])
		}
		o.Infinite = p.aversion() >= o.Tails.Aversion || o.Tails.Explosive
		p.scales[index].Offset = 0
		if o.Tails.Surprise > 1 {
			p.scales[index].Offset = o.Tails.Offset
		}
	}
	for i := range *draws {
		(*draws)[i].Tails = nil
	}
	if p.Simulation.RareEvents || p.Simulation.Transform {
		p.warnings.add("figures over the uncertainty's draws are sampled plainly; rare_events and the transform's own figures need a job without it")
	}
	p.finding.ByDraw = *draws
	return nil
}

// heavier gives the tails of a mixture of two.
func heavier(a, b play.Tails) play.Tails {
	if a.Offset != b.Offset {
		a.Compensated = min(a.Compensated, b.Wealth, b.Surprise)
	}
	a.Wealth, a.Surprise = min(a.Wealth, b.Wealth), min(a.Surprise, b.Surprise)
	a.CededLoss, a.CededPremium = min(a.CededLoss, b.CededLoss), min(a.CededPremium, b.CededPremium)
	a.Aversion, a.Compensated = min(a.Aversion, b.Aversion), min(a.Compensated, b.Compensated)
	a.Unevenness, a.Explosive = max(a.Unevenness, b.Unevenness), a.Explosive || b.Explosive
	return a
}

func (r doubtRunner) run(ctx context.Context, shard int) (*[]drawFigures, error) {
	run, err := prepare(ctx, r.scenario)
	if err != nil {
		return nil, err
	}
	drawn, err := drawnCast(r.scenario, run, r.scales)
	drawn.renewal.Detailed = false
	var all []drawFigures
	for draw := shard * r.drawsPerShard(); draw < min((shard+1)*r.drawsPerShard(), r.Draws.Len()) && err == nil; draw++ {
		figures := drawFigures{Decision: -1, Recoveries: make([][]float64, len(run.strategies)), Tails: make([]play.Tails, len(run.strategies))}
		err = r.weigh(ctx, drawn, draw, &figures)
		all = append(all, figures)
	}
	return &all, err
}

func (r doubtRunner) weigh(ctx context.Context, drawn cast, draw int, figures *drawFigures) error {
	simulation, err := r.drawnSimulation(draw, drawn.strategies, drawn.renewal)
	if err != nil {
		return err
	}
	years := r.drawYears()
	played, err := playBatch(ctx, simulation, play.Paths{Seed: r.Simulation.Seed, Stream: doubtStream, First: int64(draw) * years, Count: years})
	if err != nil {
		return err
	}
	book, noTransform := transform.New(simulation.Portfolio)
	exact := noTransform == nil && r.hasTransform()
	best := math.Inf(-1)
	for i, index := range drawn.indexes {
		tails, err := simulation.Tails(i, r.aversion())
		if err != nil {
			return err
		}
		figures.Tails[index], figures.Recoveries[index] = tails, played[i].recoveries
		covers := drawn.renewal.Programmes[i]
		for cover := 0; cover < len(covers) && exact; cover++ {
			mean, err := book.Recovery(ctx, covers, cover, drawGridError)
			if err == nil && !(mean.StdError > roughDrawError*mean.Value) {
				figures.Recoveries[index][cover] = mean.Value
			}
		}
		if !r.Decides() || !hasObjective(r.scenario, tails, 1) {
			continue
		}
		terms := r.Terms()
		if score := terms.NewScorer().Score(played[i].Years); terms.Meets(score) && score[board.ObjectivePlace] > best {
			figures.Decision, best = index, score[board.ObjectivePlace]
		}
	}
	return ctx.Err()
}
