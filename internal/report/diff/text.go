package diff

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
)

const (
	// shownRows keeps each part of a diff of two sweeps to about a screen.
	shownRows = 40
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
	for _, decision := range d.Decisions[:min(len(d.Decisions), most)] {
		title := "Decision"
		if d.several {
			title += " in “" + decision.Scenario + "”"
		}
		lines = append(lines, page.Printable(title),
			page.Printable("  A  "+cmp.Or(decision.A, "none is made")), page.Printable("  B  "+cmp.Or(decision.B, "none is made")))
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
	if strings.HasSuffix(f.Path, "_probability") {
		return []digits.Figure{digits.Probability(f.A), digits.Probability(f.B), digits.ProbabilityDifference(f.Change)}
	}
	return []digits.Figure{digits.Estimate(f.A), digits.Estimate(f.B), digits.Difference(f.Change)}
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
