package workload

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// The names of the strategies that a job doesn't list.
const (
	optimalName = "optimal"
	noneName    = "none"
)

// A preparedRun is a scenario's strategies, ready to play. Each worker makes it for itself from the orders,
// and gets the same bits.
type preparedRun struct {
	solution   *solver.Solution     // nil without an optimum, and under regression
	strategies []portfolio.Strategy // optimal, none, then those to compare
	options    play.Options
	renewal    engine.Renewal // with a programme, or nil, for every strategy
	simulation *engine.Simulation
}

func regressionSolver(sc *scenario) (*regression.Solver, error) {
	return sc.cache.solvers.get(fmt.Sprint(sc.index), func() (*regression.Solver, error) {
		return regression.New(sc.portfolio(), sc.aversion(), sc.Simulation.Seed)
	})
}

func prepare(ctx context.Context, sc *scenario) (*preparedRun, error) {
	return sc.cache.runs.get(sc.key(), func() (*preparedRun, error) {
		run := &preparedRun{options: play.Options{Steps: sc.Simulation.Steps, Landmarks: comparedLandmarks(sc)}}
		if sc.optimises() {
			if err := addOptimal(ctx, sc, run); err != nil {
				return nil, err
			}
		}
		run.strategies = append(run.strategies, portfolio.Strategy{Name: noneName, Investment: sc.investment()})
		run.renewal = engine.Renewal{Programmes: make([]programme.Programme, len(run.strategies)), Gross: sc.setup.Gross, Detailed: sc.Simulation.Detailed}
		if !sc.Simulation.EveryClaim {
			run.renewal.BulkPaths = sc.Simulation.Paths
		}
		for i := range sc.Compare {
			run.renewal.Programmes = append(run.renewal.Programmes, sc.priced(i))
			compared, err := comparedStrategy(ctx, sc, i)
			if err != nil {
				return nil, fmt.Errorf("strategy %q: %w", sc.Compare[i].Name, err)
			}
			run.strategies = append(run.strategies, compared)
		}
		var err error
		run.simulation, err = engine.NewRenewal(sc.portfolio(), run.strategies, run.options, run.renewal)
		return run, err
	})
}

func comparedLandmarks(sc *scenario) []float64 {
	var formulas []formula.Formula
	for _, c := range sc.Compare {
		formulas = append(formulas, c.Controls...)
		if c.Investment != nil {
			formulas = append(formulas, *c.Investment)
		}
	}
	return formula.Landmarks(formulas, formula.Point{}, sc.Portfolio.Horizon)
}

func addOptimal(ctx context.Context, sc *scenario, run *preparedRun) (err error) {
	optimal := portfolio.Strategy{Name: optimalName, Investment: sc.investment()}
	fit := sc.setup.Fit
	if fit != nil {
		optimal.Policy, err = respond(sc, *fit)
	} else {
		run.solution, err = solver.Solve(ctx, sc.problem())
		if err != nil {
			return err
		}
		optimal.Policy = run.solution.Policy
		if run.solution.RunningCost != nil {
			optimal.Policy, run.options.RunningCost = sharingSolves(run.solution)
		}
	}
	run.strategies = append(run.strategies, optimal)
	return err
}

// sharingSolves gives a factor's policy and running cost, which are asked for at the same points
// and come from one solve.
func sharingSolves(solution *solver.Solution) (*portfolio.Policy, func(t, y float64) (float64, error)) {
	type solved struct {
		t, y, cost float64
		controls   []float64
	}
	var latest atomic.Pointer[solved]
	solve := func(t, y float64) (*solved, error) {
		if s := latest.Load(); s != nil && s.t == t && s.y == y {
			return s, nil
		}
		cost, controls, err := solution.RunningCost(t, y)
		s := &solved{t, y, cost, controls}
		if err == nil {
			latest.Store(s)
		}
		return s, err
	}
	cost := func(t, y float64) (float64, error) {
		s, err := solve(t, y)
		return s.cost, err
	}
	if solution.Policy == nil {
		return nil, cost
	}
	policy := *solution.Policy
	policy.Controls = func(t float64, state portfolio.State) ([]float64, error) {
		s, err := solve(t, state.Y)
		return s.controls, err
	}
	return &policy, cost
}

// respond is the best response to the news that a regression's fit gives.
func respond(sc *scenario, fit regression.Fit) (*portfolio.Policy, error) {
	solver, err := regressionSolver(sc)
	if err != nil || sc.Portfolio.ControlNames() == nil {
		return nil, err
	}
	return solver.Policy(fit), nil
}

func comparedStrategy(ctx context.Context, sc *scenario, index int) (portfolio.Strategy, error) {
	c := sc.Compare[index]
	s := portfolio.Strategy{Name: c.Name, Investment: comparedInvestment(sc, index)}
	var err error
	switch c.Choice {
	case job.Fixed:
		s.Policy = engine.Following(sc.Portfolio.Claims, c.Controls)
	case job.Myopic:
		s.Policy, err = solver.Myopic(ctx, sc.problem())
		if errors.Is(err, solver.ErrNeedsSampling) {
			s.Policy, err = respond(sc, regression.Fit{})
		}
	case job.Best:
		s.Policy = holding(sc.setup.Best)
	}
	return s, err
}

func comparedInvestment(sc *scenario, index int) func(t float64) float64 {
	if own := sc.Compare[index].Investment; own != nil {
		return func(t float64) float64 { return own.At(formula.Point{T: t}) }
	}
	return sc.investment()
}

// holding is the policy of controls that never change.
func holding(controls []float64) *portfolio.Policy {
	if len(controls) == 0 {
		return nil
	}
	return &portfolio.Policy{Controls: func(float64, portfolio.State) ([]float64, error) { return controls, nil }}
}

// simulationOf is a simulation of one strategy, from which tilted ones are quick to make.
func simulationOf(ctx context.Context, sc *scenario, index int, withCost bool) (*engine.Simulation, error) {
	run, err := prepare(ctx, sc)
	if err != nil {
		return nil, err
	}
	options := run.options
	if !withCost {
		options.RunningCost = nil
	}
	return engine.NewRenewal(sc.portfolio(), run.strategies[index:index+1], options, run.renewal.Only(index))
}
