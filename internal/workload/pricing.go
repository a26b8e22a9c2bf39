package workload

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// pricingStage finds the premiums of layers that are given a loading. They are paid at the start and
// bear on ruin, so they need a round before the one that plays them.
var pricingStage = &stageOf[[]aggregate.Moments]{
	name: "pricing",
	planner: func(t *task) planner[[]aggregate.Moments] {
		return pricingPlanner{
			scenario:  t.scenario(),
			target:    t.findings.Target,
			span:      &t.orders.Paths,
			finding:   &t.findings.pricingFinding,
			nextSetup: &t.orders.Setup,
			warnings:  &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, o *orders) runner[[]aggregate.Moments] {
		return pricingRunner{scenario: sc, span: o.Paths}
	},
	merge: func(into, next *[]aggregate.Moments) error {
		return mergeEach(*into, *next, (*aggregate.Moments).Merge)
	},
}

type pricingPlanner struct {
	*scenario
	target    int64 // the paths to play so far
	span      *span // the paths of the round
	finding   *pricingFinding
	nextSetup *setup // the stage gives its Premiums
	warnings  *warnings
}

type pricingRunner struct {
	*scenario
	span span
}

type pricingFinding struct {
	Premiums map[int][]aggregate.Figure // of each layer, by the strategy's place under compare
}

const (
	pricingPathsPerTarget = 16  // layers are priced once, so on enough paths for the target to rise
	pricingShare          = 0.4 // of a task's work, for showing progress
	roughPremiumErrors    = 5   // a premium within so many standard errors of 0 gets a warning
)

func (p pricingPlanner) plan(context.Context) (schedule.Work, error) {
	indexes := unpriced(p.scenario)
	if indexes == nil || p.finding.Premiums != nil {
		return schedule.Work{}, nil
	}
	seconds := p.secondsPerPath(2 * len(indexes))
	*p.span = cut(0, min(p.Simulation.Paths, pricingPathsPerTarget*p.target), seconds)
	return p.span.work("pricing layers", seconds, pricingShare), nil
}

// unpriced lists the compared strategies that have a layer with a loading.
func unpriced(sc *scenario) (indexes []int) {
	for i, c := range sc.Compare {
		if slices.ContainsFunc(c.Layers, func(l job.Layer) bool { return l.Loading != nil }) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// run gives, for each layer in turn, the moments of its recoveries and its reinstatements.
func (r pricingRunner) run(ctx context.Context, shard int) (*[]aggregate.Moments, error) {
	var strategies []portfolio.Strategy
	layers := 0
	for _, i := range unpriced(r.scenario) {
		strategies = append(strategies, portfolio.Strategy{Name: r.Compare[i].Name, Layers: layersOf(r.Compare[i].Layers, nil)})
		layers += len(r.Compare[i].Layers)
	}
	simulation, err := r.cache.simulations.get("pricing "+r.key(), func() (*engine.Simulation, error) {
		return engine.New(r.portfolio(), strategies, play.Options{Steps: r.Simulation.Steps})
	})
	if err != nil {
		return nil, err
	}
	for i, index := range unpriced(r.scenario) {
		tails, err := simulation.Tails(i, 0)
		if err != nil {
			return nil, err
		}
		if tails.CededLoss <= 1 && slices.ContainsFunc(r.Compare[index].Layers, func(l job.Layer) bool { return l.Loading != nil && math.IsInf(l.Cover, 1) }) {
			return nil, fmt.Errorf("strategy %q: a loading can't price an unlimited layer, since the claims have no mean; give it a cover", strategies[i].Name)
		}
	}
	sums := make([]aggregate.Moments, layers)
	return &sums, simulation.Play(ctx, r.paths(pricingStream, r.span, shard), func(block *play.Outcomes) {
		next := sums
		for _, o := range block.Strategies {
			for _, layer := range o.Layers {
				next[0].Add(layer.Recovered, layer.Reinstated)
				next = next[1:]
			}
		}
	})
}

// finish solves premium·(1 + E reinstated) = (1 + loading)·E recovered for each layer.
func (p pricingPlanner) finish(_ context.Context, all *[]aggregate.Moments) error {
	sums := *all
	p.finding.Premiums = map[int][]aggregate.Figure{}
	p.nextSetup.Premiums = make([][]float64, len(p.Compare))
	for _, index := range unpriced(p.scenario) {
		for place, layer := range p.Compare[index].Layers {
			premium := aggregate.Exact(layer.Premium)
			m := sums[0]
			sums = sums[1:]
			if layer.Loading != nil {
				markup, paid := 1+*layer.Loading, 1+m.Means[1]
				value := markup * m.Means[0] / paid
				premium = m.Mean(markup/paid, -value/paid).Mapped(value, 1)
				if m.Means[0] == 0 && layer.Cover > 0 {
					p.warnings.add(fmt.Sprintf("%s: no path reached layer %d when it was priced, so its premium is 0; play more paths, or give the premium", p.Compare[index].Name, place+1))
				} else if premium.StdError > premium.Value/roughPremiumErrors {
					p.warnings.add(fmt.Sprintf("%s: few paths reached layer %d when it was priced, so its premium is rough; play more paths, or give the premium", p.Compare[index].Name, place+1))
				}
			}
			p.finding.Premiums[index] = append(p.finding.Premiums[index], premium)
			p.nextSetup.Premiums[index] = append(p.nextSetup.Premiums[index], premium.Value)
		}
	}
	return nil
}
