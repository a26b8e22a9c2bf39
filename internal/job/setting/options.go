package setting

import (
	"math"
	"slices"
	"strconv"
)

// maxOptions bounds the values of one choice, so that a tiny step is refused before it is written out.
const maxOptions = 100_000

// OptionKeys are those of a number that is left to be chosen.
var OptionKeys = Keys{
	May("choose", ListOf(Anything, 1, maxOptions), "The values to try. Give this, or from, to and step."),
	May("from", NumberIn(Finite), "The least value to try."),
	May("to", NumberIn(Finite), "The greatest value to try."),
	May("step", NumberIn(Positive), "The step between them."),
}

// Choosable is a number in a range, or a choice among such.
func Choosable(s Span) *Shape { return &Shape{kind: numberShape, Range: s, orOptions: true} }

// ListOr is a list of one shape, or else a value of another.
func ListOr(list, otherwise *Shape) *Shape {
	return &Shape{kind: eitherShape, Item: list, Otherwise: otherwise}
}

// Options reads a Choosable field. It gives the fields of its values too, where they were written out.
// A plain number gives one value, and a mistake none.
func (r *Reader) Options(f Field) (values []float64, written []Field) {
	sound := r.Watch()
	if f.Kind != MappingNode {
		values, written = []float64{r.Number(f)}, []Field{f}
	} else if s := r.Section(f, OptionKeys); s.Get("choose").Given() {
		values, written = r.listedOptions(s, f.Shape)
	} else {
		values = r.steppedOptions(s, f.Shape)
	}
	if !sound() {
		return nil, nil
	}
	return values, written
}

func (r *Reader) listedOptions(s Section, of *Shape) (values []float64, written []Field) {
	for _, key := range []string{"from", "to", "step"} {
		if s.Get(key).Given() {
			r.Fail(s.Get(key), "can't be given with choose; remove one of them")
		}
	}
	written = r.List(s.Get("choose"))
	for _, entry := range written {
		entry.Shape = of
		values = append(values, r.Number(entry))
	}
	sorted := slices.Sorted(slices.Values(values))
	for i := 1; i < len(sorted) && r.Faults == 0; i++ {
		if sorted[i] == sorted[i-1] {
			r.Fail(s.Get("choose"), "has %g twice", sorted[i])
		}
	}
	return values, written
}

func (r *Reader) steppedOptions(s Section, of *Shape) (values []float64) {
	sound := r.Watch()
	end := func(key string) float64 {
		f := s.Get(key)
		f.Shape = of
		if f.IsScalar() {
			f.Node = newScalar(f.Origin, "", f.Text) // from and to are labels elsewhere
		}
		return r.Number(f)
	}
	if !s.Get("from").Given() || !s.Get("to").Given() || !s.Get("step").Given() {
		r.Fail(s.Field, "must be a number, {choose: [...]}, or {from: ..., to: ..., step: ...}")
		return nil
	}
	from, to, step := end("from"), end("to"), r.Number(s.Get("step"))
	const rounding = 1e-9 // of a step, so that three steps of 0.1 reach 0.3
	count := math.Floor((to-from)/step+rounding) + 1
	switch {
	case !sound():
	case to < from:
		r.Fail(s.Get("to"), "is %g, but must be no less than from, which is %g", to, from)
	case !(count <= maxOptions):
		r.Fail(s.Field, "has %s values, but the limit is %s; take a longer step", Grouped(count), Grouped(maxOptions))
	case of.Range.Whole && step != math.Trunc(step):
		r.Fail(s.Get("step"), "is %g, but must be a whole number", step)
	}
	for i := 0.0; i < count && sound(); i++ {
		// Twelve digits make it the number that a user would have written.
		value, _ := strconv.ParseFloat(strconv.FormatFloat(from+i*step, 'g', 12, 64), 64)
		values = append(values, min(value, to))
	}
	return values
}
