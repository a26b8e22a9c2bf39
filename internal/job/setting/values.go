package setting

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/cedant-sim/cedant/internal/formula"
)

// List gives a list's entries, or nil where it is left out or faulty.
func (r *Reader) List(f Field) []Field {
	switch length := f.Shape.Range; {
	case !f.Given(), r.swamped():
		return nil
	case f.Kind != ListNode:
		r.Fail(f, "is %s, but must be a list, written [a, b] or with a dash before each entry", f.Describe())
		return nil
	case float64(len(f.Items)) < length.Least:
		r.Fail(f, "is empty, but needs at least one entry")
	case float64(len(f.Items)) > length.Most:
		r.Fail(f, "has %s entries, but the limit is %s", Grouped(float64(len(f.Items))), Grouped(length.Most))
		return nil
	}
	entries := make([]Field, len(f.Items))
	for i, item := range f.Items {
		entries[i] = Field{item, Join(f.Path, f.LabelAt(i)), f.Shape.Item}
		if !item.Given() {
			r.Fail(entries[i], "is blank, but needs a value")
		}
	}
	return entries
}

// Text reads text, or gives "".
func (r *Reader) Text(f Field) string {
	switch {
	case !f.Given():
	case !f.IsScalar():
		r.Fail(f, "is %s, but must be text", f.Describe())
	case strings.TrimSpace(f.Text) == "":
		r.Fail(f, "is blank, but needs a value")
	default:
		return f.Text
	}
	return ""
}

// UniqueName reads a label that will stand in tables, and that must differ from those already taken.
func (r *Reader) UniqueName(f Field, taken map[string]bool) string {
	name := r.Text(f)
	switch {
	case name == "":
	case len([]rune(name)) > MaxName:
		r.Fail(f, "has %d characters, but the limit is %d", len([]rune(name)), MaxName)
	case strings.ContainsFunc(name, unicode.IsControl):
		r.Fail(f, "is %s, but a name can't hold line breaks or other control characters", f.Describe())
	case taken[name]:
		r.Fail(f, "is %s, but that name is taken; choose another", f.Describe())
	case taken != nil:
		taken[name] = true
	}
	return name
}

// Choice reads one of the field's words, or gives "".
func (r *Reader) Choice(f Field) string {
	switch {
	case !f.Given():
	case !f.IsScalar():
		r.Fail(f, "is %s, but must be %s", f.Describe(), series(f.Shape.Choices, "or"))
	case !slices.Contains(f.Shape.Choices, f.Text):
		r.Fail(f, "is %s, which is unknown%s", f.Describe(), Suggestion(f.Text, f.Shape.Choices))
	default:
		return f.Text
	}
	return ""
}

// Truth reads true or false.
func (r *Reader) Truth(f Field) bool {
	if !f.Given() {
		return false
	}
	switch strings.ToLower(f.Text) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
	default:
		r.Fail(f, "is %s, but must be true or false", f.Describe())
	}
	return false
}

// Number reads a number, which may be written as arithmetic, such as 1/12.
func (r *Reader) Number(f Field) float64 {
	value, _ := r.Formula(f, Constants).Constant()
	return value
}

// Numbers reads a list of numbers.
func (r *Reader) Numbers(f Field) []float64 {
	entries := r.List(f)
	values := make([]float64, len(entries))
	for i, entry := range entries {
		values[i] = r.Number(entry)
	}
	return values
}

// Scope is what a formula may use, and the points at which it must be in range before any work.
type Scope struct {
	Variables formula.Variable
	Starts    []formula.Point
	// Unknown are the variables that have no value yet. A formula that uses one is checked only by the run.
	Unknown formula.Variable
}

// The scopes of a plain number, and of a formula in t.
var (
	Constants = Scope{Starts: []formula.Point{{}}}
	InTime    = Scope{Variables: formula.T, Starts: Constants.Starts}
)

var localNumber = regexp.MustCompile(`^[-+]?\d[\d.]*([,' \x{a0}\x{202f}\x{2019}]\d[\d.]*)+ ?%?$`)

// Formula reads a formula, and checks its range at each starting point.
func (r *Reader) Formula(f Field, in Scope) formula.Formula {
	var parsed formula.Formula
	switch {
	case !f.Given():
		return parsed
	case f.Kind == NumberNode:
		parsed = formula.Number(f.number)
	case f.Kind == TextNode && localNumber.MatchString(f.Text):
		r.Fail(f, "is %s, but a number has a decimal point and no separators but _, as in 1_000.5", f.Describe())
		return parsed
	case f.Kind == TextNode:
		var err error
		parsed, err = formula.Parse(f.Text, in.Variables)
		if err == nil {
			break
		} else if in.Variables != 0 {
			r.Fail(f, "is %s: %v", f.Describe(), err)
			return parsed
		}
		fallthrough
	default:
		r.Fail(f, "is %s, but must be a number", f.Describe())
		return parsed
	}
	parsed = parsed.Named(f.Path)
	if parsed.Uses(in.Unknown) {
		return parsed
	}
	for _, start := range in.Starts {
		value := parsed.At(start)
		if rule := f.Shape.Range.Rule(value); rule != "" {
			r.Fail(f, "%s, but must be %s", describeValue(f, parsed, start), rule)
			return formula.Formula{}
		}
	}
	return parsed
}

func describeValue(f Field, parsed formula.Formula, at formula.Point) string {
	value := fmt.Sprintf("%.6g", parsed.At(at))
	switch {
	case math.IsNaN(parsed.At(at)):
		value = "not a number"
	case f.Kind == NumberNode:
		value = f.Text
	}
	if f.Kind == NumberNode {
		return "is " + value
	}
	if used := parsed.Variables(); used != 0 {
		value += " at " + at.Describe(used)
	}
	return f.Describe() + " is " + value
}
