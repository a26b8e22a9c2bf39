package workload

import (
	"math"

	"github.com/cedant-sim/cedant/aggregate"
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
		f = plain.LogMean(controlled && plainUnevenness < 1)
	}
	if e == nil || e.Failed || !trusted(e.Sums.Scaled.Count, unevenness(&e.Sums)) {
		return f, ok
	}
	if other := e.Sums.LogMean(false); !ok || plainUnevenness > 1 || other.StdError < f.StdError {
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
	f, ok := bestLogMean(&s.sums.Disutility, s.utilityUnevenness(s.index), s.controllable(), s.tiltedFor(forUtility, s.index))
	if !ok {
		s.warn("%s: the certainty equivalent is finite, but paths too rare to sample carry it, even under a change of measure", s.outline.Name)
		return undefined()
	}
	// An error needs more paths than its estimate does, as it rests on the weights' squares.
	if e := s.tiltedFor(forUtility, s.index); e != nil && !e.Failed && f == e.Sums.LogMean(false) && !trusted(e.Sums.Scaled.Count, 2*unevenness(&e.Sums)) {
		s.warn("%s: a few paths carry the certainty equivalent even under a change of measure, so its standard error is rough; play more paths", s.outline.Name)
	}
	f = s.money(f.Widened(1e-15).Mapped(s.gauge.Centre-f.Value/s.aversion(), -1/s.aversion()))
	if s.tiltedFor(forUtility, s.index) == nil {
		f = s.unseenInObjective(f, math.Sqrt(s.outline.Tails.Unevenness/s.sums.Wealth.Count)/s.aversion())
	}
	return f
}

// readOptimum gives the solver's value, and checks it against the optimal strategy played forward.
func (r *reading) readOptimum() {
	if r.findings.Optimum == nil {
		return
	}
	solved := r.findings.Optimum.CertaintyEquivalent
	r.optimum = new(aggregate.Exact(solved.Value).Widened(solved.StdError))
	spread := r.orders.Gauges[0].Spread
	grownCapital := r.Portfolio.Capital * r.growth()
	if cost := &r.findings.Played.Cost; r.findings.Survey.Sampled {
		f, ok := bestLogMean(cost, unevenness(cost), cost.Scaled.Count >= fewestControlled, r.tiltedFor(forOptimum, 0))
		*r.optimum = f.Mapped(grownCapital-f.Value/r.aversion(), -1/r.aversion())
		if !ok {
			r.warn("the optimum's certainty equivalent is carried by paths of the factor too rare to sample, even under a change of measure")
			*r.optimum = undefined()
		}
		*r.optimum = r.optimum.Widened(r.findings.Survey.TableError * math.Abs(r.optimum.Value-grownCapital))
	}
	// A solver has an error of its own beside any sampling: a regression's is its basis and time step.
	tolerance := 1e-6
	if r.orders.Setup.Fit != nil {
		tolerance = 2e-3
	}
	played := *r.strategies[0].CertaintyEquivalent
	room := 4*math.Hypot(played.StdError, r.optimum.StdError) + tolerance*(spread+math.Abs(played.Value-grownCapital))
	if math.Abs(played.Value-r.optimum.Value) > room && r.findings.Played.paths() >= 100 {
		r.warn("the solver's certainty equivalent, %.6g, disagrees with the optimal strategy played forward, %.6g ± %.2g; more paths or time steps may show which is off",
			r.optimum.Value, played.Value, played.StdError)
	}
}
