package regression

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/internal/model/belief"
)

// Round is all that a shard needs beside the problem.
type Round struct {
	Shards    int
	States    int // in each shard
	Steps     int
	Basis     Basis
	Guess     Fit
	Iteration int
	Halvings  int      // of the spacing of a hidden factor's grid
	Loading   *float64 // in place of the reinsurer's, in the search for a break-even
}

// State is how far the solver has come.
type State struct {
	Round    Round // the next to run, unless Done
	Done     bool
	Rounds   int // run so far
	Answer   Answer
	Edges    Edges
	Infinite string // where not empty, why there is no finite answer
}

// Answer is the best fit so far, with its errors in ψ at the start.
type Answer struct {
	Fit    Fit
	Psi    float64
	States int
	// Sampling is a standard error. The others are how far ψ moves with a lower degree, with steps
	// twice as long, and since the round before.
	Sampling, Degree, Step, Change float64
	Halvings                       int
	Grid                           float64 // the error left by a hidden factor's grid, judged by the last halving
	News                           float64 // how far a claim's news at the start moves with a lower degree
	Capped, Edge                   float64 // shares of the states
	Settled                        bool    // Newton's method has converged, at this level or a coarser one
}

const (
	replicas   = 8     // independent shards in a round, whose spread is the sampling error
	firstSteps = 8     // two in each part of the mesh, so that it can be halved for comparison
	mostSteps  = 256   // five doublings of firstSteps
	mostTerms  = 220   // each time step factorises a matrix three times as wide
	mostRounds = 40    // a guard against Newton's method that never settles
	mostSums   = 1.2e6 // numbers in a shard's normal equations
	mostWork   = 6e9   // multiplications in a shard, roughly

	moreStates     = 3    // the factor by which a noisy sample grows
	mostOverFewest = 4    // a sample of this many times the fewest states grows no more
	significant    = 3    // a change within so many standard errors may be noise
	mostCapped     = 0.02 // a fit whose news was capped at a larger share of the states isn't trusted

	// aim is the error sought in the certainty equivalent, as a share of the expected claims, and
	// newsAim that in the news. A warning comes at grace times either.
	aim, newsAim, grace = 5e-5, 2e-3, 6
)

// Start plans the first round, about the guess that claims carry no news.
func (s *Solver) Start(ctx context.Context) (State, error) {
	// The first basis has enough terms to show curvature, and is cheap while the guess is poor.
	const firstTerms = 5
	round := Round{Shards: replicas, Steps: firstSteps, Basis: Basis{Degree: 1}}
	for s.terms(round.Basis.Degree) < firstTerms && s.higher(round.Basis.Degree) > round.Basis.Degree {
		round.Basis.Degree = s.higher(round.Basis.Degree)
	}
	round.States = s.fewestStates(round.Basis.Degree)
	return s.plan(ctx, State{Round: round})
}

func (s *Solver) terms(degree int) int { return len(belief.Terms(s.shape.Weights, degree)) }

// higher gives the next degree to try, or the same one where there is none.
func (s *Solver) higher(degree int) int {
	const mostDegree = 26 // binds with one feature, where mostTerms would allow a degree that no sample holds steady
	for next := degree + 1; next <= mostDegree && !s.shape.Exact && s.terms(next) <= mostTerms; next++ {
		// Half as many terms again make the change worth a round.
		if 2*s.terms(next) >= 3*s.terms(degree) {
			return next
		}
	}
	return degree
}

// lower gives the degree to compare with. Two apart, since ψ may be even or odd.
func (s *Solver) lower(degree int) int {
	if s.shape.Exact {
		return degree
	}
	if degree > 4 {
		return degree - 2
	}
	return degree - 1
}

func (s *Solver) fewestStates(degree int) int {
	// States for each term: more with few features, where the degree is higher and the edges swing more.
	const spare, leastPerTerm, perTermAlone = 100, 10, 40
	terms := s.terms(degree)
	return spare + terms*max(leastPerTerm, perTermAlone/max(len(s.shape.Weights), 1))
}

func (s *Solver) affordable(r Round) bool {
	terms := s.terms(r.Basis.Degree)
	return r.Steps <= mostSteps && terms*terms*(2*r.Steps+1) <= mostSums && s.work(r) <= mostWork
}

func (s *Solver) work(r Round) float64 {
	// Beside the normal equations, each state and time expands the basis and chooses the controls.
	const perTerm, perChoice = 200, 30000
	terms := float64(s.terms(r.Basis.Degree))
	return float64(r.States*(2*r.Steps+1)) * (terms*terms + perTerm*terms + perChoice)
}

// Seconds is a rough guess at the time that one shard of a round takes.
func (s *Solver) Seconds(r Round) float64 {
	// The pace of one core, roughly.
	const secondsPerProduct = 1.5e-10
	seconds := math.Ldexp(secondsPerProduct*s.work(r), r.Halvings)
	if s.shape.Varies { // each state is looked at afresh at every time
		seconds *= 4
	}
	return seconds
}

// plan fits the next round's basis to where the states now go.
func (s *Solver) plan(ctx context.Context, state State) (State, error) {
	round := &state.Round
	points, span, err := s.pilot(ctx, *round)
	if errors.Is(err, ErrInfinite) {
		return s.fail(ctx, state, err.Error())
	} else if err != nil {
		return State{}, err
	}
	if s.shape.odds {
		round.Basis.bend(len(s.shape.Weights), span)
	} else {
		round.Basis.enclose(points)
	}
	return state, nil
}

// pilot gives the coordinates of the start and of a sample, and the range of the guess over them.
func (s *Solver) pilot(ctx context.Context, round Round) (points [][]float64, span float64, err error) {
	// Enough to place the box of a basis.
	const pilotStates = 400
	states, _, err := s.sample(ctx, round, 0, pilotStates)
	if err != nil {
		return nil, 0, err
	}
	in := s.instantOf(round)
	coefficients := s.coefficients(round.Guess, 0)
	var values []float64
	for _, state := range append([][]float64{s.states.StartState()}, states...) {
		if err := in.visit(0, state); err != nil {
			return nil, 0, err
		}
		points = append(points, append([]float64(nil), in.Points[0]...))
		values = append(values, in.psi(coefficients))
	}
	return points, floats.Max(values) - floats.Min(values), nil
}

func (s *Solver) fail(ctx context.Context, state State, why string) (State, error) {
	if state.Round.Loading != nil {
		return s.nextEdge(ctx, state, math.NaN())
	}
	return State{Done: true, Rounds: state.Rounds, Infinite: why}, nil
}

// Next takes the merged sums of state's round, and plans another or finishes.
func (s *Solver) Next(ctx context.Context, state State, sums Sums) (State, error) {
	// Refining starts once a round moves ψ by less than so many tolerances, since later rounds finish the job.
	const nearlySettled = 100
	// The solve ends once a round moves ψ by less than so many tolerances.
	const converged = 4
	state.Rounds++
	state.Round.Iteration++
	if sums.Infinite != "" {
		return s.fail(ctx, state, sums.Infinite)
	}
	if state.Round.Loading != nil {
		return s.seekEdge(ctx, state, sums)
	}
	grid, err := s.on(state.Round.Halvings)
	if err != nil {
		return State{}, err
	}
	answer, err := grid.assess(state.Round, sums, state.Answer)
	if err != nil {
		return State{}, err
	}
	tolerance, err := s.tolerance()
	if err != nil {
		return State{}, err
	}
	last, round := state.Answer, state.Round
	if !finite(answer.Psi, answer.Sampling) || last.Settled && round.Basis.Degree > last.Fit.Basis.Degree && answer.Sampling > significant*max(last.worst(), tolerance) {
		// The richer basis was more than its sample could hold steady.
		round.States *= moreStates
		if s.affordable(round) && state.Rounds < mostRounds && round.States < mostOverFewest*s.fewestStates(round.Basis.Degree) {
			state.Round = round
			return s.plan(ctx, state)
		}
		return s.conclude(ctx, state)
	}
	answer.Settled = last.Settled || answer.Capped < mostCapped && answer.Change <= max(nearlySettled*tolerance, significant*answer.Sampling, answer.Degree/4)
	state.Answer, round.Guess = answer, answer.Fit
	refined := false
	halved := answer.Halvings > last.Halvings
	if answer.Settled && grid.finer != nil && (!last.Settled || halved && answer.Grid > tolerance) {
		round.Halvings++
		refined = true // by itself, so that the change is the grid's
	} else if answer.Settled {
		if halved && answer.Change <= tolerance/2 {
			round.Halvings-- // the coarser grid will do, at less than half the cost
		}
		round, refined = s.refine(round, answer, tolerance)
	}
	state.Round = round
	if state.Rounds >= mostRounds || answer.Settled && !refined && answer.Change <= max(converged*tolerance, significant*answer.Sampling, answer.Degree/2) {
		return s.conclude(ctx, state)
	}
	return s.plan(ctx, state)
}

func (a Answer) worst() float64 { return max(a.Sampling, a.Degree, a.Step, a.Change) }

// tolerance is the error sought in ψ. The claims that scale it are those at the start, unless that
// is far quieter than the states around it.
func (s *Solver) tolerance() (float64, error) {
	const times = 7 // a prime, to stay out of time with a season
	// Where in each part of the horizon to look: off its ends and middle, where a season may be 0.
	const phase = 0.3
	// A start counts as at least 1/farQuieter of its surroundings, and no claims still leave a tolerance.
	const farQuieter, leastTolerance = 5, 1e-10
	var claims [2]float64
	var o Outlook
	rng := rand.New(rand.NewPCG(1, 1))
	for k := range times {
		for i, state := range [][]float64{s.states.StartState(), s.states.Scattered(rng)} {
			if err := s.states.Look(s.horizon*(float64(k)+phase)/times, state, &o); err != nil {
				return 0, err
			}
			if c, ok := s.states.(SelfExciting); ok {
				o.intensity = c.TypicalIntensity()
			}
			claims[i] += o.intensity * floats.Dot(o.Odds, o.Sizes.Nodes) * s.horizon / times
		}
	}
	return max(aim*s.riskAversion*max(claims[0], claims[1]/farQuieter), leastTolerance), nil
}

// assess solves a round's equations, and the coarser ones within them.
func (s *Solver) assess(round Round, sums Sums, last Answer) (Answer, error) {
	degree := round.Basis.Degree
	fits := [...]Fit{s.backward(round, sums, degree, 1), s.backward(round, sums, s.lower(degree), 1), s.backward(round, sums, degree, 2)}
	var psi [len(fits)]float64
	for i, fit := range fits {
		var err error
		psi[i], err = s.psiAtStart(fit)
		if err != nil {
			return Answer{}, err
		}
	}
	states := float64(sums.States)
	a := Answer{Fit: fits[0], Psi: psi[0], States: sums.States, Capped: float64(sums.Capped) / states, Edge: sums.Edge / states,
		Sampling: stat.StdDev(sums.Replicas, nil) / math.Sqrt(float64(len(sums.Replicas))),
		Degree:   math.Abs(psi[0] - psi[1]), Step: math.Abs(psi[0] - psi[2]), Change: math.Abs(psi[0] - last.Psi)}
	if last.Fit.Coefficients == nil {
		a.Change = math.MaxFloat64
	}
	a.Halvings, a.Grid = round.Halvings, last.Grid
	if a.Halvings > last.Halvings {
		// The grid's error is of second order, so a third of the change remains.
		a.Grid = max(a.Change-2*a.Sampling, 0) / 3
		a.Change /= 3
	}
	in := s.newInstant(fits[0], fullTrust)
	if err := in.visit(0, s.states.StartState()); err != nil {
		return Answer{}, err
	}
	difference := s.coefficients(fits[0], 0)
	lower := s.coefficients(fits[1], 0)
	floats.Sub(difference[:len(lower)], lower)
	in.hear(difference)
	for k, odds := range in.claimOdds() {
		a.News += odds * math.Abs(in.news[1+k])
	}
	return a, nil
}

// refine raises whatever still matters, as far as that is affordable.
func (s *Solver) refine(round Round, a Answer, tolerance float64) (next Round, refined bool) {
	try := func(change func(*Round)) {
		trial := round
		change(&trial)
		trial.States = max(trial.States, s.fewestStates(trial.Basis.Degree))
		if s.affordable(trial) {
			round, refined = trial, true
		}
	}
	degree := round.Basis.Degree
	if a.Sampling > max(tolerance, a.Degree/2) && round.States < mostOverFewest*s.fewestStates(degree) {
		try(func(r *Round) { r.States *= moreStates })
	}
	if !refined && !(a.Degree <= tolerance && a.News <= newsAim) && s.higher(degree) > degree {
		try(func(r *Round) { r.Basis.Degree = s.higher(degree) })
	}
	if !(a.Step <= max(tolerance, a.Degree/4)) {
		try(func(r *Round) { r.Steps *= 2 })
	}
	return round, refined
}

// conclude ends the main solve.
func (s *Solver) conclude(ctx context.Context, state State) (State, error) {
	tolerance, err := s.tolerance()
	if err != nil {
		return State{}, err
	}
	if why := s.divergence(state.Answer, tolerance); why != "" {
		return s.fail(ctx, state, why)
	}
	return s.firstEdge(ctx, state)
}

// divergence says why an answer stands for no finite value, where it doesn't.
func (s *Solver) divergence(a Answer, tolerance float64) string {
	// A slope that moves ψ by less than this is 0.
	const rounding = 1e-9
	if claims := tolerance / aim; !a.Settled || a.Sampling > claims/2 || a.Degree > claims && a.Change > claims {
		return errRunaway.Error()
	}
	c, ok := s.states.(SelfExciting)
	if !ok {
		return ""
	}
	// ψ is straight in a large intensity, and a jump J then costs E exp(slope·J).
	basis := newExpander(a.Fit.Basis, s.shape.Weights)
	far := a.Fit.Basis.High[0]
	rows := differences(nil, basis, [][]float64{{(far + s.states.StartState()[0]) / 2}, {far}})
	for _, coefficients := range a.Fit.Coefficients {
		slope := floats.Dot(coefficients, rows[len(coefficients):]) / ((far - s.states.StartState()[0]) / 2)
		if slope > c.JumpTailRate() && slope*c.TypicalIntensity() > rounding {
			return ErrInfinite.Error() + ": the intensity's jumps have too heavy a tail"
		}
	}
	return ""
}
