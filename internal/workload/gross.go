package workload

import (
	"context"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// grossStage finds each line's expected gross premium, where a price follows it. A shard takes a line.
var grossStage = &stageOf[[]aggregate.Estimate]{
	name: "gross premium",
	planner: func(t *task) planner[[]aggregate.Estimate] {
		return grossPlanner{scenario: t.scenario(), finding: &t.findings.grossFinding, nextSetup: &t.orders.Setup}
	},
	runner: func(sc *scenario, _ *orders) runner[[]aggregate.Estimate] { return grossRunner{sc} },
	merge:  appendAll[aggregate.Estimate],
}

type grossPlanner struct {
	*scenario
	finding   *grossFinding
	nextSetup *setup // the stage gives its Gross
}

type grossRunner struct{ *scenario }

type grossFinding struct {
	GrossError float64 // relative; the largest of any line's
}

func (p grossPlanner) plan(ctx context.Context) (schedule.Work, error) {
	needed := p.Draws != nil || slices.ContainsFunc(p.Compare, func(c job.Comparison) bool {
		return c.Covers.Template.NeedsGrossPremium() || c.Covers.Choices != nil
	})
	if !needed || p.setup.Gross != nil {
		return schedule.Work{}, nil
	}
	var known []aggregate.Estimate
	for _, line := range p.Portfolio.Lines {
		rate, constant := line.Premium.Rate.Constant()
		if !constant || line.Premium.Principle != "" {
			return schedule.Work{Label: "finding the gross premium", Shards: len(p.Portfolio.Lines), Seconds: grossSeconds}, nil
		}
		known = append(known, aggregate.Estimate{Value: rate * p.Portfolio.Horizon})
	}
	return schedule.Work{}, p.finish(ctx, &known)
}

func (p grossPlanner) finish(_ context.Context, lines *[]aggregate.Estimate) error {
	p.nextSetup.Gross = programme.GrossPremiums{}
	for _, premium := range *lines {
		p.nextSetup.Gross = append(p.nextSetup.Gross, premium.Value)
		if premium.StdError > 0 {
			p.finding.GrossError = max(p.finding.GrossError, premium.StdError/premium.Value)
		}
	}
	return nil
}

const (
	grossSeconds   = 0.3     // spent on a premium that follows the state
	mostGrossPaths = 1 << 16 // which pin it to about a thousandth
)

// run earns one line's premium alone, without interest.
func (r grossRunner) run(ctx context.Context, line int) (*[]aggregate.Estimate, error) {
	p := r.portfolio()
	p.Interest, p.Market = 0, nil
	p.Lines = slices.Clone(p.Lines)
	for other := range p.Lines {
		if other != line {
			p.Lines[other].Premium = portfolio.Premium{}
		}
	}
	simulation, err := engine.New(p, []portfolio.Strategy{{Name: noneName}}, play.Options{Steps: r.Simulation.Steps})
	if err != nil {
		return nil, err
	}
	paths := play.Paths{Seed: r.Simulation.Seed, Stream: grossStream, Count: vec.Lanes}
	if _, err := model.PartsOf(p.Claims); err != nil { // else there is no state for it to follow
		paths.Count = int64(min(max(grossSeconds/(recordingCost*r.secondsPerPath(1)), usualPilotPaths), mostGrossPaths))
	}
	var earned aggregate.Moments
	err = simulation.Years(ctx, paths, func(block *years.Block) { earned.Add(block.Income) })
	return &[]aggregate.Estimate{earned.Mean(1).Estimate}, err
}

// recordingCost is how many times longer a block of years takes to make than to play.
const recordingCost = 8
