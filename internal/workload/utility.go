package workload

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/solver/regression"
)

// trusted reports whether enough paths carry a mean of exponentials for its error to be honest.
// A small sample is trusted where it is even.
func trusted(count, unevenness float64) bool {
	return count*math.Exp(-unevenness) >= min(fewestEffective, count/2)
}

// bestLogMean chooses between a plain estimate and the tilted one, which may be nil.
func bestLogMean(plain *aggregate.Exponentials, plainUnevenness float64, controlled bool, e *tilted) (f aggregate.Figure, ok bool) {
	// A sample's skewness grows as the cube of its spread, so the plain one needs more than its count.
	ok = trusted(plain.Scaled.Count, 2*plainUnevenness)
	if ok {
		f = plain.LogMean(controlled && plainUnevenness < veryUneven)
	}
	if e == nil || e.Failed || !trusted(e.Sums.Scaled.Count, unevenness(&e.Sums)) {
		return f, ok
	}
	if other := e.Sums.LogMean(false); !ok || plainUnevenness > veryUneven || other.StdError < f.StdError {
		return other, true
	}
	return f, true
}

func (s *strategyReading) exponentialUtility() aggregate.Figure {
	if s.outline.Infinite {
		cause := "the claims that it keeps have too heavy a tail"
		if s.outline.Tails.Explosive {
			cause = "claims cause too many further claims"
		}
		s.warn("%s: the expected disutility is infinite at this risk aversion, as %s, so there is no certainty equivalent", s.outline.Name, cause)
		return undefined()
	}
	if w := s.findings.walkedFor(s.index); w.trusted() {
		return s.walkedUtility(w)
	}
	f, ok := bestLogMean(&s.sums.Disutility, utilityUnevenness(s.sums, s.outline), s.controllable(), s.findings.tiltedFor(forUtility, s.index))
	if !ok {
		s.warn("%s: the certainty equivalent is finite, but paths too rare to sample carry it, even under a change of measure", s.outline.Name)
		return undefined()
	}
	// An error needs more paths than its estimate does, as it rests on the weights' squares.
	if e := s.findings.tiltedFor(forUtility, s.index); e != nil && !e.Failed && f == e.Sums.LogMean(false) && !trusted(e.Sums.Scaled.Count, 2*unevenness(&e.Sums)) {
		s.warn("%s: a few paths carry the certainty equivalent even under a change of measure, so its standard error is rough; play more paths", s.outline.Name)
	}
	f = s.money(f.Widened(rounding).Mapped(s.scale.Centre-f.Value/s.aversion(), -1/s.aversion()))
	if s.findings.tiltedFor(forUtility, s.index) == nil {
		f = s.unseenInObjective(f, math.Sqrt(s.outline.Tails.Unevenness/s.sums.Wealth.Count)/s.aversion())
	}
	return f
}

func (s *strategyReading) walkedUtility(w *walked) aggregate.Figure {
	if !trusted(w.Walks.Played.Scaled.Count, 2*unevenness(&w.Walks.Played)) {
		s.warn("%s: a few paths carry the certainty equivalent even under a change of measure, so its standard error is rough; play more paths", s.outline.Name)
	}
	if w.Narrowed && !slices.Contains(s.findings.Warnings, regression.NarrowedWarning) {
		s.warn("%s", regression.NarrowedWarning)
	}
	if w.Walks.AtEdge() && !slices.Contains(s.findings.Warnings, regression.EdgeWarning) {
		s.warn("%s: %s", s.outline.Name, regression.EdgeWarning)
	}
	psi := w.Walks.Played.LogMean(false).Widened(w.Error)
	return s.money(psi.Mapped(s.Portfolio.Capital*s.growth()-(psi.Value+w.Market)/s.aversion(), -1/s.aversion()))
}

// When the solver and the optimal strategy played forward are said to disagree.
const (
	disagreeingErrors   = 4    // standard errors, which chance exceeds once in 16,000 runs
	solverTolerance     = 1e-6 // relative; a solver's quadrature and grids
	regressionTolerance = 2e-3 // relative; a regression's basis and time step
	fewestToDisagree    = 100  // paths; with fewer the standard error is itself too rough
)

// readOptimum gives the solver's value, and checks it against the optimal strategy played forward.
func (r *reading) readOptimum() {
	if r.findings.Optimum == nil {
		return
	}
	solved := r.findings.Optimum.CertaintyEquivalent
	r.optimum = new(aggregate.Exact(solved.Value).Widened(solved.StdError))
	spread := r.scales[0].Spread
	grownCapital := r.Portfolio.Capital * r.growth()
	if cost := &r.findings.Played.Cost; r.findings.Pilot.Sampled {
		f, ok := bestLogMean(cost, unevenness(cost), cost.Scaled.Count >= fewestControlled, r.findings.tiltedFor(forOptimum, 0))
		*r.optimum = f.Mapped(grownCapital-f.Value/r.aversion(), -1/r.aversion())
		if !ok {
			r.warn("the optimum's certainty equivalent is carried by paths of the factor too rare to sample, even under a change of measure")
			*r.optimum = undefined()
		}
		*r.optimum = r.optimum.Widened(r.findings.Pilot.TableError * math.Abs(r.optimum.Value-grownCapital))
	}
	// A solver has an error of its own beside any sampling: a regression's is its basis and time step.
	tolerance := solverTolerance
	if r.setup.Fit != nil {
		tolerance = regressionTolerance
	}
	played := *r.strategies[0].CertaintyEquivalent
	room := disagreeingErrors*math.Hypot(played.StdError, r.optimum.StdError) + tolerance*(spread+math.Abs(played.Value-grownCapital))
	if math.Abs(played.Value-r.optimum.Value) > room && r.findings.Played.paths() >= fewestToDisagree {
		r.warn("the solver's certainty equivalent, %.6g, disagrees with the optimal strategy played forward, %.6g ± %.2g; more paths or time steps may show which is off",
			r.optimum.Value, played.Value, played.StdError)
	}
}
