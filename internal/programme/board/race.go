package board

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/aggregate"
)

// An Entrant is a candidate with its score on each batch so far. All entrants of a race have met the same batches.
type Entrant struct {
	Candidate int
	Scores    []Score
}

// Figure is the mean over the batches of one place in the scores.
func (e *Entrant) Figure(place int) aggregate.Estimate {
	return overBatches(len(e.Scores), func(batch int) float64 { return e.Scores[batch][place] })
}

// Reported is Figure for a reader, who takes an error for a normal one. As the error is itself estimated
// from few batches, it gets the variance of Student's t.
func (e *Entrant) Reported(place int) aggregate.Estimate {
	figure, degrees := e.Figure(place), float64(len(e.Scores)-1)
	figure.StdError *= math.Sqrt(degrees / max(degrees-2, 1))
	return figure
}

// Lead is the entrant's objective less another's, with the paired error.
func (e *Entrant) Lead(other *Entrant) aggregate.Estimate {
	return overBatches(len(e.Scores), func(batch int) float64 { return e.Scores[batch][ObjectivePlace] - other.Scores[batch][ObjectivePlace] })
}

func overBatches(batches int, value func(batch int) float64) aggregate.Estimate {
	values := make([]float64, batches)
	for batch := range values {
		values[batch] = value(batch)
	}
	mean, variance := stat.MeanVariance(values, nil)
	return aggregate.Estimate{Value: mean, StdError: math.Sqrt(max(variance, 0) / float64(batches))}
}

const (
	// dropChance is the chance that one comparison drops a candidate that is as good as the leader.
	dropChance = 0.001
	// closeChance is the same for saying that a candidate can be told from the winner.
	closeChance = 0.025
	// marginErrors keeps the winner inside the constraints, so that it seldom breaks one on fresh years.
	marginErrors = 1.5
	// indifference is the part of the winner's final standard error that a better rival isn't worth more years.
	indifference = 0.25
)

// A Race ranks entrants that have at least two scores.
type Race struct {
	*Terms
	standings []standing
	winner    *standing
	fresh     float64 // the final standard error of a figure over its error in the race
	sure      float64 // standard errors that a comparison needs to drop a candidate
	near      float64 // and to tell it from the winner
}

type standing struct {
	*Entrant
	objective, mean, capital float64
	// clearance is the least slack over the constraints, in standard errors.
	clearance float64
	// excess adds up how far it breaks them, each relative to its bound.
	excess float64
}

// NewRace ranks some entrants. The winner will be played on so many batches' worth of fresh years.
func (t *Terms) NewRace(entrants []Entrant, freshBatches float64) *Race {
	batches := float64(len(entrants[0].Scores))
	student := distuv.StudentsT{Sigma: 1, Nu: batches - 1}
	r := &Race{Terms: t, fresh: math.Sqrt(batches / freshBatches), sure: student.Quantile(1 - dropChance), near: student.Quantile(1 - closeChance)}
	for i := range entrants {
		e := &entrants[i]
		s := standing{Entrant: e, clearance: math.Inf(1)}
		s.objective, s.mean, s.capital = e.Figure(ObjectivePlace).Value, e.Figure(MeanPlace).Value, e.Figure(CapitalPlace).Value
		for k, c := range t.Constraints {
			figure := e.Figure(ConstraintsPlace + k)
			slack := c.Slack(figure.Value)
			if slack != 0 || figure.StdError > 0 {
				s.clearance = min(s.clearance, slack/figure.StdError)
			}
			s.excess += max(-slack, 0) / max(min(math.Abs(c.Min), math.Abs(c.Max)), math.SmallestNonzeroFloat32)
		}
		r.standings = append(r.standings, s)
	}
	slices.SortFunc(r.standings, func(a, b standing) int {
		return cmp.Or(cmp.Compare(b.objective, a.objective), cmp.Compare(a.Candidate, b.Candidate))
	})
	r.winner = cmp.Or(r.best(r.margin()), r.best(0), r.nearest())
	return r
}

// margin is the clearance that a winner should have.
func (r *Race) margin() float64 { return marginErrors * math.Hypot(1, r.fresh) }

// best is the best entrant with some clearance, or nil.
func (r *Race) best(clearance float64) *standing {
	for i := range r.standings {
		if r.standings[i].clearance >= clearance {
			return &r.standings[i]
		}
	}
	return nil
}

// nearest is the entrant that breaks the constraints least.
func (r *Race) nearest() *standing {
	nearest := &r.standings[0]
	for i := range r.standings {
		if r.standings[i].excess < nearest.excess {
			nearest = &r.standings[i]
		}
	}
	return nearest
}

// Winner is the best entrant that meets the constraints with a margin, or else at all, or else that comes nearest.
func (r *Race) Winner() *Entrant { return r.winner.Entrant }

// contenders lists, nearest to the winner first, the others that aren't beaten by so many standard errors.
func (r *Race) contenders(leader *standing, errors float64) (others []*standing) {
	for i := range r.standings {
		s := &r.standings[i]
		if s == r.winner || s.clearance < -errors {
			continue
		}
		if leader != nil && s != leader {
			lead := s.Lead(leader.Entrant)
			if !(lead.Value+errors*lead.StdError > 0) {
				continue
			}
		}
		others = append(others, s)
	}
	slices.SortStableFunc(others, func(a, b *standing) int {
		return cmp.Compare(math.Abs(a.objective-r.winner.objective), math.Abs(b.objective-r.winner.objective))
	})
	return others
}

// Survivors drops the hopeless. It keeps the winner, and up to so many contenders and points of the frontier,
// in the order of their numbers.
func (r *Race) Survivors(mostContenders, mostOnFrontier int) []Entrant {
	contenders := r.contenders(r.best(r.sure+marginErrors*r.fresh), r.sure)
	kept := append([]Entrant{*r.Winner()}, r.Frontier(mostOnFrontier)...)
	for _, s := range contenders[:min(len(contenders), mostContenders)] {
		kept = append(kept, *s.Entrant)
	}
	slices.SortFunc(kept, func(a, b Entrant) int { return cmp.Compare(a.Candidate, b.Candidate) })
	return slices.CompactFunc(kept, func(a, b Entrant) bool { return a.Candidate == b.Candidate })
}

// Settled reports whether more years could no longer find a winner that is better to speak of.
func (r *Race) Settled() bool {
	if math.Abs(r.winner.clearance) < r.sure {
		return false
	}
	slight := indifference * r.fresh * r.winner.Figure(ObjectivePlace).StdError
	return !slices.ContainsFunc(r.contenders(r.winner, r.sure), func(s *standing) bool {
		lead := s.Lead(r.Winner())
		return lead.Value+r.sure*lead.StdError > slight
	})
}

// A Rival can't be told from the winner.
type Rival struct {
	*Entrant
	Borderline bool // it lacks the margin on a constraint
}

// Rivals lists those that may be as good as the winner, the nearest first.
func (r *Race) Rivals() (rivals []Rival) {
	for _, s := range r.contenders(r.winner, r.near) {
		rivals = append(rivals, Rival{s.Entrant, s.clearance < r.margin()})
	}
	return rivals
}

// Frontier lists the entrants that no other beats on both mean and capital, the safest first. Where
// there are too many it takes them evenly.
func (r *Race) Frontier(most int) []Entrant {
	byCapital := slices.Clone(r.standings)
	slices.SortStableFunc(byCapital, func(a, b standing) int { return cmp.Or(cmp.Compare(a.capital, b.capital), cmp.Compare(b.mean, a.mean)) })
	var frontier []Entrant
	highest := math.Inf(-1)
	for _, s := range byCapital {
		if s.mean > highest {
			frontier, highest = append(frontier, *s.Entrant), s.mean
		}
	}
	if len(frontier) <= most {
		return frontier
	}
	even := make([]Entrant, most)
	for i := range even {
		even[i] = frontier[i*(len(frontier)-1)/(most-1)]
	}
	return even
}

// Feasible reports whether the winner meets the constraints.
func (r *Race) Feasible() bool { return r.winner.clearance >= 0 }
