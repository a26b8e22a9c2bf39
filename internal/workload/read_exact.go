package workload

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
)

// exact is what the transform has found of the strategy, which may be nothing.
func (s *strategyReading) exact() exactFigures {
	if s.findings.Exact == nil {
		return exactFigures{}
	}
	return s.findings.Exact[s.index]
}

// exactLoss turns a figure of the kept claims into one of the loss.
func (s *strategyReading) exactLoss(kept aggregate.Estimate) aggregate.Figure {
	income := s.exact().Income
	loss := ofGrid(kept).Mapped(kept.Value-income, 1).Widened(s.findings.Pilot.TableError * math.Abs(income))
	return loss.Plus(s.pricingError.Mapped(0, s.growth()))
}

// exactMean gives the mean wealth from the transform, or with its covers' means as control variates,
// where that beats the sampled one.
func (s *strategyReading) exactMean(sampled aggregate.Figure) (mean aggregate.Figure, ok bool) {
	exact := s.exact()
	if exact.Kept != nil && isFine(exact.Kept.Mean) {
		loss := s.exactLoss(exact.Kept.Mean)
		return loss.Mapped(s.Portfolio.Capital*s.growth()-loss.Value, -1), true
	}
	if exact.Controls == nil || s.outline.Tails.Surprise <= 1 {
		return mean, false
	}
	mean = s.sums.Residual.Mean(1)
	growth, gridError := halfwayGrowth(s.scenario), 0.0
	for _, i := range exact.Controls {
		c, f := s.covers[i].Cover, exact.Covers[i]
		mean.Value += growth*c.Share*(f.Recovery.Value-c.Premium*f.Reinstated.Value) - f.Adjustment.Value
		gridError += growth*c.Share*(f.Recovery.StdError+c.Premium*f.Reinstated.StdError) + f.Adjustment.StdError
	}
	mean = s.money(mean.Widened(gridError))
	// A sample that missed a remote cover has a small error that means nothing.
	missed := slices.ContainsFunc(exact.Controls, func(i int) bool { return s.sums.Covers[i].Attached.Means[0]*s.sums.Ruin.Count < fewestHits })
	return mean, mean.Defined() && (missed || mean.StdError < sampled.StdError)
}

// takeExactTail sets the VaR and TVaR at a level from the transform, if it has them precisely enough.
func (s *strategyReading) takeExactTail(m *measures, place int) bool {
	kept, level := s.exact().Kept, s.Simulation.Levels[place]
	if kept == nil || !kept.VaR[place].Defined() {
		return false
	}
	valueAtRisk, tailMean := s.exactLoss(kept.VaR[place]), s.exactLoss(kept.TVaR[place])
	if s.reaches(level) {
		sampledVaR, sampledTail := s.losses[s.index].Tail(level)
		if !isFine(kept.VaR[place]) && sampledVaR.StdError < valueAtRisk.StdError {
			valueAtRisk = s.loss(sampledVaR)
		}
		// A sample's error of a TVaR can be trusted only under a light tail.
		if !isFine(kept.TVaR[place]) && sampledTail.StdError < tailMean.StdError && s.outline.Tails.Wealth > 2 {
			tailMean = s.loss(sampledTail)
		}
	}
	if s.outline.Tails.Wealth <= 1 {
		tailMean = s.ifExists("TVaR", 1, s.outline.Tails.Wealth, tailMean)
	}
	m.VaR[levelKey(level)], m.TVaR[levelKey(level)] = valueAtRisk, tailMean
	return true
}

// overCovers adds up a figure of the covers, where the transform has given it for all that are bought.
func (s *strategyReading) overCovers(figure func(*coverReading) aggregate.Figure) (sum aggregate.Figure, ok bool) {
	for i := range s.covers {
		c := &s.covers[i]
		if c.Share > 0 && !c.exact {
			return sum, false
		}
		sum = together(sum, figure(c))
	}
	return sum, s.covers != nil
}

// together is the sum of two figures whose errors may well go the same way.
func together(f, g aggregate.Figure) aggregate.Figure {
	sum := f.Plus(g)
	sum.StdError, sum.Unshared = f.StdError+g.StdError, f.Unshared+g.Unshared
	return sum
}

func (s *strategyReading) cededLoss() aggregate.Figure {
	if ceded := s.exact().Ceded; ceded != nil && isFine(*ceded) {
		return ofGrid(*ceded)
	}
	if sum, ok := s.overCovers(func(c *coverReading) aggregate.Figure { return c.recovery }); ok {
		return sum
	}
	index := s.outline.Tails.CededLoss
	return s.ifExists("ceded loss", 1, index, s.unseen(s.sums.CededLoss.Mean(1), s.outline.Unseen.Ceded, index))
}

func (s *strategyReading) cededPremium() aggregate.Figure {
	if sum, ok := s.overCovers(func(c *coverReading) aggregate.Figure { return c.cost }); ok {
		return sum
	}
	return s.ifExists("ceded premium", 1, s.outline.Tails.CededPremium, s.sums.CededPremium.Mean(1).Plus(s.pricingError))
}
