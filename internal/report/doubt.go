package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// errorWords says which doubt a ± stands for, and which it leaves out.
func (s reportData) errorWords() string {
	if s.base.Draws == 0 {
		return "Each ± is the simulation's standard error, unless it is called the data's. It takes the model of the claims as true, " +
			"and leaves out all doubt about that; a job's “uncertainty” brings it in."
	}
	return "Each ± is the simulation's standard error, unless it is called the data's. The data's doubt is in the ranges and the wins, which are over " +
		count(s.base.Draws, "draw") + " of the model's parameters. More paths won't narrow those."
}

func winsText(share float64) string { return digits.Significant(100*share, 3) + "%" }

func rangeText(r *result.Range) string {
	if !r.High.Finite() {
		return "without a bound"
	}
	// The ends are rounded as figures would be whose error is a twentieth of the width.
	end := func(v result.Number) string {
		return digits.Brief(aggregate.Estimate{Value: float64(v), StdError: float64(r.High-r.Low) / 20})
	}
	return end(r.Low) + " to " + end(r.High)
}

// winners lists the strategies that are the decision in any draw, the most frequent first.
func (s reportData) winners() []result.Strategy {
	all := slices.DeleteFunc(slices.Clone(s.base.Strategies), func(strategy result.Strategy) bool { return strategy.Wins == nil || *strategy.Wins == 0 })
	slices.SortStableFunc(all, func(a, b result.Strategy) int { return cmp.Compare(*b.Wins, *a.Wins) })
	return all
}

// unwon is the share of the draws in which no strategy is the decision.
func (s reportData) unwon() float64 {
	rest := 1.0
	for _, strategy := range s.winners() {
		rest -= *strategy.Wins
	}
	if rest < 0.5/float64(s.base.Draws) { // rounding
		return 0
	}
	return rest
}

// drawWords says how far a strategy's standing and recoveries hang on the model's parameters.
func (s reportData) drawWords(strategy *result.Strategy) []string {
	const most = 3 // the tables have them all
	if s.base.Draws == 0 {
		return nil
	}
	if strategy.AsWritten {
		return []string{"The figures of " + quoted(strategy.Name) + " are for the job as written, and leave out the doubt about its parameters."}
	}
	text := "The data leave the model in doubt, so these figures are over " + count(s.base.Draws, "draw") + " of its parameters."
	if strategy.Wins != nil {
		shares := []string{quoted(strategy.Name) + " is the decision in " + winsText(*strategy.Wins) + " of them"}
		for _, other := range s.winners() {
			if other.Name != strategy.Name && len(shares) < most {
				shares = append(shares, quoted(other.Name)+" in "+winsText(*other.Wins))
			}
		}
		if rest := s.unwon(); rest > 0 && s.job.Constraints != nil {
			shares = append(shares, "in "+winsText(rest)+" nothing meets the constraints")
		}
		text += " Taken one by one, " + list(shares) + "."
	}
	var ranges []string
	for _, c := range bought(strategy) {
		if c.RecoveryRange != nil && len(ranges) < most {
			ranges = append(ranges, rangeText(c.RecoveryRange)+" for "+quoted(c.Name))
		}
	}
	if ranges != nil {
		text += " In nine draws of ten, the expected recovery is " + strings.Join(ranges, ", ") + "."
	}
	return []string{text}
}

// doubtTable sets the model's recovery for each cover beside what the data say of it.
func (s reportData) doubtTable() page.Table {
	table := page.Table{Head: []string{"Recovery", "Model (± simulation)"}}
	var covers []result.Cover
	for i := range s.base.Strategies {
		for _, c := range bought(&s.base.Strategies[i]) {
			c.Name = s.base.Strategies[i].Name + ": " + c.Name
			covers = append(covers, c)
		}
	}
	ranged := slices.ContainsFunc(covers, func(c result.Cover) bool { return c.RecoveryRange != nil })
	burnt := slices.ContainsFunc(covers, func(c result.Cover) bool { return c.BurningCost.Applies })
	if !ranged && !burnt {
		return table
	}
	if ranged {
		table.Head = append(table.Head, "90% range (data)")
	}
	if burnt {
		table.Head = append(table.Head, "Burning cost (± data)")
	}
	for _, c := range covers {
		cells := []digits.Figure{money(c.Recovery)}
		if ranged {
			cell := blank
			if c.RecoveryRange != nil {
				cell.Value = rangeText(c.RecoveryRange)
			}
			cells = append(cells, cell)
		}
		if burnt {
			cells = append(cells, ifApplies(c.BurningCost, digits.Estimate))
		}
		table.Add(c.Name, cells...)
	}
	return table
}

func (s reportData) doubtBlocks() []page.Block {
	table := s.doubtTable()
	var notes []string
	if len(table.Rows) > 0 && s.base.Draws > 0 {
		notes = append(notes, "The range holds the expected recovery in nine of ten draws of the parameters. It is what the data leave open, and more paths won't narrow it.")
	}
	if len(table.Rows) > 0 && s.replayed() != nil {
		notes = append(notes, "The burning cost is the mean recovery over the past years. Its ± is the standard error of so few years, and is too small for a layer that they seldom reached.")
	}
	return []page.Block{table.Block(), page.Note(notes...), page.Charts(s.winsChart())}
}

func (s reportData) winsChart() chart.Ranking {
	ranking := chart.Ranking{Title: "How often each strategy is the decision", Label: "Share of the " + count(s.base.Draws, "draw"), Percent: true,
		Note: "Each draw is taken as the truth in turn, at the prices of the job as written."}
	if s.base.Draws == 0 || s.base.Decision == nil {
		return ranking
	}
	for _, strategy := range s.winners() {
		ranking.Bars = append(ranking.Bars, chart.Bar{Name: strategy.Name, Value: *strategy.Wins, Text: winsText(*strategy.Wins)})
	}
	if rest := s.unwon(); rest > 0 {
		ranking.Bars = append(ranking.Bars, chart.Bar{Name: "no decision", Value: rest, Text: winsText(rest)})
	}
	return ranking
}
