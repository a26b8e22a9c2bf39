package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// netOf is the strategy that the book is shown net of: the featured one, or else the first with cover. It is nil without any.
func (s reportData) netOf() *result.Strategy {
	if featured := s.featured(); featured != nil && featured.Name != none && buysCover(featured) {
		return featured
	}
	for i := range s.base.Strategies {
		if strategy := &s.base.Strategies[i]; buysCover(strategy) {
			return strategy
		}
	}
	return nil
}

// allocationLevel is the level beyond which the lines' parts of the tail are measured.
func (s reportData) allocationLevel() string {
	if all := s.levels(); len(all) > 0 {
		return all[len(all)-1]
	}
	return s.tailLevel()
}

// lineTable has each line's expected claims and its part of the tail, gross and net.
func (s reportData) lineTable() page.Table {
	bare, net := find(s.base, none), s.netOf()
	if bare == nil {
		return page.Table{}
	}
	table := page.Table{Head: []string{"Line", "Claims", "Tail"}}
	if net != nil {
		table.Head = []string{"Line", "Gross claims", "Net claims", "Gross tail", "Net tail"}
	}
	for i, l := range bare.Lines {
		cells := []digits.Figure{money(l.Gross), money(atLevel(bare.Allocation, l.Name))}
		if net != nil && i < len(net.Lines) {
			cells = []digits.Figure{cells[0], money(net.Lines[i].Net), cells[1], money(atLevel(net.Allocation, l.Name))}
		}
		table.Add(l.Name, cells...)
	}
	return table
}

func (s reportData) lineNote() string {
	if len(s.lineTable().Rows) == 0 {
		return ""
	}
	note := "Claims are expected ones. The tail is what a line adds to the bad years: its average claims in the worst " +
		digits.Share(1-levelValue(s.allocationLevel())) + " of outcomes, less their mean."
	if net := s.netOf(); net != nil {
		return "Net is under " + quoted(net.Name) + ". " + note + " Cover changes which outcomes are the worst, so a line may add more net than gross."
	}
	return note
}

// tailChart ranks the lines by what each adds to a strategy's tail.
func (s reportData) tailChart(title string, strategy *result.Strategy) chart.Ranking {
	ranking := chart.Ranking{Title: title, Label: "Claims in the worst outcomes, less their mean", Half: true, Colour: s.colourOf(strategy)}
	if strategy == nil {
		return ranking
	}
	// Both charts share one scale, so that the eye can compare them.
	for _, gross := range figuresOf(cmp.Or(find(s.base, none), strategy)).Allocation {
		if _, high := interval(gross); gross.Defined() {
			ranking.Reach = max(ranking.Reach, high)
		}
	}
	for _, l := range strategy.Lines {
		if part := atLevel(strategy.Allocation, l.Name); part.Defined() {
			low, high := interval(part)
			ranking.Bars = append(ranking.Bars, chart.Bar{Name: l.Name, Value: part.Value, Low: low, High: high, Text: digits.Brief(part)})
		}
	}
	return ranking
}

// worstYearTable has the paths on which a strategy lost most, with their largest events.
func worstYearTable(strategy *result.Strategy, events int) page.Table {
	table := page.Table{Head: []string{"Rank", "Loss", "Gross claims", "Largest events, gross"}, LastIsWords: true}
	largest := 0.0
	for _, y := range strategy.WorstYears {
		largest = max(largest, y.Gross)
	}
	for i, y := range strategy.WorstYears {
		name := strconv.Itoa(i + 1)
		if y.Year != nil {
			name += ", year " + strconv.Itoa(*y.Year)
		}
		if y.Sample > 0 {
			name += ", sample " + strconv.Itoa(y.Sample)
		}
		table.Add(name, digits.Figure{Value: digits.Beside(y.Loss, largest)}, digits.Figure{Value: digits.Beside(y.Gross, largest)},
			digits.Figure{Value: eventsWords(y, events)})
	}
	return table
}

// eventsWords names at most n of a year's events, and sums up the rest.
func eventsWords(y result.WorstYear, n int) string {
	shown := y.Events[:min(len(y.Events), n)]
	rest := y.Gross - y.Bulk
	var parts []string
	for _, event := range shown {
		parts = append(parts, eventWords(event))
		rest -= event.Gross
	}
	if others := y.EventCount - len(shown); others > 0 {
		parts = append(parts, roughly(rest)+" from "+count(others, "other"))
	}
	if y.Bulk > 0 {
		parts = append(parts, roughly(y.Bulk)+" in bulk")
	}
	return strings.Join(parts, "; ")
}

func eventWords(event result.Event) string {
	text := roughly(event.Gross)
	if event.ID != "" {
		text += " from event " + event.ID
	}
	lines := sortedKeys(event.Lines)
	slices.SortStableFunc(lines, func(a, b string) int { return cmp.Compare(event.Lines[b], event.Lines[a]) })
	switch len(lines) {
	case 0:
		return text
	case 1:
		return text + " on " + lines[0]
	}
	for i, name := range lines {
		lines[i] = name + " " + roughly(event.Lines[name])
	}
	return text + " (" + strings.Join(lines, ", ") + ")"
}

func roughly(v float64) string { return digits.Brief(aggregate.Estimate{Value: v}) }

func (s reportData) bookBlocks() []page.Block {
	const events = 2 // of each year; worst_events.csv has more
	bare, net := find(s.base, none), s.netOf()
	charts := []page.Figure{s.tailChart("What each line adds to the tail, gross", bare)}
	shown := []*result.Strategy{bare}
	if net != nil {
		charts = append(charts, s.tailChart("What each line adds to the tail, net", net))
		shown = []*result.Strategy{net, bare}
	}
	var worst []page.Block
	for _, strategy := range shown {
		switch {
		case strategy == nil || strategy.WorstYears == nil:
		case worst == nil:
			worst = append(worst, worstYearTable(strategy, events).Block(), page.Note("These are the worst for "+quoted(strategy.Name)+" of "+count(s.base.Paths, "simulated path")+
				". They show what kind of year hurts, not how often it comes. The loss is after cover and premiums."))
		default:
			worst = append(worst, page.Folded("The worst years without cover", worstYearTable(strategy, events).Block()))
		}
	}
	return []page.Block{s.lineTable().Block(), page.Note(s.lineNote()), page.Charts(charts...), page.Titled("The events behind the worst years", worst...)}
}

// bookTexts are the book's tables for a terminal.
func (s reportData) bookTexts() []string {
	const years, events = 3, 1 // more won't fit
	texts := []string{s.lineTable().Text(), paragraphs(s.lineNote())}
	strategy := cmp.Or(s.netOf(), find(s.base, none))
	if strategy == nil || strategy.WorstYears == nil {
		return texts
	}
	var items []string
	for _, row := range worstYearTable(strategy, events).Rows[:min(len(strategy.WorstYears), years)] {
		_, year, _ := strings.Cut(row.Name, ", ")
		if year != "" {
			year = " in " + year
		}
		items = append(items, "A loss of "+row.Cells[0].Value+year+", on gross claims of "+row.Cells[1].Value+": "+row.Cells[2].Value+".")
	}
	return append(texts, paragraphs("The worst simulated years of "+quoted(strategy.Name)+":")+page.ListText(items...))
}
