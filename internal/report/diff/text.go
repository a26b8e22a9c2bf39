package diff

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
)

const (
	// shownRows keeps each part of a diff of two sweeps to a screen or two.
	shownRows = 60
	// shownLetters is as much of a setting, such as a long list, as fits beside another.
	shownLetters = 32
)

// Text is the diff for a terminal. With all, it leaves out no row, and lists the figures that differ
// within their errors too.
func (d Diff) Text(all bool) string {
	most := shownRows
	if all {
		most = math.MaxInt
	}
	parts := []string{
		page.Printable("A: "+d.A) + "\n" + page.Printable("B: "+d.B),
		d.settingsText(most), d.decisionsText(most), d.figuresText(most, all),
		listText("Only in A: ", d.OnlyInA, most), listText("Only in B: ", d.OnlyInB, most),
	}
	for _, note := range d.Notes {
		parts = append(parts, page.Wrap(note))
	}
	var text []string
	for _, part := range parts {
		if part != "" {
			text = append(text, strings.TrimRight(part, "\n"))
		}
	}
	return strings.Join(text, "\n\n") + "\n"
}

func (d Diff) settingsText(most int) string {
	if len(d.Settings) == 0 {
		return "The settings are the same."
	}
	table := page.Table{Head: []string{"Setting", "A", "B"}, Words: true}
	for _, s := range d.Settings[:min(len(d.Settings), most)] {
		table.Add(s.Path, settingCell(s.A), settingCell(s.B))
	}
	return table.Text() + leftOut(len(d.Settings), most)
}

func settingCell(value json.RawMessage) digits.Figure {
	text := cmp.Or(string(value), "not set")
	_ = json.Unmarshal(value, &text) // which unquotes a string, and leaves anything else
	if letters := []rune(text); len(letters) > shownLetters {
		text = string(letters[:shownLetters-1]) + "…"
	}
	return digits.Figure{Value: text}
}

func (d Diff) decisionsText(most int) string {
	var lines []string
	if d.standing != "" && d.several {
		lines = append(lines, page.Printable("The base's decision is the same: "+d.standing+"."))
	} else if d.standing != "" {
		lines = append(lines, page.Printable("The decision is the same: "+d.standing+"."))
	}
	for i, decision := range d.Decisions[:min(len(d.Decisions), most)] {
		title := "What changed in the decision"
		if d.several {
			title += " of “" + decision.Scenario + "”"
		}
		if i == 0 || decision.Scenario != d.Decisions[i-1].Scenario {
			lines = append(lines, page.Printable(title+":"))
		}
		const undecided = "no decision"
		lines = append(lines, page.Printable("  "+cmp.Or(decision.A, undecided)+"  ->  "+cmp.Or(decision.B, undecided)))
	}
	if len(lines) == 0 {
		return ""
	}
	return strings.Join(lines, "\n") + "\n" + leftOut(len(d.Decisions), most)
}

func (d Diff) figuresText(most int, all bool) string {
	moved := slices.DeleteFunc(slices.Clone(d.Figures), func(f Figure) bool { return !f.Moved })
	var summary string
	switch {
	case d.Compared == 0:
		return "The two have no figure in common."
	case len(d.Figures) == 0:
		return fmt.Sprintf("All %s figures are the same.", digits.Count(d.Compared))
	case len(moved) == 0:
		summary = fmt.Sprintf("None of %s figures moved by more than %d standard errors.", digits.Count(d.Compared), decisive)
	default:
		summary = fmt.Sprintf("%s of %s figures moved by more than %d standard errors.", digits.Count(len(moved)), digits.Count(d.Compared), decisive)
	}
	shown := moved
	if all {
		shown = d.Figures
	}
	rows := shown[:min(len(shown), most)]
	for len(rows) > 0 {
		scenario := rows[0].Scenario
		table := page.Table{Head: []string{scenario, "A", "B", "Change"}}
		for ; len(rows) > 0 && rows[0].Scenario == scenario; rows = rows[1:] {
			table.Add(strings.TrimPrefix(rows[0].Path, "strategies/"), rows[0].cells()...)
		}
		summary = strings.TrimRight(summary, "\n") + "\n\n" + table.Text()
	}
	return summary + leftOut(len(shown), most)
}

func (f Figure) cells() []digits.Figure {
	a, b, change := legible(f.A), legible(f.B), legible(f.Change)
	if strings.HasSuffix(f.Path, "_probability") {
		return []digits.Figure{digits.Probability(a), digits.Probability(b), digits.ProbabilityDifference(change)}
	}
	return []digits.Figure{digits.Estimate(a), digits.Estimate(b), digits.Difference(change)}
}

// legible drops an error that is only the arithmetic's, since the ten digits that it supports would distract.
func legible(e aggregate.Estimate) aggregate.Estimate {
	const arithmetic = 1e-6
	if e.StdError < arithmetic*math.Abs(e.Value) {
		e.StdError = 0
	}
	return e
}

func listText(title string, items []string, most int) string {
	if len(items) == 0 {
		return ""
	}
	text := page.Wrap(title + strings.Join(items[:min(len(items), most)], ", "))
	return strings.TrimRight(text, "\n") + "\n" + leftOut(len(items), most)
}

func leftOut(rows, most int) string {
	if rows <= most {
		return ""
	}
	return fmt.Sprintf("and %s more (--all lists them)\n", digits.Count(rows-most))
}
