package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/sheet"
	"github.com/cedant-sim/cedant/messages/result"
)

// byStrategy puts each strategy's name before its rows.
func byStrategy(rows func(*result.Strategy, addRow)) func(*result.Scenario, addRow) {
	return func(s *result.Scenario, add addRow) {
		for i := range s.Strategies {
			rows(&s.Strategies[i], add.after(sheet.Text(s.Strategies[i].Name)))
		}
	}
}

func ifGiven[T any](v *T, cell func(T) sheet.Cell) sheet.Cell {
	if v == nil {
		return sheet.Cell{}
	}
	return cell(*v)
}

func numberCell(n result.Number) sheet.Cell { return sheet.Number(float64(n)) }

func decisionRows(s *result.Scenario, add addRow) {
	for i := range s.Strategies {
		strategy := &s.Strategies[i]
		if s.Decision == nil && strategy.MeetsConstraints == nil {
			continue
		}
		near := s.Decision != nil && slices.Contains(s.Decision.Close, strategy.Name)
		add(sheet.Text(strategy.Name), sheet.Flag(strategy == decided(s)), sheet.Flag(near), sheet.Flag(strategy.Changing),
			ifGiven(strategy.MeetsConstraints, sheet.Flag), ifGiven(strategy.Wins, sheet.Number))
	}
}

func breachRows(strategy *result.Strategy, add addRow) {
	for _, b := range strategy.Breaks {
		add(slices.Concat([]sheet.Cell{sheet.Text(b.Figure)}, pair(b.Value), []sheet.Cell{ifGiven(b.Min, sheet.Number), ifGiven(b.Max, sheet.Number)})...)
	}
}

func termRows(strategy *result.Strategy, add addRow) {
	for _, c := range strategy.Covers {
		t := c.Terms
		var reinstatements sheet.Cell
		if t.Reinstatements != nil {
			reinstatements = whole(len(t.Reinstatements))
		}
		add(sheet.Text(c.Name), sheet.Text(t.Type), sheet.Text(strings.Join(t.Lines, " + ")), whole(t.Priority), sheet.Number(t.Share),
			sheet.Number(t.Attachment), numberCell(t.Cover), sheet.Number(t.Franchise), sheet.Number(t.AggregateDeductible),
			numberCell(t.AggregateLimit), reinstatements, sheet.Text(t.PricedBy), sheet.Text(wording(t)))
	}
}

// measureRows gives a row to each figure that applies.
func measureRows(add addRow) func(key string, figure result.Optional) {
	return func(key string, figure result.Optional) {
		if figure.Applies {
			add.after(sheet.Text(key))(triple(figure.Estimate)...)
		}
	}
}

func coverRows(strategy *result.Strategy, add addRow) {
	for _, c := range strategy.Covers {
		add := add.after(sheet.Text(c.Name))
		row := measureRows(add)
		row("premium", result.Some(c.Premium))
		row("expected_cost", result.Some(c.ExpectedCost))
		row("expected_recovery", result.Some(c.Recovery))
		if c.RecoveryRange != nil {
			add(sheet.Text("expected_recovery_low"), numberCell(c.RecoveryRange.Low))
			add(sheet.Text("expected_recovery_high"), numberCell(c.RecoveryRange.High))
		}
		row("recovery_sd", result.Some(c.RecoverySD))
		row("burning_cost", c.BurningCost)
		row("attachment_probability", result.Some(c.Attaching))
		row("exhaustion_probability", c.Exhaustion)
		row("rate_on_line", c.RateOnLine)
		row("loss_on_line", c.LossOnLine)
	}
}

// searchRows has the winner's choices, and then each rival and each point of the frontier, counted from 1.
func searchRows(strategy *result.Strategy, add addRow) {
	candidate := func(role string, index int, choices map[string]result.Number) func(string, aggregate.Estimate) {
		add := add.after(sheet.Text(role), whole(index+1))
		for _, key := range sortedKeys(choices) {
			add(sheet.Text(key), numberCell(choices[key]))
		}
		return func(key string, e aggregate.Estimate) { add.after(sheet.Text(key))(pair(e)...) }
	}
	candidate("chosen", 0, strategy.Choices)
	for i, rival := range strategy.Rivals {
		role := "rival"
		if rival.Borderline {
			role = "borderline_rival"
		}
		candidate(role, i, rival.Choices)("objective_from_chosen", rival.FromChosen)
	}
	for i, point := range strategy.Frontier {
		figure := candidate("frontier", i, point.Choices)
		figure(meanMeasure.key, point.Mean)
		figure(capitalMeasure.key, point.RequiredCapital)
	}
}

func occurrenceRows(strategy *result.Strategy, add addRow) {
	for _, point := range strategy.OccurrenceCurve {
		add(sheet.Number(point.Loss), sheet.Number(point.Probability), sheet.Number(point.StdError))
	}
}

func asIfRows(strategy *result.Strategy, add addRow) {
	for _, y := range strategy.AsIf {
		add(whole(y.Year), sheet.Number(y.Gross), sheet.Number(y.Recovered), sheet.Number(y.Cost), sheet.Flag(y.Short))
	}
}

func lineRows(strategy *result.Strategy, add addRow) {
	row := func(line, key string, e aggregate.Estimate) { add.after(sheet.Text(line), sheet.Text(key))(pair(e)...) }
	for _, l := range strategy.Lines {
		row(l.Name, "gross", l.Gross)
		row(l.Name, "net", l.Net)
	}
	for _, name := range sortedKeys(strategy.Allocation) {
		row(name, "allocation", strategy.Allocation[name])
	}
}

func worstYearRows(strategy *result.Strategy, add addRow) {
	for i, y := range strategy.WorstYears {
		var sample sheet.Cell
		if y.Sample > 0 {
			sample = whole(y.Sample)
		}
		add(whole(i+1), ifGiven(y.Year, whole), sample, sheet.Number(y.Loss), sheet.Number(y.Gross), sheet.Number(y.Bulk), whole(y.EventCount))
	}
}

// worstEventRows has a row for each line that an event hits, or one for the event where there are no lines.
func worstEventRows(strategy *result.Strategy, add addRow) {
	for i, y := range strategy.WorstYears {
		for j, event := range y.Events {
			add := add.after(whole(i+1), whole(j+1), sheet.Text(event.ID), sheet.Number(event.Time))
			if len(event.Lines) == 0 {
				add(sheet.Cell{}, sheet.Number(event.Gross))
			}
			for _, name := range sortedKeys(event.Lines) {
				add(sheet.Text(name), sheet.Number(event.Lines[name]))
			}
		}
	}
}

func lineFilterRows(s *result.Scenario, add addRow) {
	for _, f := range s.LineFilters {
		stateRows(&f.Filter, add.after(sheet.Text(f.Line)))
	}
}

func caveatRows(s *result.Scenario, add addRow) {
	for _, caveat := range s.Caveats {
		add(sheet.Text(caveat))
	}
}

// levelCell is blank for a measure without a level.
func levelCell(level string) sheet.Cell {
	v, err := strconv.ParseFloat(level, 64)
	if err != nil {
		return sheet.Cell{}
	}
	return sheet.Number(v)
}
