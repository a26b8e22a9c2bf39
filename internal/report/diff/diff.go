// Package diff finds what moved between two results: the settings, the decision, and each figure
// against its standard errors.
package diff

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/headline"
)

const (
	// decisive is how many standard errors a figure must move. A diff compares dozens of figures, and
	// at two errors one in twenty would be a false alarm.
	decisive = 3
	// rounding is the relative change in an exact figure that the arithmetic alone can make.
	rounding = 1e-9
)

// Diff is what moved from A to B. Scripts read its JSON, so fields are only ever added.
type Diff struct {
	A         string     `json:"a"`
	B         string     `json:"b"`
	Settings  []Setting  `json:"settings"`
	Decisions []Decision `json:"decisions"`
	Figures   []Figure   `json:"figures"`  // those that differ at all, in the results' order
	Compared  int        `json:"compared"` // figures that both have
	OnlyInA   []string   `json:"only_in_a"`
	OnlyInB   []string   `json:"only_in_b"`
	Notes     []string   `json:"notes"`

	standing string // the base's decision, where that is unchanged
	several  bool   // there is more than the base
}

// Setting is a setting that differs. A side that lacks it is null.
type Setting struct {
	Path string          `json:"path"`
	A    json.RawMessage `json:"a"`
	B    json.RawMessage `json:"b"`
}

// Decision is a scenario whose decision differs, in words.
type Decision struct {
	Scenario string `json:"scenario"`
	A        string `json:"a"`
	B        string `json:"b"`
}

// Figure is a figure that differs.
type Figure struct {
	Scenario string             `json:"scenario"`
	Path     string             `json:"path"`
	A        aggregate.Estimate `json:"a"`
	B        aggregate.Estimate `json:"b"`
	Change   aggregate.Estimate `json:"change"` // B less A, with the error of independent runs
	Moved    bool               `json:"moved"`  // by more than its error accounts for
}

// Compare finds what moved from a to b. Scenarios, strategies and covers are matched by name.
func Compare(a, b Side) Diff {
	d := Diff{
		A: a.Label, B: b.Label, several: len(a.scenarios) > 1 || len(b.scenarios) > 1,
		Settings: []Setting{}, Decisions: []Decision{}, Figures: []Figure{}, OnlyInA: []string{}, OnlyInB: []string{}, Notes: []string{},
	}
	pair(a.settings, b.settings, func(l leaf) string { return l.path }, d.compareSetting)
	pair(a.scenarios, b.scenarios, func(s scenario) string { return s.Name }, d.compareScenario)
	if a.numerics != b.numerics && a.numerics != "" && b.numerics != "" {
		d.Notes = append(d.Notes, fmt.Sprintf("The numerical version went from %s to %s, which can move figures within their errors.", a.numerics, b.numerics))
	} else if len(d.Settings) == 0 && len(d.Figures) > 0 && a.numerics != "" && b.numerics != "" {
		d.Notes = append(d.Notes, "The settings are the same, so a file that the job reads has changed.")
	}
	return d
}

// pair visits the items of two lists by key: those of a in order, and then those that only b has.
func pair[T any](a, b []T, key func(T) string, visit func(a, b *T)) {
	unmatched := make(map[string]*T, len(b))
	for i := range b {
		unmatched[key(b[i])] = &b[i]
	}
	for i := range a {
		visit(&a[i], unmatched[key(a[i])])
		delete(unmatched, key(a[i]))
	}
	for i := range b {
		if unmatched[key(b[i])] != nil {
			visit(nil, &b[i])
		}
	}
}

func (d *Diff) compareSetting(a, b *leaf) {
	switch {
	case a == nil:
		d.Settings = append(d.Settings, Setting{Path: b.path, B: b.value})
	case b == nil:
		d.Settings = append(d.Settings, Setting{Path: a.path, A: a.value})
	case !sameValue(a.value, b.value):
		d.Settings = append(d.Settings, Setting{a.path, a.value, b.value})
	}
}

// sameValue passes over how JSON is spelt, since another program may have saved the file again.
func sameValue(a, b json.RawMessage) bool {
	var x, y any
	if bytes.Equal(a, b) || json.Unmarshal(a, &x) != nil || json.Unmarshal(b, &y) != nil {
		return bytes.Equal(a, b)
	}
	// Whole numbers, such as seeds, may differ beyond what a float holds.
	return reflect.DeepEqual(x, y) && bytes.ContainsAny(slices.Concat(a, b), `.eE"`)
}

func (d *Diff) compareScenario(a, b *scenario) {
	if a == nil {
		d.OnlyInB = append(d.OnlyInB, "scenario “"+b.Name+"”")
		return
	}
	if b == nil {
		d.OnlyInA = append(d.OnlyInA, "scenario “"+a.Name+"”")
		return
	}
	if a.Words() != b.Words() {
		d.Decisions = append(d.Decisions, Decision{a.Name, a.Words(), b.Words()})
	} else if a.Name == "base" {
		d.standing = a.Words()
	}
	if a.Error == "" && b.Error == "" {
		pair(a.Strategies, b.Strategies, func(s headline.Strategy) string { return s.Name }, func(x, y *headline.Strategy) {
			d.compareStrategy(a.Name, x, y)
		})
	}
	pair(a.figures, b.figures, func(f figure) string { return f.path }, func(x, y *figure) {
		if x != nil && y != nil {
			d.compareFigure(a.Name, *x, *y)
		}
	})
}

func (d *Diff) compareStrategy(scenario string, a, b *headline.Strategy) {
	once := func(list *[]string, strategy *headline.Strategy) {
		if text := "strategy “" + strategy.Name + "”"; !slices.Contains(*list, text) {
			*list = append(*list, text)
		}
	}
	verdict := func(strategy *headline.Strategy) string {
		if *strategy.MeetsConstraints {
			return "“" + strategy.Name + "” meets the constraints"
		}
		return "“" + strategy.Name + "” breaks the constraints"
	}
	switch {
	case a == nil:
		once(&d.OnlyInB, b)
	case b == nil:
		once(&d.OnlyInA, a)
	case a.MeetsConstraints != nil && b.MeetsConstraints != nil && *a.MeetsConstraints != *b.MeetsConstraints:
		d.Decisions = append(d.Decisions, Decision{scenario, verdict(a), verdict(b)})
	}
}

func (d *Diff) compareFigure(scenario string, a, b figure) {
	d.Compared++
	if a.Value == b.Value || !a.Defined() && !b.Defined() {
		return
	}
	f := Figure{Scenario: scenario, Path: a.path, A: a.Estimate, B: b.Estimate, Change: aggregate.Undefined(), Moved: true}
	if a.Defined() && b.Defined() {
		f.Change = aggregate.Estimate{Value: b.Value - a.Value, StdError: math.Hypot(a.StdError, b.StdError)}
		noise := max(decisive*f.Change.StdError, rounding*max(math.Abs(a.Value), math.Abs(b.Value)))
		// A probability with too few hits is known only to lie under its bound.
		withinBound := max(a.Value, b.Value) <= max(a.UpperBound, b.UpperBound) && max(a.UpperBound, b.UpperBound) > 0
		f.Moved = math.Abs(f.Change.Value) > noise && !withinBound
	}
	d.Figures = append(d.Figures, f)
}
