package report

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// Warnings gives a result's warnings as lines for a terminal, few enough to read: those that differ
// only in their figures from one scenario to the next are given once.
func Warnings(r *result.Result) []string {
	lines := digest(r)
	for i, text := range lines {
		lines[i] = page.Printable(text)
	}
	return lines
}

// plainWarnings are sentences for the first page, whose readers needn't know utility theory.
func (s reportData) plainWarnings() []string {
	var sentences []string
	for _, text := range digest(s.Result) {
		if nothingMeets(s.base) && strings.HasPrefix(text, "no fixed strategy meets the constraints") {
			continue // the decision has said it better
		}
		text = strings.ReplaceAll(text, "the expected disutility is infinite", "the risk is infinitely costly")
		// A first word with more than letters is a name or a setting, which must stay as it is written.
		if first, _, _ := strings.Cut(text, " "); first != "" && strings.Trim(first, "abcdefghijklmnopqrstuvwxyz") == "" && find(s.base, first) == nil {
			text = capitalised(text)
		}
		sentences = append(sentences, strings.TrimSuffix(text, ".")+".")
	}
	return sentences
}

var figurePattern = regexp.MustCompile(`-?[0-9][0-9.,]*(e[-+]?[0-9]+)?`)

// concern is one warning, as first given, and the number of further scenarios that give its like.
type concern struct {
	text         string
	first, again int
}

// largeNumber matches what %g makes of a sum of money.
var largeNumber = regexp.MustCompile(`\b[1-9](\.[0-9]+)?e\+[0-9]{2}\b`)

// merged gives once a warning that several of a scenario's strategies share, under all their names.
func merged(scenario result.Scenario) []string {
	var texts []string
	names := map[string][]string{}
	for _, text := range scenario.Warnings {
		for _, strategy := range scenario.Strategies {
			if rest, ok := strings.CutPrefix(text, strategy.Name+": "); ok {
				text = rest
				names[rest] = append(names[rest], quoted(strategy.Name))
				break
			}
		}
		if len(names[text]) < 2 {
			texts = append(texts, text)
		}
	}
	for i, text := range texts {
		texts[i] = largeNumber.ReplaceAllStringFunc(text, func(number string) string {
			if v, err := strconv.ParseFloat(number, 64); err == nil {
				return digits.Plain(v)
			}
			return number
		})
		if names[text] != nil {
			texts[i] = "for " + list(names[text]) + ", " + texts[i]
		}
	}
	return texts
}

func digest(r *result.Result) []string {
	const most = 20 // beside the base's, which are all given
	type key struct {
		shape      string
		occurrence int // within its scenario
	}
	var concerns []*concern
	known := map[key]*concern{}
	for i, scenario := range r.Scenarios {
		occurrences := map[string]int{}
		for _, text := range merged(scenario) {
			shape := figurePattern.ReplaceAllString(text, "#")
			k := key{shape, occurrences[shape]}
			occurrences[shape]++
			if c := known[k]; c != nil {
				c.again++
				continue
			}
			known[k] = &concern{text: text, first: i}
			concerns = append(concerns, known[k])
		}
	}
	var lines []string
	others := 0
	for i, c := range concerns {
		if c.first > 0 {
			others++
			if others > most {
				return append(lines, "and "+count(len(concerns)-i, "more warning")+", which the result's JSON and warnings.csv have in full")
			}
			c.text = "in " + quoted(r.Scenarios[c.first].Name) + ": " + c.text
		}
		if c.again > 0 {
			c.text += " (likewise in " + digits.Count(c.again) + " of the other scenarios)"
		}
		lines = append(lines, c.text)
	}
	return lines
}
