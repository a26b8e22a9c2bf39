package job

import (
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// law is a law as the job describes it.
type law struct {
	field   field
	spec    severity.Spec
	atStart severity.Law // nil after a mistake
	sampled bool         // it takes the history's amounts
}

// law reads a law, and builds it at each starting point.
func (r *reader) law(f field, in scope) law {
	if known, ok := r.knownLaw(f, in); ok {
		return known
	}
	warned, sound := len(r.warnings), r.watch()
	samples := r.past.samples
	spec, _ := r.spec(f, laws, in)
	read := law{field: f, spec: spec, sampled: r.past.samples > samples}
	if !f.given() || !sound() {
		return read
	}
	for i, start := range in.starts {
		if i > 0 && !spec.Uses(in.variables) {
			break
		}
		built, err := spec.At(start)
		if err != nil {
			if message := err.Error(); strings.HasPrefix(message, f.path) {
				r.fail(f, "%s", message)
			} else {
				r.fail(f, ": %s", message)
			}
			return law{field: f, spec: spec}
		}
		if i == 0 {
			read.atStart = built
		}
	}
	if len(r.warnings) == warned {
		r.notes.keepLaw(read, in)
	}
	return read
}

// sizes reads a law of claims or of jumps that can't be negative.
func (r *reader) sizes(f field, in scope) law {
	read := r.law(f, in)
	if read.atStart != nil && read.atStart.InverseSurvival(1) < 0 {
		if limit := read.spec.Limit; limit != nil && limit.At(in.starts[0]) < 0 {
			r.fail(field{node: f.child("limit"), path: limit.Setting()}, "is %g, but must be 0 or more", limit.At(in.starts[0]))
		} else {
			r.fail(f, "can be negative under this %s law, but must be 0 or more; add above: 0, or change the law", read.spec.Law)
		}
		read.atStart = nil
	}
	return read
}

func (r *reader) spec(f field, of family, in scope) (severity.Spec, section) {
	s, i := r.member(f, of)
	if i < 0 {
		return severity.Spec{}, s
	}
	kind := lawKinds[i]
	spec := severity.Spec{Law: kind.Name, Parameters: map[string]formula.Formula{}}
	for j, parameter := range kind.Parameters {
		if value := s.get(parameter.Name); value.given() {
			spec.Parameters[parameter.Name] = r.formula(value, in)
		}
		if slices.ContainsFunc(kind.Parameters[:j], func(p severity.Parameter) bool { return p.Name == parameter.Alternative }) {
			r.either(s, parameter.Alternative, parameter.Name)
		}
	}
	spec.Above = r.bound(s.get("above"), in, math.Inf(-1))
	spec.Below = r.bound(s.get("below"), in, math.Inf(1))
	spec.Limit = r.bound(s.get("limit"), in, math.Inf(1))
	switch {
	case kind.TakesParts:
		spec.Parts = r.parts(s.get("parts"), in)
	case kind.TakesValues && s.get("values").given():
		spec.Values = r.numbers(s.get("values"))
	case kind.TakesValues:
		spec.Values = r.pastAmounts(s.missing("values"))
	}
	return spec, s
}

// bound reads a bound on a law. It is nil where left out, or infinite so that it bounds nothing.
func (r *reader) bound(f field, in scope, none float64) *formula.Formula {
	if !f.given() || f.number == none {
		return nil
	}
	return new(r.formula(f, in))
}

func (r *reader) parts(f field, in scope) []severity.Part {
	var mixed []severity.Part
	var total float64
	sound := r.watch()
	for _, entry := range r.list(f) {
		spec, s := r.spec(entry, parts, in)
		weight := r.formula(s.get("weight"), in)
		mixed = append(mixed, severity.Part{Weight: weight, Spec: spec})
		if len(in.starts) > 0 {
			total += weight.At(in.starts[0])
		}
	}
	if sound() && total > 0 && math.Abs(total-1) > sumTolerance {
		r.warn("the weights of %s add up to %.6g, so each is divided by that", f.path, total)
	}
	return mixed
}

// typical gives a law's median, then a low and a high value that it often reaches.
func (l law) typical() []float64 {
	if l.atStart == nil {
		return nil
	}
	return []float64{l.atStart.InverseSurvival(0.5), l.atStart.InverseSurvival(0.999), l.atStart.InverseSurvival(0.001)}
}
