package model

import (
	"errors"
	"fmt"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// SumTolerance lets numbers that were rounded when written still add up.
const SumTolerance = 1e-6

// A Fault is a rule that one setting breaks.
type Fault struct {
	Setting string // its dotted path, as in a job file
	Message string // completes a sentence that starts with the setting
}

// Faults gathers what is wrong with some settings, whether they come from a job file or from Go.
type Faults struct {
	Found []Fault
	// LawsChecked spares building the laws again, which is slow for a large empirical one.
	LawsChecked bool

	prefix string
}

// Add records a fault.
func (f *Faults) Add(setting, format string, args ...any) {
	f.Found = append(f.Found, Fault{Setting: f.prefix + setting, Message: fmt.Sprintf(format, args...)})
}

// Under runs a check whose settings lie under a path.
func (f *Faults) Under(path string, check func(*Faults)) {
	outer := f.prefix
	f.prefix += path + "."
	check(f)
	f.prefix = outer
}

// Number checks a number against a rule.
func (f *Faults) Number(setting string, value float64, rule formula.Rule) {
	if !rule.Allows(value) {
		f.Add(setting, "is %g, but must be %s", value, rule)
	}
}

// Formula checks the variables of a formula, and the value of one that has none.
func (f *Faults) Formula(setting string, given formula.Formula, allowed formula.Variable, rule formula.Rule) {
	if value, constant := given.Constant(); constant {
		f.Number(setting, value, rule)
	}
	f.variables(setting, given.Uses, allowed)
}

// Law checks the variables of a law.
func (f *Faults) Law(setting string, spec severity.Spec, allowed formula.Variable) {
	f.variables(setting, spec.Uses, allowed)
}

// Sizes is Law for amounts, which can't be negative in the state at the start.
func (f *Faults) Sizes(setting string, spec severity.Spec, allowed formula.Variable, start formula.Point) {
	f.Law(setting, spec, allowed)
	if f.LawsChecked {
		return
	}
	// A law that can't be built is named, with its parameter, by whatever first needs it.
	if law, err := spec.At(start); err == nil {
		f.BuiltSizes(setting, spec, law)
	}
}

// BuiltSizes checks that a law of amounts is never negative.
func (f *Faults) BuiltSizes(setting string, spec severity.Spec, law severity.Law) {
	if law.InverseSurvival(1) < 0 {
		f.Add(setting, "can be negative under this %s law, but must be 0 or more; add above: 0, or change the law", spec.Law)
	}
}

func (f *Faults) variables(setting string, uses func(formula.Variable) bool, allowed formula.Variable) {
	for _, name := range formula.Names(func(v formula.Variable) bool { return allowed&v == 0 && uses(v) }) {
		f.Add(setting, "uses %s, which has no meaning there under this model", name)
	}
}

// Err gives the faults as one error, or nil where there are none.
func (f *Faults) Err() error {
	var all []error
	for _, fault := range f.Found {
		all = append(all, fmt.Errorf("%s %s", fault.Setting, fault.Message))
	}
	return errors.Join(all...)
}
