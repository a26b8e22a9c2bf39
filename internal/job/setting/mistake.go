package setting

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Mistake is one thing wrong with a job.
type Mistake struct {
	File     string `json:"file"`
	Line     int    `json:"line,omitempty"`
	Set      string `json:"set,omitempty"`             // the argument of --set that made it
	Scenario string `json:"scenario,omitempty"`        // the first that has it, where the base doesn't
	Others   int    `json:"other_scenarios,omitempty"` // how many more scenarios have it
	Setting  string `json:"setting,omitempty"`
	Message  string `json:"message"`

	cause cause
}

// cause tells when two variants have the same mistake, though its figures may differ.
type cause struct {
	Origin
	setting, format string
}

func (m Mistake) String() string {
	where := m.File
	switch {
	case m.Set != "":
		where += ": --set " + Quote(m.Set)
	case m.Line > 0:
		where += fmt.Sprintf(":%d", m.Line)
	}
	switch {
	case m.Others > 0:
		where += fmt.Sprintf(": scenario %q and %d more", m.Scenario, m.Others)
	case m.Scenario != "":
		where += fmt.Sprintf(": scenario %q", m.Scenario)
	}
	return where + ": " + m.Message
}

// Mistakes is everything that is wrong with a job, in the order of its lines.
type Mistakes []Mistake

// MistakesShown is the most mistakes that an error lists.
const MistakesShown = 100

func (m Mistakes) Error() string {
	var lines []string
	for _, mistake := range m[:min(len(m), MistakesShown)] {
		lines = append(lines, mistake.String())
	}
	if len(m) > MistakesShown {
		lines = append(lines, m[0].File+": and more mistakes than these")
	}
	return strings.Join(lines, "\n")
}

// add records a mistake. Its message starts with the setting, if there is one.
func (m *Mistakes) add(at Origin, setting, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if setting != "" && !strings.HasPrefix(message, setting) {
		if !strings.HasPrefix(message, ":") {
			message = " " + message
		}
		message = setting + message
	}
	*m = append(*m, Mistake{
		Line: at.line, Set: at.flag, Setting: setting, Message: message, cause: cause{at, setting, format},
	})
}

// In gives the mistakes as the error of a file, or nil where there are none.
func (m Mistakes) In(file string) error {
	if len(m) == 0 {
		return nil
	}
	for i := range m {
		m[i].File = file
	}
	slices.SortStableFunc(m, func(a, b Mistake) int { return cmp.Compare(a.Line, b.Line) })
	return m
}

// MistakeTally gathers the mistakes of many variants, and counts the repeats.
type MistakeTally struct {
	Mistakes Mistakes
	byCause  map[cause]int
	swept    map[string]int // by message: a sweep's misspelt path is one mistake, however many values it has
}

// NewMistakeTally starts from the base's mistakes.
func NewMistakeTally(ofBase Mistakes) *MistakeTally {
	t := &MistakeTally{Mistakes: ofBase, byCause: map[cause]int{}, swept: map[string]int{}}
	for i, mistake := range ofBase {
		t.byCause[mistake.cause] = i
	}
	return t
}

// Add takes a variant's mistake, or counts it where it is a repeat.
func (t *MistakeTally) Add(mistake Mistake, swept bool) {
	i, repeated := t.byCause[mistake.cause]
	if !repeated && swept {
		i, repeated = t.swept[mistake.Message]
	}
	if repeated {
		if first := &t.Mistakes[i]; first.Scenario != "" && first.Scenario != mistake.Scenario {
			first.Others++
		}
		return
	}
	t.byCause[mistake.cause] = len(t.Mistakes)
	if swept {
		t.swept[mistake.Message] = len(t.Mistakes)
	}
	t.Mistakes = append(t.Mistakes, mistake)
}
