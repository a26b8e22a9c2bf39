package regression

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// A walk follows what the insurer sees, at the rates to which a guess at ψ tilts it, and adds up the
// residual R that the guess leaves in its equation. For any guess, the rule's true ψ at the start is
//
//	guess + log E exp ∫ R dt,
//
// and by duality no strategy has a ψ below guess + E ∫ (R - slack) dt. The better the guess, the
// smaller is R, so a few paths give both to many digits.

// filtering is a StateModel whose state a walk can move exactly, from claim to claim.
type filtering interface {
	// wait moves the state over dt without a claim. o is only scratch space.
	wait(t, dt float64, state []float64, o *Outlook) error
	// learn updates the state that o was made for, for a claim at a node of o's sizes.
	learn(t float64, state []float64, o *Outlook, size int) error
}

// Walks are the sums of some paths.
type Walks struct {
	Played aggregate.Exponentials // of each path's estimate of the rule's ψ
	Dual   aggregate.Moments      // with the columns below
	Lost   bool                   // a path ran away, so the guess is of no use
}

const (
	residualColumn = iota // the guess at the start, plus ∫ R dt
	slackColumn           // ∫ slack dt
	edgeColumn            // the share of the time spent at the end of a factor's range
	dualColumns
)

// Merge takes in the paths that follow.
func (w *Walks) Merge(next Walks) error {
	w.Lost = w.Lost || next.Lost
	return errors.Join(w.Played.Merge(next.Played), w.Dual.Merge(next.Dual))
}

const (
	// A walk stops to look at random times: at this multiple of the tilted rate of claims, of which it then
	// keeps the right share, and so many times more in a horizon.
	stopsPerClaim, idleStops = 1.25, 64
	// A state that isn't moved exactly keeps its rates from one stop to the next, so it needs more.
	leapingStops = 256
	// slackStops is the number of times on a path at which the slack is found. It is slow, and varies little.
	slackStops = 2
)

// WalkSeconds is a rough guess at the time that one path takes.
func (s *Solver) WalkSeconds() float64 {
	const perStop, perState, perSecondControl = 3e-6, 2e-8, 1.5e-5
	seconds := perStop + perState*float64(len(s.states.StartState()))
	if len(s.portfolio.ControlNames()) > 1 {
		seconds += perSecondControl
	}
	return seconds * s.usualStops()
}

func (s *Solver) usualStops() float64 {
	if _, exact := s.states.(filtering); !exact {
		return leapingStops
	}
	const usualTilt = 1.3
	claims, _ := s.portfolio.ExpectedClaims() // a walk names any mistake
	return idleStops + (1+stopsPerClaim)*usualTilt*claims
}

// Walk plays a rule under the tilt of a guess. With slack it also finds what the bound needs.
func (s *Solver) Walk(ctx context.Context, fit Fit, rule Rule, paths play.Paths, slack bool) (Walks, error) {
	// A tilt that multiplies the claims by more than this has run away.
	const mostTilt = 30
	s, err := s.on(fit.Grid.Halvings)
	if err != nil {
		return Walks{}, err
	}
	w := &walker{instant: s.staged().newInstant(fit, math.Inf(1)), fit: fit, withSlack: slack, mostStops: int(mostTilt * s.usualStops())}
	w.rule = rule
	opening, starts, err := w.opening(fit)
	if err != nil {
		return Walks{}, err
	}
	opening += fit.Grid.Shift
	columns := belief.Arrays(1+dualColumns, int(paths.Count))
	for i := range int(paths.Count) {
		if err := ctx.Err(); err != nil {
			return Walks{}, err
		}
		w.rng = rand.New(rand.NewPCG(vec.Key(paths.Seed, paths.Stream), vec.Key(paths.Stream, uint64(paths.First)+uint64(i))))
		found, err := w.path(w.stateOf(0, slices.Clone(s.starts[belief.Pick(w.rng, starts)])))
		if errors.Is(err, errRunaway) || err == nil && !finite(opening, found.played, found.residual, found.slack) {
			return Walks{Lost: true}, nil
		} else if err != nil {
			return Walks{}, err
		}
		columns[residualColumn][i] = opening + found.residual
		columns[slackColumn][i] = found.slack
		columns[edgeColumn][i] = found.edge / s.horizon
		columns[dualColumns][i] = opening + found.played
	}
	var sums Walks
	sums.Dual.Add(columns[:dualColumns]...)
	sums.Played.Add(columns[dualColumns])
	return sums, nil
}

// staged gives the problem with its chain held still in short stages, since a walk looks at any time.
func (s *Solver) staged() *Solver {
	// Laws that change with time are slow to work out, and change slowly.
	const fewest, most, perYear, forLaws = 256, 512, 64, 128
	h, ok := s.states.(beliefState)
	if !ok || !h.chain.Varies() {
		return s
	}
	stages := int(min(max(perYear*s.horizon, fewest), most))
	if h.chain.LawsVary {
		stages = forLaws
	}
	h.chain = h.chain.InStages(s.horizon, stages)
	staged := *s
	staged.states = h
	return &staged
}

// A walker makes one path after another.
type walker struct {
	*instant
	fit       Fit
	withSlack bool
	mostStops int
	rng       *rand.Rand
	stops     int
	// The guess's coefficients at the last stop, and a moment from it.
	now, nearby []float64
}

// findings are one path's integrals over time.
type findings struct{ played, residual, slack, edge float64 }

// path stops at the times of a Poisson process whose rate, pace, is set at the stop before. Each stop
// then stands for the time 1/pace, and the product of 1 + R/pace over them has the mean of exp ∫ R dt.
func (w *walker) path(state []float64) (f findings, err error) {
	// The pace keeps each factor of that product well above 0.
	const perResidual, leastFactor = 4, 1e-3
	beliefs, exact := w.states.(filtering)
	w.stops = 0
	t, slackTime := 0.0, math.Inf(1)
	if w.withSlack {
		slackTime = w.rng.Float64() * w.horizon / slackStops
	}
	residual, err := w.look(t, state)
	for err == nil {
		pace := leapingStops/w.horizon + perResidual*math.Abs(residual)
		if exact {
			pace = idleStops/w.horizon + perResidual*math.Abs(residual) + stopsPerClaim*w.claimRate()
		}
		next := min(t+w.rng.ExpFloat64()/pace, slackTime)
		if next >= w.horizon {
			return f, nil
		}
		if exact {
			err = beliefs.wait(t, next-t, state, &w.Outlook)
		} else {
			w.temper(1)
			_, err = w.states.Leap(w.rng, t, next-t, state, &w.Outlook, &w.Weighing)
		}
		if err != nil {
			break
		}
		t = next
		residual, err = w.look(t, state)
		if err != nil {
			break
		}
		if t == slackTime {
			f.slack += w.slack() * w.horizon / slackStops
			slackTime += w.horizon / slackStops
			continue
		}
		f.residual += residual / pace
		f.played += math.Log(max(1+residual/pace, leastFactor))
		f.edge += w.Edge / pace
		if exact && w.rng.Float64()*pace < w.claimRate() {
			err = beliefs.learn(t, state, &w.Outlook, belief.Pick(w.rng, w.bySize))
			if err == nil {
				residual, err = w.look(t, state)
			}
		}
	}
	return f, err
}

func (w *walker) claimRate() float64 { return w.intensity * vec.Sum(w.bySize) }

// look sets the weighing at a state, and gives the residual there.
func (w *walker) look(t float64, state []float64) (float64, error) {
	const (
		moment    = 1e-8 // of the horizon, for the slope in time
		scanEvery = 64   // stops, between which the best controls move little
	)
	if err := w.visit(t, state); err != nil {
		return 0, err
	}
	w.now = w.coefficientsInto(w.now, w.fit, t)
	if err := w.linearise(t, w.now, w.stops%scanEvery == 0); err != nil {
		return 0, err
	}
	dt := math.Copysign(moment*w.horizon, w.horizon/2-t)
	w.nearby = w.coefficientsInto(w.nearby, w.fit, t+dt)
	residual := w.source + floats.Dot(w.rates, w.news) + (w.psi(w.nearby)-w.psi(w.now))/dt
	w.stops++
	if w.stops > w.mostStops || !finite(residual) {
		return 0, errRunaway
	}
	return residual, nil
}

// slack is that of the last look.
func (w *walker) slack() float64 {
	const tolerance = 1e-9 // the slack is of first order in the control's error
	controls := slices.Clone(w.controls)
	w.choice.improve(controls, tolerance)
	return w.intensity * w.choice.slack(controls, w.choice.pricing())
}
