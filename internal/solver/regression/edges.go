package regression

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/model/pricing"
)

// Edges is the search for the break-even loadings. The loading changes the news, and the news the
// break-even, so each is a fixed point, found by a few small rounds with the loading replaced.
type Edges struct {
	Found             []float64 // the most cover below, then none above; +Inf where there is no such loading
	Tries             int
	LastLoading, Miss float64
}

const mostEdgeTries = 12 // secant steps that haven't settled by then are given up

// hasLoading reports whether cover is on offer, and priced by a principle.
func (s *Solver) hasLoading() bool {
	return s.line.Reinsurance != nil && s.line.Reinsurance.Rate == nil
}

// hasEdges reports whether there is one loading to speak of.
func (s *Solver) hasEdges() bool {
	cover := s.line.Reinsurance
	return s.hasLoading() && cover.Loading.Variables() == 0
}

// next takes the edge that a loading leads to, and gives another loading to try. Once no more is
// sought it gives the break-even, or NaN where the search has failed.
func (e *Edges) next(loading, edge, least float64) (next float64, sought bool) {
	// A loading is found to this relative error, which for one below smallLoading becomes absolute.
	const tolerance, smallLoading = 2e-4, 0.1
	// The miss falls with the loading, at a slope near -1. A flatter secant would leap too far.
	const leastFall = 0.15
	miss := edge - loading
	e.Tries++
	switch {
	case e.Tries > 1 && math.Abs(miss) < tolerance*(smallLoading+math.Abs(loading)):
		return edge, false
	case !finite(miss) || e.Tries == mostEdgeTries:
		return math.NaN(), false
	}
	next = edge
	if slope := (miss - e.Miss) / (loading - e.LastLoading); e.Tries > 1 && slope < -leastFall {
		next = loading - miss/slope
	}
	e.LastLoading, e.Miss = loading, miss
	return max(next, least), true
}

func (s *Solver) firstEdge(ctx context.Context, state State) (State, error) {
	// The search takes many rounds, so each has a small basis.
	const leastDegree, mostDegree, mostEdgeTerms = 2, 10, 30
	// The fewest shards that still run side by side: a loading needs no standard error.
	const edgeShards = 2
	if !s.hasEdges() {
		state.Done, state.Round = true, Round{}
		return state, nil
	}
	round := &state.Round
	round.Basis.Degree = state.Answer.Fit.Basis.Degree
	for round.Basis.Degree > leastDegree && (round.Basis.Degree > mostDegree || s.terms(round.Basis.Degree) > mostEdgeTerms) {
		round.Basis.Degree--
	}
	round.Halvings = 0
	round.Shards, round.States, round.Steps = edgeShards, s.fewestStates(round.Basis.Degree), max(round.Steps/2, firstSteps)
	return s.beginEdge(ctx, state)
}

func (s *Solver) beginEdge(ctx context.Context, state State) (State, error) {
	loading, err := s.breakEven(state.Answer.Fit, len(state.Edges.Found) == 1)
	if err != nil {
		return State{}, err
	}
	if !finite(loading) {
		return s.nextEdge(ctx, state, math.Inf(1))
	}
	state.Edges.Tries = 0
	state.Round.Guess = state.Answer.Fit
	state.Round.Loading = &loading
	return s.plan(ctx, state)
}

// nextEdge records a loading, or gives up on both for NaN.
func (s *Solver) nextEdge(ctx context.Context, state State, loading float64) (State, error) {
	state.Edges.Found = append(slices.Clip(state.Edges.Found), loading)
	if math.IsNaN(loading) {
		state.Edges.Found = nil
	}
	if len(state.Edges.Found) == 1 {
		return s.beginEdge(ctx, state)
	}
	state.Done, state.Round = true, Round{}
	return state, nil
}

func (s *Solver) seekEdge(ctx context.Context, state State, sums Sums) (State, error) {
	round, search := &state.Round, &state.Edges
	fit := s.backward(*round, sums, round.Basis.Degree, 1)
	if !finite(s.coefficients(fit, 0)...) {
		return s.nextEdge(ctx, state, math.NaN())
	}
	edge, err := s.breakEven(fit, len(search.Found) == 1)
	if err != nil {
		return State{}, err
	}
	next, sought := search.next(*round.Loading, edge, s.leastLoading())
	if !sought {
		return s.nextEdge(ctx, state, next)
	}
	round.Guess = fit
	round.Loading = &next
	return s.plan(ctx, state)
}

func (s *Solver) leastLoading() float64 { return pricing.LeastLoading(s.line.Reinsurance.Principle) }

// breakEven is the loading at which, under the fit's news, the choice at the start reaches the most
// cover, or none. It is +Inf where the choice never does.
func (s *Solver) breakEven(fit Fit, none bool) (float64, error) {
	in := s.newInstant(fit, fullTrust)
	if err := in.visit(0, in.stateOf(0, s.states.StartState())); err != nil {
		return 0, err
	}
	in.hear(s.coefficients(fit, 0))
	return in.threshold(0, none)
}

// threshold is breakEven for the state last visited, with the news last heard. It overwrites the controls.
func (in *instant) threshold(t float64, none bool) (float64, error) {
	// A retention this share below the largest claim still has an effect.
	const inside = 1e-9
	// A loading this high stands for none.
	const absurdLoading = 1e6
	edge := math.NaN()
	for i, control := range in.choice.controls {
		if in.choice.slopes[i].Cover != 0 {
			continue
		}
		for k, other := range in.choice.controls {
			in.controls[k] = other.Max
		}
		in.controls[i] = 0
		if none {
			in.controls[i] = control.Max
		}
		if math.IsInf(in.controls[i], 1) {
			if !in.Sizes.Bounded {
				return math.Inf(1), nil
			}
			if err := in.pose(t); err != nil {
				return 0, err
			}
			in.controls[i] = in.choice.beyond(0) * (1 - inside)
		}
		var at [2]tally
		for k := range at {
			in.rule.loading = new(float64(k))
			if err := in.pose(t); err != nil {
				return 0, err
			}
			at[k] = in.choice.weigh(in.choice.terms(in.controls), in.choice.slopes[i], nil)
		}
		loading := (at[0].harm - at[0].saving) / (at[1].saving - at[0].saving)
		if !(loading >= in.leastLoading() && loading < absurdLoading) {
			return math.Inf(1), nil
		}
		if math.IsNaN(edge) || none == (loading > edge) {
			edge = loading
		}
	}
	return edge, nil
}

// addThresholds appends a row to a surface's tables of break-even loadings. A state that is nil can't occur.
func (s *Solver) addThresholds(surface *Surface, fit Fit, t float64, states [][]float64) error {
	if !s.hasLoading() {
		return nil
	}
	in, coefficients := s.newInstant(fit, fullTrust), s.coefficients(fit, t)
	most, none := slices.Repeat([]float64{math.NaN()}, len(states)), slices.Repeat([]float64{math.NaN()}, len(states))
	for i, state := range states {
		if state == nil {
			continue
		}
		if err := in.visit(t, in.stateOf(t, state)); err != nil {
			return err
		}
		in.hear(coefficients)
		var mostErr, noneErr error
		most[i], mostErr = in.threshold(t, false)
		none[i], noneErr = in.threshold(t, true)
		if err := errors.Join(mostErr, noneErr); err != nil {
			return err
		}
	}
	surface.MostCoverBelow = append(surface.MostCoverBelow, most)
	surface.NoCoverAbove = append(surface.NoCoverAbove, none)
	return nil
}
