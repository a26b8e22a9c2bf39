package workload

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
)

// regressionSeconds is a rough guess at a whole regression, for showing progress.
const regressionSeconds = 3

// regressionLeftPerRound shows progress over an unknown number of rounds: each leaves this much of the rest.
const regressionLeftPerRound = 0.9

// regressionStage runs the regression solver's rounds, unless the lattice has settled the matter, and
// then takes the better of their guesses.
var regressionStage = &stageOf[regression.Sums]{
	name: "regression",
	planner: func(t *task) planner[regression.Sums] {
		return regressionPlanner{
			scenario:  t.scenario(),
			order:     &t.orders.regressionOrder,
			finding:   &t.findings.regressionFinding,
			optimum:   &t.findings.optimumFinding,
			nextSetup: &t.orders.Setup,
			warnings:  &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, o *orders) runner[regression.Sums] {
		return regressionRunner{scenario: sc, round: o.Regression}
	},
	merge: func(into, next *regression.Sums) error { return into.Add(*next) },
}

type regressionPlanner struct {
	*scenario
	order     *regressionOrder
	finding   *regressionFinding
	optimum   *optimumFinding
	nextSetup *setup // the stage gives its Fit
	warnings  *warnings
}

type regressionRunner struct {
	*scenario
	round *regression.Round
}

type regressionOrder struct {
	Regression *regression.Round // nil outside the regression's rounds
	Bounded    *regression.Fit   // nil outside the bound's
}

type regressionFinding struct {
	Regression *regression.State  // nil outside the regression's rounds
	Guesses    []regression.Guess // at ψ, until one is chosen
	// Tabulated says that the lattice has had its turn, Regressed that the regression has, and Chosen that all is done.
	Tabulated, Regressed, Chosen bool
	Refusal                      string // why the regression gave no guess
}

func (f *regressionFinding) latest() *regression.Guess {
	if len(f.Guesses) == 0 {
		return nil
	}
	return &f.Guesses[len(f.Guesses)-1]
}

func (p regressionPlanner) plan(ctx context.Context) (schedule.Work, error) {
	if !p.bounds() || !p.hasState() || p.finding.Chosen {
		return schedule.Work{}, nil
	}
	if !p.regresses() && solver.Check(p.problem(), true) != nil {
		p.finding.Chosen = true
		return schedule.Work{}, nil //nolint:nilerr // the regression can't serve even for a bound, so the job has none
	}
	solver, err := regressionSolver(p.scenario)
	if err != nil {
		return schedule.Work{}, err
	}
	if p.finding.Regression == nil && !p.finding.Regressed {
		if err := p.start(ctx, solver); err != nil {
			return schedule.Work{}, err
		}
	}
	state := p.finding.Regression
	if state == nil {
		return schedule.Work{}, p.choose(ctx, solver)
	}
	p.order.Regression = &state.Round
	share := p.shareBeforePlay() * (1 - math.Pow(regressionLeftPerRound, float64(state.Rounds+1)))
	return schedule.Work{Label: "solving by regression", Shards: state.Round.Shards, Seconds: solver.Seconds(state.Round), Share: share}, nil
}

// start begins the regression, where it is needed.
func (p regressionPlanner) start(ctx context.Context, solver *regression.Solver) error {
	if guess := p.finding.latest(); guess != nil {
		settled, err := solver.Settled(guess)
		if settled || err != nil {
			return err
		}
	}
	state, err := solver.Start(ctx)
	if err != nil {
		return err
	}
	return p.advance(solver, state)
}

// advance keeps the regression's state, or its guess once it has one.
func (p regressionPlanner) advance(solver *regression.Solver, state regression.State) error {
	wantsEdges := p.regresses() && p.charts
	if !state.Done && (wantsEdges || state.Round.Loading == nil) {
		p.finding.Regression = &state
		return nil
	}
	p.order.Regression, p.finding.Regression, p.finding.Regressed = nil, nil, true
	guess, err := solver.Guess(state)
	if errors.Is(err, regression.ErrInfinite) {
		p.finding.Refusal = err.Error()
		return nil
	}
	p.finding.Guesses = append(p.finding.Guesses, guess)
	return err
}

func (r regressionRunner) run(ctx context.Context, shard int) (*regression.Sums, error) {
	solver, err := regressionSolver(r.scenario)
	if err != nil {
		return nil, err
	}
	sums, err := solver.Run(ctx, *r.round, shard)
	return &sums, err
}

func (p regressionPlanner) finish(ctx context.Context, sums *regression.Sums) error {
	solver, err := regressionSolver(p.scenario)
	if err != nil {
		return err
	}
	state, err := solver.Next(ctx, *p.finding.Regression, *sums)
	if err != nil {
		return err
	}
	return p.advance(solver, state)
}

// choose takes the guess with the best strategy, and the lowest of the bounds.
func (p regressionPlanner) choose(ctx context.Context, solver *regression.Solver) error {
	guesses := p.finding.Guesses
	p.finding.Guesses, p.finding.Chosen = nil, true
	var best *regression.Guess
	for i := range guesses {
		if best == nil || guesses[i].Beats(best) {
			best = &guesses[i]
		}
		bound, err := solver.Bound(&guesses[i])
		if err != nil {
			return err
		}
		if bound != nil && (p.optimum.Bound == nil || bound.Below(p.optimum.Bound)) {
			p.optimum.Bound = bound
		}
	}
	switch {
	case !p.regresses():
		return nil
	case p.finding.Refusal != "" && (best == nil || !best.Walked()):
		return errors.New(p.finding.Refusal)
	}
	return p.readSolution(ctx, solver, best)
}

func (p regressionPlanner) readSolution(ctx context.Context, solver *regression.Solver, guess *regression.Guess) error {
	solution, err := solver.Solution(ctx, guess, p.charts)
	if err != nil {
		return err
	}
	optimum := &result.Optimum{
		Method:              guess.Method,
		CertaintyEquivalent: aggregate.Estimate{Value: solution.CertaintyEquivalent, StdError: solution.StdError},
		Control:             p.named(solution.Controls, p.investment()),
	}
	if edges := solution.BreakEven; edges != nil {
		optimum.BreakEven = []result.BreakEven{{MostCover: result.Number(edges[0]), NoCover: result.Number(edges[1])}}
	}
	if p.charts {
		optimum.Surface = regressionSurface(p.scenario, solution.Surface)
	}
	p.warnings.add(solution.Warnings...)
	p.nextSetup.Fit = &guess.Fit
	p.optimum.Optimum = optimum
	return nil
}

func regressionSurface(sc *scenario, s regression.Surface) *result.Surface {
	surface := &solver.Surface{
		Times: s.Times, State: s.State, Start: s.Start, States: s.States, Regimes: s.Regimes,
		Controls: map[string][][]float64{}, CertaintyEquivalent: s.CertaintyEquivalent,
	}
	if s.MostCoverBelow != nil {
		line := sc.Portfolio.Lines[0].Name
		surface.MostCoverBelow = map[string][][]float64{line: s.MostCoverBelow}
		surface.NoCoverAbove = map[string][][]float64{line: s.NoCoverAbove}
	}
	for i, name := range sc.Portfolio.ControlNames() {
		for _, states := range s.Controls {
			row := make([]float64, len(states))
			for state, controls := range states {
				row[state] = controls[i]
			}
			surface.Controls[name] = append(surface.Controls[name], row)
		}
	}
	if invested := sc.investment(); invested != nil {
		for _, at := range s.Times {
			surface.Controls["investment"] = append(surface.Controls["investment"], slices.Repeat([]float64{invested(at)}, len(s.States)))
		}
	}
	return surfaceOf(surface)
}
