package job

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/cedant-sim/cedant/internal/formula"
)

func (r *reader) list(f field) []field {
	switch length := f.shape.span; {
	case !f.given(), r.swamped():
		return nil
	case f.kind != listNode:
		r.fail(f, "is %s, but must be a list, written [a, b] or with a dash before each entry", f.describe())
		return nil
	case float64(len(f.items)) < length.least:
		r.fail(f, "is empty, but needs at least one entry")
	case float64(len(f.items)) > length.most:
		r.fail(f, "has %s entries, but the limit is %s", grouped(float64(len(f.items))), grouped(length.most))
		return nil
	}
	entries := make([]field, len(f.items))
	for i, item := range f.items {
		entries[i] = field{item, join(f.path, f.label(i)), f.shape.item}
		if !item.given() {
			r.fail(entries[i], "is blank, but needs a value")
		}
	}
	return entries
}

func (r *reader) text(f field) string {
	switch {
	case !f.given():
	case !f.isScalar():
		r.fail(f, "is %s, but must be text", f.describe())
	case strings.TrimSpace(f.text) == "":
		r.fail(f, "is blank, but needs a value")
	default:
		return f.text
	}
	return ""
}

// name reads a label that will stand in tables, and that must differ from those already taken.
func (r *reader) name(f field, taken map[string]bool) string {
	name := r.text(f)
	switch {
	case name == "":
	case len([]rune(name)) > maxName:
		r.fail(f, "has %d characters, but the limit is %d", len([]rune(name)), maxName)
	case strings.ContainsFunc(name, unicode.IsControl):
		r.fail(f, "is %s, but a name can't hold line breaks or other control characters", f.describe())
	case taken[name]:
		r.fail(f, "is %s, but that name is taken; choose another", f.describe())
	case taken != nil:
		taken[name] = true
	}
	return name
}

func (r *reader) choice(f field) string {
	switch {
	case !f.given():
	case !f.isScalar():
		r.fail(f, "is %s, but must be %s", f.describe(), series(f.shape.choices, "or"))
	case !slices.Contains(f.shape.choices, f.text):
		r.fail(f, "is %s, which is unknown%s", f.describe(), suggestion(f.text, f.shape.choices))
	default:
		return f.text
	}
	return ""
}

func (r *reader) truth(f field) bool {
	if !f.given() {
		return false
	}
	switch strings.ToLower(f.text) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
	default:
		r.fail(f, "is %s, but must be true or false", f.describe())
	}
	return false
}

// number reads a number, which may be written as arithmetic, such as 1/12.
func (r *reader) number(f field) float64 {
	value, _ := r.formula(f, constants).Constant()
	return value
}

func (r *reader) numbers(f field) []float64 {
	entries := r.list(f)
	values := make([]float64, len(entries))
	for i, entry := range entries {
		values[i] = r.number(entry)
	}
	return values
}

// scope is what a formula may use, and the points at which it must be in range before any work.
type scope struct {
	variables formula.Variable
	starts    []formula.Point
}

var (
	constants = scope{starts: []formula.Point{{}}}
	inTime    = scope{formula.T, constants.starts}
)

var localNumber = regexp.MustCompile(`^[-+]?\d[\d.]*([,' \x{a0}\x{202f}\x{2019}]\d[\d.]*)+ ?%?$`)

func (r *reader) formula(f field, in scope) formula.Formula {
	var parsed formula.Formula
	switch {
	case !f.given():
		return parsed
	case f.kind == numberNode:
		parsed = formula.Number(f.number)
	case f.kind == textNode && localNumber.MatchString(f.text):
		r.fail(f, "is %s, but a number has a decimal point and no separators but _, as in 1_000.5", f.describe())
		return parsed
	case f.kind == textNode:
		var err error
		parsed, err = formula.Parse(f.text, in.variables)
		if err == nil {
			break
		} else if in.variables != 0 {
			r.fail(f, "is %s: %v", f.describe(), err)
			return parsed
		}
		fallthrough
	default:
		r.fail(f, "is %s, but must be a number", f.describe())
		return parsed
	}
	parsed = parsed.Named(f.path)
	for _, start := range in.starts {
		value := parsed.At(start)
		if rule := f.shape.span.rule(value); rule != "" {
			r.fail(f, "%s, but must be %s", describeValue(f, parsed, start), rule)
			return formula.Formula{}
		}
	}
	return parsed
}

func describeValue(f field, parsed formula.Formula, at formula.Point) string {
	value := fmt.Sprintf("%.6g", parsed.At(at))
	switch {
	case math.IsNaN(parsed.At(at)):
		value = "not a number"
	case f.kind == numberNode:
		value = f.text
	}
	if f.kind == numberNode {
		return "is " + value
	}
	var where []string
	for _, v := range []struct {
		variable formula.Variable
		name     string
		value    float64
	}{{formula.T, "t", at.T}, {formula.Y, "y", at.Y}, {formula.Lambda, "lambda", at.Lambda}, {formula.Z, "z", at.Z}} {
		if parsed.Uses(v.variable) {
			where = append(where, fmt.Sprintf("%s = %.6g", v.name, v.value))
		}
	}
	if where != nil {
		value += " at " + strings.Join(where, ", ")
	}
	return f.describe() + " is " + value
}
