package setting

import (
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Law is a law as the job describes it.
type Law struct {
	Field   Field
	Spec    severity.Spec
	AtStart severity.Law // nil after a mistake
	sampled bool         // it takes the history's amounts
}

// Law reads a law, and builds it at each starting point.
func (r *Reader) Law(f Field, in Scope) Law {
	if known, ok := r.knownLaw(f, in); ok {
		return known
	}
	warned, sound := len(r.Warnings), r.Watch()
	samples := r.Past.Samples
	spec, _ := r.spec(f, Laws, in)
	read := Law{Field: f, Spec: spec, sampled: r.Past.Samples > samples}
	if !f.Given() || !sound() {
		return read
	}
	for i, start := range in.Starts {
		if i > 0 && !spec.Uses(in.Variables) {
			break
		}
		built, err := spec.At(start)
		if err != nil {
			if message := err.Error(); strings.HasPrefix(message, f.Path) {
				r.Fail(f, "%s", message)
			} else {
				r.Fail(f, ": %s", message)
			}
			return Law{Field: f, Spec: spec}
		}
		if i == 0 {
			read.AtStart = built
		}
	}
	if len(r.Warnings) == warned {
		r.Notes.keepLaw(read, in, r.Past.Record)
	}
	return read
}

// Sizes reads a law of claims or of jumps that can't be negative.
func (r *Reader) Sizes(f Field, in Scope) Law {
	read := r.Law(f, in)
	if read.AtStart != nil && read.AtStart.InverseSurvival(1) < 0 {
		if limit := read.Spec.Limit; limit != nil && limit.At(in.Starts[0]) < 0 {
			r.Fail(Field{Node: f.Child("limit"), Path: limit.Setting()}, "is %g, but must be 0 or more", limit.At(in.Starts[0]))
		} else {
			r.Report(f, func(faults *model.Faults) { faults.BuiltSizes("", read.Spec, read.AtStart) })
		}
		read.AtStart = nil
	}
	return read
}

func (r *Reader) spec(f Field, of Family, in Scope) (severity.Spec, Section) {
	s, i := r.Member(f, of)
	if i < 0 {
		return severity.Spec{}, s
	}
	kind := lawKinds[i]
	spec := severity.Spec{Law: kind.Name, Parameters: map[string]formula.Formula{}}
	for j, parameter := range kind.Parameters {
		if value := s.Get(parameter.Name); value.Given() {
			spec.Parameters[parameter.Name] = r.Formula(value, in)
		}
		if slices.ContainsFunc(kind.Parameters[:j], func(p severity.Parameter) bool { return p.Name == parameter.Alternative }) {
			r.Either(s, parameter.Alternative, parameter.Name)
		}
	}
	spec.Above = r.bound(s.Get("above"), in, math.Inf(-1))
	spec.Below = r.bound(s.Get("below"), in, math.Inf(1))
	spec.Limit = r.bound(s.Get("limit"), in, math.Inf(1))
	switch {
	case kind.TakesParts:
		spec.Parts = r.parts(s.Get("parts"), in)
	case kind.TakesValues && s.Get("values").Given():
		spec.Values = r.Numbers(s.Get("values"))
		if weights := s.Get("weights"); weights.Given() {
			spec.Weights = r.Numbers(weights)
		}
	case kind.TakesValues && s.Get("weights").Given():
		r.Fail(s.Get("weights"), "needs values to weigh")
	case kind.TakesValues:
		spec.Values = r.pastAmounts(s.Missing("values"))
	}
	return spec, s
}

// bound reads a bound on a law. It is nil where left out, or infinite so that it bounds nothing.
func (r *Reader) bound(f Field, in Scope, none float64) *formula.Formula {
	if !f.Given() || f.number == none {
		return nil
	}
	return new(r.Formula(f, in))
}

func (r *Reader) parts(f Field, in Scope) []severity.Part {
	var mixed []severity.Part
	var total float64
	sound := r.Watch()
	for _, entry := range r.List(f) {
		spec, s := r.spec(entry, Parts, in)
		weight := r.Formula(s.Get("weight"), in)
		mixed = append(mixed, severity.Part{Weight: weight, Spec: spec})
		if len(in.Starts) > 0 {
			total += weight.At(in.Starts[0])
		}
	}
	if sound() && total > 0 && math.Abs(total-1) > model.SumTolerance {
		r.Warn("the weights of %s add up to %.6g, so each is divided by that", f.Path, total)
	}
	return mixed
}

// Typical gives a law's median, then a low and a high value that it often reaches.
func (l Law) Typical() []float64 {
	if l.AtStart == nil {
		return nil
	}
	return []float64{l.AtStart.InverseSurvival(0.5), l.AtStart.InverseSurvival(0.999), l.AtStart.InverseSurvival(0.001)}
}

// The laws, by themselves and as the parts of a mixture.
var (
	lawKinds = severity.Kinds()
	Laws     = lawFamily()
	Parts    = lawFamily(Need("weight", FormulaIn(NotNegative), "The part's share of the mixture."))
)

func lawFamily(extra ...Key) Family {
	all := Family{By: "law", Doc: "The family of the law."}
	for _, kind := range lawKinds {
		var own Keys
		for _, p := range kind.Parameters {
			own = append(own, Key{
				Name: p.Name, Shape: FormulaIn(spanOf(p.Rule)), Required: !p.Optional && p.Alternative == "",
				doc: "A parameter of the " + kind.Name + " law: " + p.Rule.String() + ".",
			})
		}
		if kind.TakesValues {
			own = append(own,
				May("values", ListOf(NumberIn(Finite), 1, maxValues), "The possible values; by default, the history's amounts."),
				May("weights", ListOf(NumberIn(NotNegative), 1, maxValues), "How likely each value is, in any unit; by default, all alike."))
		}
		if kind.TakesParts {
			own = append(own, Need("parts", ListOf(Defined("part"), 1, maxParts), "The laws to mix, each with a weight."))
		}
		all.Add(kind.Name, slices.Concat(own, extra, Keys{
			May("above", FormulaIn(Finite), "Conditions the law on values above this."),
			May("below", FormulaIn(Finite), "Conditions the law on values below this."),
			May("limit", FormulaIn(Finite), "Caps each value at this."),
		}))
	}
	return all
}
