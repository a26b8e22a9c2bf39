package workload

import (
	"context"

	"github.com/cedant-sim/cedant/internal/workload/schedule"
)

// A task is one scenario on its way through the stages. It implements schedule.Task.
type task struct {
	stages   []stage
	given    scenario // without its setup, which is in the orders
	orders   orders
	findings findings
}

// orders is what workers need of the earlier rounds, and of the present one. Embedded fields are
// packed as if they stood here.
type orders struct {
	Setup setup
	regressionOrder
	bestOrder
	capitalBestOrder
	searchOrder
	pricingOrder
	playOrder
	pilotOrder
	Paths span // of the present round
	worstYearsOrder
	trialOrder
	tiltOrder
}

// findings is what the coordinator keeps of the rounds so far.
type findings struct {
	Target int64 // paths to play before the precision is looked at again
	filterFinding
	lineFilterFinding
	regressionFinding
	optimumFinding
	grossFinding
	searchFinding
	pricingFinding
	transformFinding
	asIfFinding
	doubtFinding
	pilotFinding
	playFinding
	worstYearsFinding
	tiltFinding
	trialFinding
	Warnings warnings
}

// warnings are the stages' words for the result, in the order of their rounds.
type warnings []string

func (w *warnings) add(texts ...string) { *w = append(*w, texts...) }

// scenario is the task's as it stands now.
func (t *task) scenario() *scenario {
	sc := t.given
	sc.setup = t.orders.Setup
	return &sc
}

func (t *task) Orders() any { return &t.orders }

func (t *task) Findings() any { return &t.findings }

func (t *task) WholeSeconds() float64 { return t.scenario().wholeSeconds() }

func (t *task) Next(ctx context.Context) (string, schedule.Work, error) {
	if t.findings.Target == 0 {
		t.findings.Target = firstTarget(&t.given)
	}
	for {
		for _, s := range t.stages {
			todo, err := s.plan(ctx, t)
			if err != nil || todo.Shards > 0 {
				return s.id(), todo, err
			}
		}
		target := nextTarget(t.scenario(), t.orders.Scales, &t.findings)
		if target == t.findings.Target {
			return "", schedule.Work{}, nil
		}
		t.findings.Target = target
	}
}

func (t *task) Run(ctx context.Context, stage string, shard int) (schedule.Sums, error) {
	s, err := stageNamed(t.stages, stage)
	if err != nil {
		return nil, err
	}
	return s.run(ctx, t, shard)
}

func (t *task) Finish(ctx context.Context, stage string, all schedule.Sums) error {
	s, err := stageNamed(t.stages, stage)
	if err != nil {
		return err
	}
	return s.finish(ctx, t, all)
}
