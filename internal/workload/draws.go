package workload

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// drawnPortfolio is the scenario's under one draw of its uncertainty, at the premiums of the job as written.
func (sc *scenario) drawnPortfolio(draw int) (portfolio.Portfolio, error) {
	p := sc.Portfolio
	var err error
	p.Claims, err = sc.Draws.Claims(draw)
	if err != nil {
		return p, err
	}
	if start := sc.setup.Start; start != nil {
		p.Claims = start.Apply(p.Claims)
	}
	p.Claims = model.OnYears(startingLines(p.Claims, sc.setup.LineStarts), sc.Simulation.Half)
	p.Lines = slices.Clone(p.Lines)
	for i := range p.Lines {
		line := &p.Lines[i]
		line.Reinsurance = nil
		if line.Premium.Principle != "" || line.Premium.Rate.Uses(formula.Lambda) {
			line.Premium = portfolio.Premium{Rate: formula.Number(sc.setup.Gross[i] / p.Horizon)}
		}
	}
	return p, nil
}

func (sc *scenario) drawnSimulation(draw int, strategies []portfolio.Strategy, renewal engine.Renewal) (*engine.Simulation, error) {
	p, err := sc.drawnPortfolio(draw)
	if err != nil {
		return nil, err
	}
	simulation, err := engine.NewRenewal(p, strategies, play.Options{Steps: sc.Simulation.Steps, Landmarks: comparedLandmarks(sc)}, renewal)
	if err != nil {
		return nil, fmt.Errorf("draw %d of the uncertainty: %w", draw+1, err)
	}
	return simulation, nil
}

// mostDrawsInBatch bounds the simulations that one batch of a search needs. With more draws, batches take turns.
const mostDrawsInBatch = 256

// eachSource visits the simulations that make up a batch of paths, each with its share of them: one for
// the job as written, or one for each draw. The key tells the strategies from others of the scenario.
func eachSource(sc *scenario, strategies []portfolio.Strategy, renewal engine.Renewal, key string, overDraws bool, paths play.Paths,
	visit func(*engine.Simulation, play.Paths) error,
) error {
	key = fmt.Sprint(key, " of ", sc.index)
	if !overDraws {
		simulation, err := sc.cache.simulations.get(key, func() (*engine.Simulation, error) {
			return engine.NewRenewal(sc.portfolio(), strategies, play.Options{Steps: sc.Simulation.Steps}, renewal)
		})
		if err != nil {
			return err
		}
		return visit(simulation, paths)
	}
	draws := int64(sc.Draws.Len())
	count := min(draws, mostDrawsInBatch)
	first := paths.First / paths.Count * count % draws
	sources, _ := sc.cache.drawn.get(fmt.Sprint(key, " from ", first), func() (sources []func() (*engine.Simulation, error), _ error) {
		for i := range count {
			sources = append(sources, sync.OnceValues(func() (*engine.Simulation, error) {
				return sc.drawnSimulation(int((first+i)%draws), strategies, renewal)
			}))
		}
		return sources, nil
	})
	for i := range count {
		simulation, err := sources[i]()
		if err != nil {
			return err
		}
		part := paths
		part.First += i * paths.Count / count
		part.Count = paths.First + (i+1)*paths.Count/count - part.First
		if err := visit(simulation, part); err != nil {
			return err
		}
	}
	return nil
}

// overDraws reports whether a strategy is played over the draws. An optimum, and controls that change,
// are for the job as written.
func (sc *scenario) overDraws(run *preparedRun, index int) bool {
	compared := index - sc.firstCompared()
	solved := index == 0 && sc.optimises() || compared >= 0 && sc.Compare[compared].Choice == job.Myopic
	return sc.Draws != nil && !solved && !changes(run.strategies[index])
}

// A cast is some of a run's strategies, ready for a simulation of their own.
type cast struct {
	indexes    []int // among all the strategies
	strategies []portfolio.Strategy
	renewal    engine.Renewal
}

// drawnCast has the strategies that are played over the draws. A treaty becomes covers at the price that
// the job as written gives it, which the scales know from the pilot.
func drawnCast(sc *scenario, run *preparedRun, scales []outcomeScale) (c cast, err error) {
	c.renewal = engine.Renewal{Gross: sc.setup.Gross, Detailed: sc.Simulation.Detailed}
	for index, strategy := range run.strategies {
		if !sc.overDraws(run, index) {
			continue
		}
		covers, err := run.asCovers(index)
		if err != nil {
			return c, err
		}
		if levels := covers.Levels(); strategy.Policy != nil && levels != nil {
			payer := &covers[levels[0][0]]
			payer.Premium = scales[index].TreatyPremium / payer.Share
			if sc.setup.Gross.Of(payer.Lines) > 0 {
				payer.Quote.Basis = programme.ProRata
			}
		}
		strategy.Policy = nil
		c.indexes, c.strategies = append(c.indexes, index), append(c.strategies, strategy)
		c.renewal.Programmes = append(c.renewal.Programmes, covers)
	}
	return c, nil
}

// pathsPerDraw is each draw's share of some paths, rounded up so that it fills its batches evenly
// and meets every year of a table equally often.
func (sc *scenario) pathsPerDraw(paths int64) int64 {
	step := evenPaths(sc.Portfolio.Claims)
	unit := int64(sc.Draws.Len()) * step
	return (paths + unit - 1) / unit * step
}

// A drawShare is the part of each draw's paths that a round plays. The round's span counts through them,
// draw after draw.
type drawShare struct{ From, To int64 }

// playDraws plays a shard of a round under an uncertainty, and shows visit each block with its strategies.
func playDraws(ctx context.Context, sc *scenario, run *preparedRun, scales []outcomeScale, share drawShare, shard play.Paths,
	visit func(indexes []int, block *play.Outcomes, details []engine.Detail),
) error {
	drawn, err := drawnCast(sc, run, scales)
	if err != nil {
		return err
	}
	written := make([]int, len(run.strategies))
	for index := range written {
		written[index] = index
		if sc.overDraws(run, index) {
			written[index] = -1
		}
	}
	each := share.To - share.From
	for next, end := shard.First, shard.First+shard.Count; next < end; {
		draw, paths := next/each, shard
		paths.First = draw*sc.pathsPerDraw(sc.Simulation.Paths) + share.From + next%each
		paths.Count = min(each-next%each, end-next)
		next += paths.Count
		simulation, err := sc.drawnSimulation(int(draw), drawn.strategies, drawn.renewal)
		if err == nil {
			err = simulation.PlayInDetail(ctx, paths, func(block *play.Outcomes, details []engine.Detail) { visit(drawn.indexes, block, details) })
		}
		if err == nil && len(drawn.indexes) < len(written) {
			err = run.simulation.PlayInDetail(ctx, paths, func(block *play.Outcomes, details []engine.Detail) { visit(written, block, details) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}
