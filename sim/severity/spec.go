package severity

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/formula"
)

// Spec describes a law whose numbers may be formulas, as a job file does.
type Spec struct {
	Law        string                     // such as "lognormal"
	Parameters map[string]formula.Formula // by their names in a job file
	// Above and Below condition the law on a range, and Limit then caps it. Nil means none.
	Above, Below, Limit *formula.Formula
	Values              []float64 // of "empirical"
	Parts               []Part    // of "mixture"
	Weights             []float64 // of the Values, in any unit; nil where they are equally likely
}

// Part is one law of a mixture.
type Part struct {
	Weight formula.Formula
	Spec   Spec
}

// Uses reports whether any of the law's numbers depends on any of the variables.
func (s Spec) Uses(v formula.Variable) bool {
	for _, f := range s.Parameters {
		if f.Uses(v) {
			return true
		}
	}
	for _, f := range []*formula.Formula{s.Above, s.Below, s.Limit} {
		if f != nil && f.Uses(v) {
			return true
		}
	}
	for _, part := range s.Parts {
		if part.Weight.Uses(v) || part.Spec.Uses(v) {
			return true
		}
	}
	return false
}

// has reports whether a parameter is given.
func (s Spec) has(parameter string) bool {
	_, given := s.Parameters[parameter]
	return given
}

// Fixed describes a law whose parameters are plain numbers.
func Fixed(law string, parameters map[string]float64) Spec {
	spec := Spec{Law: law, Parameters: make(map[string]formula.Formula, len(parameters))}
	for name, value := range parameters {
		spec.Parameters[name] = formula.Number(value)
	}
	return spec
}

// Build gives a law whose numbers are plain. Any formula is taken where its variables are 0.
func (s Spec) Build() (Law, error) { return s.At(formula.Point{}) }

// At gives the law with its formulas evaluated at a point. Its errors name the setting at fault.
func (s Spec) At(p formula.Point) (Law, error) {
	kind, known := find(s.Law)
	if !known {
		return nil, fmt.Errorf("unknown law %q", s.Law)
	}
	values, err := kind.evaluate(s, p)
	if err != nil {
		return nil, err
	}
	law, err := kind.build(arguments{spec: s, point: p, values: values})
	if err != nil {
		return nil, err
	}
	if s.Above != nil || s.Below != nil {
		law, err = s.condition(law, p)
		if err != nil {
			return nil, err
		}
	}
	if s.Limit == nil {
		return law, nil
	}
	limit, err := s.Limit.Checked(p, formula.Finite)
	if err != nil {
		return nil, err
	}
	return capAt(law, limit), nil
}

// Standardised gives a fixed law, and an increasing formula in z (and the spec's own variables) that
// turns a draw from it into a draw from this one. It is not ok where there is no such pair.
func (s Spec) Standardised() (standard Law, transform formula.Formula, ok bool) {
	kind, known := find(s.Law)
	if !known {
		return nil, transform, false
	}
	uncapped, text := s, "z"
	uncapped.Limit = nil
	from, found := Spec{}, false
	if s.Above == nil && s.Below == nil && kind.standardise != nil {
		from, text, found = kind.standardise(s)
	}
	if !found {
		from, text = uncapped, "z"
	}
	if from.Uses(formula.T | formula.Y | formula.Lambda) {
		return nil, transform, false
	}
	bound := map[string]formula.Formula{}
	for _, parameter := range kind.Parameters {
		// The prefix keeps a parameter such as "min" apart from the function.
		bound["_"+parameter.Name] = s.Parameters[parameter.Name]
	}
	if s.Limit != nil {
		text = "min(" + text + ", _limit)"
		bound["_limit"] = *s.Limit
	}
	standard, err := from.At(formula.Point{})
	if err != nil {
		return nil, transform, false
	}
	transform, err = formula.Compose(text, bound)
	return standard, transform, err == nil
}

// Key is equal for specs that are written alike, and differs for those that give different laws.
func (s Spec) Key() string {
	var key strings.Builder
	key.WriteString(s.Law + "(")
	for _, name := range slices.Sorted(maps.Keys(s.Parameters)) {
		fmt.Fprintf(&key, "%s=%s;", name, s.Parameters[name])
	}
	for i, bound := range []*formula.Formula{s.Above, s.Below, s.Limit} {
		if bound != nil {
			fmt.Fprintf(&key, "%d=%s;", i, bound)
		}
	}
	for _, part := range s.Parts {
		fmt.Fprintf(&key, "%s:%s;", part.Weight, part.Spec.Key())
	}
	if len(s.Values) > 0 {
		packed := make([]byte, 0, 8*len(s.Values))
		for _, value := range slices.Concat(s.Values, s.Weights) {
			packed = binary.LittleEndian.AppendUint64(packed, math.Float64bits(value))
		}
		fmt.Fprintf(&key, "%d:%x", len(s.Values), sha256.Sum256(packed))
	}
	return key.String() + ")"
}

// describe names a setting and its value for an error, with the point where it is a formula.
func describe(f formula.Formula, name string, p formula.Point) string {
	if f.Setting() != "" {
		name = f.Setting()
	}
	switch {
	case f.Uses(formula.Y):
		return fmt.Sprintf("%s %q is %.6g at t = %.6g, y = %.6g", name, f, f.At(p), p.T, p.Y)
	case f.Uses(formula.T):
		return fmt.Sprintf("%s %q is %.6g at t = %.6g", name, f, f.At(p), p.T)
	}
	return fmt.Sprintf("%s is %g", name, f.At(p))
}
