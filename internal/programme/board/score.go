package board

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Years is how one strategy fared in a batch of years.
type Years struct {
	Losses []float64
	// These are means over the years. Ruin is read only where a constraint needs it.
	Loss, CededLoss, CededPremium, Ruin float64
}

// A Score is a strategy's figures on one batch of years, in the order below.
type Score []float64

// The places in a Score. The constrained figures come last, in their own order.
const (
	ObjectivePlace = iota
	MeanPlace
	CapitalPlace
	ConstraintsPlace
)

// A Scorer scores batches of years. It is quickest where one strategy after another is scored on the
// same years, and is not safe for concurrent use.
type Scorer struct {
	*Terms
	tails map[float64]*tailFinder // by level
	spare []float64
}

// NewScorer makes a scorer.
func (t *Terms) NewScorer() *Scorer { return &Scorer{Terms: t, tails: map[float64]*tailFinder{}} }

// Score scores a batch.
func (s *Scorer) Score(y Years) Score {
	score := make(Score, ConstraintsPlace, ConstraintsPlace+len(s.Constraints))
	score[MeanPlace] = s.GrownCapital - y.Loss
	score[CapitalPlace] = max(s.figure(s.Risk, y, nil), 0)
	switch {
	case s.Capital != nil:
		score[ObjectivePlace] = -y.Loss - s.Capital.Rate*s.Horizon*score[CapitalPlace]
	case s.Utility.Criterion == portfolio.MeanVariance:
		score[ObjectivePlace] = score[MeanPlace] - s.Utility.RiskAversion/2*s.variance(y)
	default:
		score[ObjectivePlace] = s.GrownCapital - s.certainLoss(y)
	}
	for _, c := range s.Constraints {
		score = append(score, s.figure(c.Figure, y, score))
	}
	return score
}

func (s *Scorer) figure(f Figure, y Years, known Score) float64 {
	switch f.Name {
	case CertaintyEquivalent, ValueAdded:
		return known[ObjectivePlace]
	case Mean:
		return known[MeanPlace]
	case RequiredCapital:
		return known[CapitalPlace]
	case Variance:
		return s.variance(y)
	case Ruin:
		return y.Ruin
	case CededLoss:
		return y.CededLoss
	case CededPremium:
		return y.CededPremium
	}
	if s.tails[f.Level] == nil {
		s.tails[f.Level] = new(tailFinder)
	}
	valueAtRisk, tailMean := s.tails[f.Level].find(y.Losses, f.Level)
	if f.Name == VaR {
		return valueAtRisk
	}
	return tailMean
}

func (s *Scorer) room(y Years) []float64 {
	s.spare = slices.Grow(s.spare[:0], len(y.Losses))[:len(y.Losses)]
	return s.spare
}

func (s *Scorer) variance(y Years) float64 {
	deviations := s.room(y)
	vec.Affine(deviations, y.Losses, 1, -y.Loss)
	return vec.Dot(deviations, deviations) / float64(len(deviations)-1)
}

// certainLoss is the sure loss that exponential utility holds equal to the batch's.
func (s *Scorer) certainLoss(y Years) float64 {
	aversion, weights := s.Utility.RiskAversion, s.room(y)
	_, worst := vec.Extent(y.Losses)
	vec.ExpAffine(weights, y.Losses, aversion, -aversion*worst, 1)
	return worst + math.Log(vec.Sum(weights)/float64(len(weights)))/aversion
}

// Meets reports whether a score's own figures meet the constraints.
func (t *Terms) Meets(score Score) bool {
	for i, c := range t.Constraints {
		if c.Slack(score[ConstraintsPlace+i]) < 0 {
			return false
		}
	}
	return true
}
