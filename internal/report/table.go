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
		paragraphs(d.headline...),
		paragraphs(d.reasons...),
		paragraphs(append(d.details, s.filterWords()...)...),
	}
	if len(s.base.Strategies) > 0 {
		parts = append(parts, paragraphs(s.title()+" · "+s.scope()),
			s.strategyTable(s.base.Strategies).Text(), s.changeTable(s.base.Strategies).Text())
		for _, strategy := range s.base.Strategies {
			parts = append(parts, layerTable(strategy).Text())
		}
		parts = append(parts, paragraphs("± is one standard error. VaR and TVaR are losses; a negative one is a profit.", s.solverCheck()))
	}
	scenarios, note := s.scenarioTable(terminalScenarios)
	parts = append(parts, paragraphs(s.scenarioSummary()), scenarios.Text(), paragraphs(note),
		s.rivalTable(terminalScenarios).Text(), paragraphs(s.failureWords()...))
	_, err = io.WriteString(w, strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n"))
	return err
}

func paragraphs(texts ...string) string {
	var b strings.Builder
	for _, text := range texts {
		b.WriteString(page.Wrap(text))
	}
	return b.String()
}
