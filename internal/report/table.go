package report

import (
	"io"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// terminalScenarios is the most scenarios that the table lists.
const terminalScenarios = 24

// Table writes the result for a terminal, the decision first. It leaves out the Warnings, which
// belong on stderr.
func Table(w io.Writer, r *result.Result) error {
	s, err := newReportData(r)
	if err != nil {
		return err
	}
	d := s.decision()
	parts := []string{
		paragraphs(d.headline...), page.ClausesText(d.slip...), paragraphs(d.reasons...),
		page.ListText(slices.Concat(d.evidence, d.details, s.filterWords())...), s.caveatText(),
	}
	if len(s.base.Strategies) > 0 {
		parts = append(parts, s.figureTexts()...)
	}
	scenarios, note := s.scenarioTable(terminalScenarios)
	parts = append(parts, paragraphs(s.scenarioSummary()), scenarios.Text(), paragraphs(note),
		s.rivalTable(terminalScenarios).Text(), paragraphs(s.failureWords()...))
	_, err = io.WriteString(w, strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n"))
	return err
}

// caveatText has the job's caveats, and points to the warnings, which may be on another stream.
func (s reportData) caveatText() string {
	items := slices.Clone(s.base.Caveats)
	if n := len(digest(s.Result)); n > 0 {
		items = append(items, "This run gave "+count(n, "warning")+", printed last.")
	}
	if items == nil {
		return ""
	}
	return "Before you rely on this:\n" + page.ListText(items...)
}

// figureTexts are the tables of the base scenario.
func (s reportData) figureTexts() []string {
	parts := []string{
		paragraphs(s.title() + " · " + s.scope()), s.choiceTable().Text(),
		s.strategyTable(s.base.Strategies).Text(), s.changeTable(s.base.Strategies).Text(),
	}
	for _, strategy := range s.programmes() {
		parts = append(parts, coverTable(strategy).Text())
	}
	parts = append(parts, s.bookTexts()...)
	return append(parts, s.doubtTable().Text(),
		paragraphs(s.errorWords()+" VaR and TVaR are losses; a negative one is a profit.", s.solverCheck(), s.likelihoodWords()))
}

func paragraphs(texts ...string) string {
	var b strings.Builder
	for _, text := range texts {
		b.WriteString(page.Wrap(text))
	}
	return b.String()
}
