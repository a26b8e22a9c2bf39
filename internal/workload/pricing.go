package workload

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// pricingStage finds the premiums of layers that are given a loading. They are paid at the start and
// bear on ruin, so they need a round before the one that plays them.
var pricingStage = stageOf[[]aggregate.Moments]{
	name: "pricing",
	planned: func(_ context.Context, t *task) (work, error) {
		unpriced := t.unpriced()
		if unpriced == nil || t.findings.Premiums != nil {
			return work{}, nil
		}
		seconds := t.secondsPerPath(2 * len(unpriced))
		t.orders.Paths = cut(0, min(t.Simulation.Paths, 16*t.findings.Target), seconds)
		return t.orders.Paths.work("pricing layers", seconds, 0.4), nil
	},
	shard: func(ctx context.Context, t *task, shard int) (*[]aggregate.Moments, error) {
		return t.price(ctx, shard)
	},
	merged: func(into, next *[]aggregate.Moments) error {
		return mergeEach(*into, *next, (*aggregate.Moments).Merge)
	},
	finished: func(_ context.Context, t *task, sums *[]aggregate.Moments) error {
		t.setPremiums(*sums)
		return nil
	},
}

// unpriced lists the compared strategies that have a layer with a loading.
func (t *task) unpriced() (indexes []int) {
	for i, c := range t.Compare {
		if slices.ContainsFunc(c.Layers, func(l job.Layer) bool { return l.Loading != nil }) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// price gives, for each layer in turn, the moments of its recoveries and its reinstatements.
func (t *task) price(ctx context.Context, shard int) (*[]aggregate.Moments, error) {
	var strategies []portfolio.Strategy
	layers := 0
	for _, i := range t.unpriced() {
		strategies = append(strategies, portfolio.Strategy{Name: t.Compare[i].Name, Layers: layersOf(t.Compare[i].Layers, nil)})
		layers += len(t.Compare[i].Layers)
	}
	simulation, err := t.scenes.simulations.get("pricing "+t.key(), func() (*engine.Simulation, error) {
		return engine.New(t.portfolio(), strategies, play.Options{Steps: t.Simulation.Steps})
	})
	if err != nil {
		return nil, err
	}
	for i, index := range t.unpriced() {
		tails, err := simulation.Tails(i, 0)
		if err != nil {
			return nil, err
		}
		if tails.CededLoss <= 1 && slices.ContainsFunc(t.Compare[index].Layers, func(l job.Layer) bool { return l.Loading != nil && math.IsInf(l.Cover, 1) }) {
			return nil, fmt.Errorf("strategy %q: a loading can't price an unlimited layer, since the claims have no mean; give it a cover", strategies[i].Name)
		}
	}
	sums := make([]aggregate.Moments, layers)
	return &sums, simulation.Play(ctx, t.paths(pricingStream, t.orders.Paths, shard), func(block *play.Outcomes) {
		next := sums
		for _, o := range block.Strategies {
			for _, layer := range o.Layers {
				next[0].Add(layer.Recovered, layer.Reinstated)
				next = next[1:]
			}
		}
	})
}

// setPremiums solves premium·(1 + E reinstated) = (1 + loading)·E recovered for each layer.
func (t *task) setPremiums(sums []aggregate.Moments) {
	t.findings.Premiums = map[int][]aggregate.Figure{}
	t.orders.Setup.Premiums = make([][]float64, len(t.Compare))
	for _, index := range t.unpriced() {
		for place, layer := range t.Compare[index].Layers {
			premium := aggregate.Exact(layer.Premium)
			m := sums[0]
			sums = sums[1:]
			if layer.Loading != nil {
				markup, paid := 1+*layer.Loading, 1+m.Means[1]
				value := markup * m.Means[0] / paid
				premium = m.Mean(markup/paid, -value/paid).Mapped(value, 1)
				if m.Means[0] == 0 && layer.Cover > 0 {
					t.findings.Warnings = append(t.findings.Warnings,
						fmt.Sprintf("%s: no path reached layer %d when it was priced, so its premium is 0; play more paths, or give the premium", t.Compare[index].Name, place+1))
				} else if premium.StdError > premium.Value/5 {
					t.findings.Warnings = append(t.findings.Warnings,
						fmt.Sprintf("%s: few paths reached layer %d when it was priced, so its premium is rough; play more paths, or give the premium", t.Compare[index].Name, place+1))
				}
			}
			t.findings.Premiums[index] = append(t.findings.Premiums[index], premium)
			t.orders.Setup.Premiums[index] = append(t.orders.Setup.Premiums[index], premium.Value)
		}
	}
}
