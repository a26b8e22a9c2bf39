package workload

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job"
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

// A scene is a task's strategies, ready to play. Each worker makes it for itself from the orders,
// and gets the same bits.
type scene struct {
	solution   *solver.Solution     // nil without an optimum, and under regression
	strategies []portfolio.Strategy // optimal, none, then those to compare
	options    play.Options
	simulation *engine.Simulation
}

// key tells a task's setup from any other's.
func (t *task) key() string {
	packed, _ := pack(t.orders.Setup) // it is plain data
	return fmt.Sprint(t.index, " ", string(packed))
}

func (t *task) solver() (*regression.Solver, error) {
	return t.scenes.solvers.get(fmt.Sprint(t.index), func() (*regression.Solver, error) {
		return regression.New(t.portfolio(), t.aversion(), t.Simulation.Seed)
	})
}

func (t *task) scene(ctx context.Context) (*scene, error) {
	return t.scenes.scenes.get(t.key(), func() (*scene, error) {
		sc := &scene{options: play.Options{Steps: t.Simulation.Steps, Landmarks: t.comparedLandmarks()}}
		if t.optimises() {
			if err := t.addOptimal(ctx, sc); err != nil {
				return nil, err
			}
		}
		sc.strategies = append(sc.strategies, portfolio.Strategy{Name: noneName, Investment: t.investment()})
		for i := range t.Compare {
			compared, err := t.compared(ctx, i)
			if err != nil {
				return nil, fmt.Errorf("strategy %q: %w", t.Compare[i].Name, err)
			}
			sc.strategies = append(sc.strategies, compared)
		}
		var err error
		sc.simulation, err = engine.New(t.portfolio(), sc.strategies, sc.options)
		return sc, err
	})
}

func (t *task) comparedLandmarks() []float64 {
	var formulas []formula.Formula
	for _, c := range t.Compare {
		formulas = append(formulas, c.Controls...)
		if c.Investment != nil {
			formulas = append(formulas, *c.Investment)
		}
	}
	return formula.Landmarks(formulas, formula.Point{}, t.Portfolio.Horizon)
}

// investment is the optimum's, which every strategy follows unless it has its own.
func (t *task) investment() func(float64) float64 {
	if t.Objective == nil {
		return nil
	}
	return t.problem().Investment()
}

func (t *task) addOptimal(ctx context.Context, sc *scene) (err error) {
	optimal := portfolio.Strategy{Name: optimalName, Investment: t.investment()}
	if fit := t.orders.Setup.Fit; fit != nil {
		optimal.Policy, err = t.respond(*fit)
	} else if sc.solution, err = solver.Solve(ctx, t.problem()); err == nil {
		optimal.Policy = sc.solution.Policy
		if sc.solution.RunningCost != nil {
			optimal.Policy, sc.options.RunningCost = sharingSolves(sc.solution)
		}
	}
	sc.strategies = append(sc.strategies, optimal)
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
func (t *task) respond(fit regression.Fit) (*portfolio.Policy, error) {
	solver, err := t.solver()
	if err != nil || t.Portfolio.ControlNames() == nil {
		return nil, err
	}
	return solver.Policy(fit), nil
}

func (t *task) compared(ctx context.Context, index int) (portfolio.Strategy, error) {
	c := t.Compare[index]
	s := portfolio.Strategy{Name: c.Name, Investment: t.investment()}
	if c.Investment != nil {
		s.Investment = func(at float64) float64 { return c.Investment.At(formula.Point{T: at}) }
	}
	var err error
	switch c.Choice {
	case job.Fixed:
		s.Policy = following(c.Controls)
	case job.Myopic:
		s.Policy, err = solver.Myopic(ctx, t.problem())
		if errors.Is(err, solver.ErrNeedsSampling) {
			s.Policy, err = t.respond(regression.Fit{})
		}
	case job.Best:
		s.Policy = holding(t.orders.Setup.Best)
	case job.Programme:
		s.Layers = layersOf(c.Layers, nil)
		if t.orders.Setup.Premiums != nil {
			s.Layers = layersOf(c.Layers, t.orders.Setup.Premiums[index])
		}
	}
	return s, err
}

func layersOf(layers []job.Layer, premiums []float64) []portfolio.Layer {
	priced := make([]portfolio.Layer, len(layers))
	for i, layer := range layers {
		priced[i] = layer.Layer
		if premiums != nil {
			priced[i].Premium = premiums[i]
		}
	}
	return priced
}

// following is the policy of controls that are formulas in t.
func following(controls []formula.Formula) *portfolio.Policy {
	if len(controls) == 0 {
		return nil
	}
	return &portfolio.Policy{
		UsesTime: slices.ContainsFunc(controls, func(f formula.Formula) bool { return f.Uses(formula.T) }),
		Controls: func(t float64, _ portfolio.State) ([]float64, error) {
			values := make([]float64, len(controls))
			for i, f := range controls {
				values[i] = f.At(formula.Point{T: t})
				if math.IsNaN(values[i]) || values[i] < 0 {
					return nil, &formula.RangeError{Formula: f, At: formula.Point{T: t}, Value: values[i], Rule: formula.NotNegative}
				}
			}
			return values, nil
		},
	}
}

// holding is the policy of controls that never change.
func holding(controls []float64) *portfolio.Policy {
	formulas := make([]formula.Formula, len(controls))
	for i, control := range controls {
		formulas[i] = formula.Number(control)
	}
	return following(formulas)
}

// alone is a simulation of one strategy, from which tilted ones are quick to make.
func (t *task) alone(ctx context.Context, index int, withCost bool) (*engine.Simulation, error) {
	sc, err := t.scene(ctx)
	if err != nil {
		return nil, err
	}
	options := sc.options
	if !withCost {
		options.RunningCost = nil
	}
	return engine.New(t.portfolio(), sc.strategies[index:index+1], options)
}
