package programme_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/programme/programmetest"
	"github.com/cedant-sim/cedant/internal/programme/search"
	"github.com/cedant-sim/cedant/sim/play"
)

// randomOptions leaves some numbers of a random programme open, with a quota share that is paid pro rata.
func randomOptions(dice *rand.Rand, lines int) *programme.Options {
	share := programme.NewCover("qs", programme.QuotaShare)
	share.Priority, share.Share, share.Quote.Basis = 0, 0, programme.ProRata
	share.Commission = programme.Commission{{Commission: 0.1}}
	o := &programme.Options{Template: append(programmetest.Random(dice, lines), share)}
	o.Choices = []programme.Choice{{Cover: len(o.Template) - 1, Values: []float64{0, 0.25}, Set: func(c *programme.Cover, x float64) { c.Share = x }}}
	for i, c := range o.Template {
		if c.Type != programme.QuotaShare {
			o.Choices = append(o.Choices, programme.Choice{Cover: i, Values: []float64{c.Attachment, c.Attachment + 0.7}, Set: func(c *programme.Cover, x float64) { c.Attachment = x }})
		}
	}
	o.Sort()
	return o
}

func TestASearchScoresEachCandidateAsPlayingItWould(t *testing.T) {
	const years, level = 2000, 0.95
	paths := play.Paths{Seed: 5, Count: years}
	constraints := []board.Constraint{{Figure: board.Figure{Name: board.Ruin}}, {Figure: board.Figure{Name: board.CededPremium}}, {Figure: board.Figure{Name: board.VaR, Level: level}}}
	// Adding small claims up is exact on one line without interest. Else it moves a little money in time, or between lines.
	for _, c := range []struct {
		claims, interest string
		tolerance        float64
	}{{poisson, "interest=0", 1e-9}, {everyModel["factor"], "interest=0", 1e-9}, {poisson, "interest=0.05", 0.01}, {shocks, "interest=0", 0.01}, {book, "interest=0", 0.01}} {
		p, dice := scenarioOf(t, c.claims, c.interest).Portfolio, rand.New(rand.NewPCG(4, 4))
		terms := &board.Terms{
			Capital: &board.CostOfCapital{Rate: 0.1}, Risk: board.Figure{Name: board.TVaR, Level: level}, Constraints: constraints,
			Horizon: 1, GrownCapital: p.Capital * math.Exp(p.Interest),
		}
		for range 25 {
			problem := &search.Problem{Options: randomOptions(dice, len(p.Lines)), Terms: terms, Portfolio: p, Gross: grossOf(p)}
			condenser := problem.NewCondenser()
			must(0, simulate(t, p).Years(t.Context(), paths, condenser.Add))(t)
			batch := must(condenser.Batch())(t)
			var entrants []board.Entrant
			var all []programme.Programme
			for candidate := range int(problem.Options.Count()) {
				entrants = append(entrants, board.Entrant{Candidate: candidate})
				all = append(all, problem.Options.Candidate(candidate).Priced(problem.Gross, func(int) (float64, bool) { return 0, false }))
			}
			must(0, problem.Score(t.Context(), batch, batch, entrants))(t)
			losses, ruin, premium := make([][]float64, len(all)), make([]float64, len(all)), make([]float64, len(all))
			must(0, simulate(t, p, all...).Play(t.Context(), paths, func(block *play.Outcomes) {
				for i, o := range block.Strategies[1:] {
					for path, wealth := range o.Wealth {
						losses[i] = append(losses[i], terms.GrownCapital-wealth)
						ruin[i] += o.Ruined[path] / years
						premium[i] += o.CededPremium[path] / years
					}
				}
			}))(t)
			for i, e := range entrants {
				slices.Sort(losses[i])
				const within = years * level
				mean, capital := stat.Mean(losses[i], nil), max(stat.Mean(losses[i][within:], nil), 0)
				score := e.Scores[0]
				got := []float64{score[board.ObjectivePlace], score[board.CapitalPlace], score[board.ConstraintsPlace+1], score[board.ConstraintsPlace+2]}
				want := []float64{-mean - 0.1*capital, capital, premium[i], losses[i][within-1]}
				sameRuin := math.Abs(score[board.ConstraintsPlace]-ruin[i]) <= 0.03*ruin[i]+1.5/years
				if !sameRuin || !slices.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, c.tolerance) }) {
					t.Fatalf("%s, %s, %+v:\ngot  %v, ruin %v\nwant %v, ruin %v", c.claims, c.interest, all[i], got, score[board.ConstraintsPlace], want, ruin[i])
				}
			}
		}
	}
}
