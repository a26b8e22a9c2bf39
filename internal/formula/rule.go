package formula

import (
	"fmt"
	"math"
	"strings"
)

// Rule is the range that a setting's value must stay in.
type Rule uint8

// The rules. Each also asks for a finite value.
const (
	Finite Rule = iota
	NotNegative
	Positive
)

// Allows reports whether x is in the range.
func (r Rule) Allows(x float64) bool { return x >= r.Least() && x <= math.MaxFloat64 }

// Least is the smallest value allowed.
func (r Rule) Least() float64 {
	return [...]float64{-math.MaxFloat64, 0, math.SmallestNonzeroFloat64}[r]
}

// String completes the sentence "it must be ...".
func (r Rule) String() string {
	return [...]string{"a finite number", "0 or more", "above 0"}[r]
}

// RangeError says that a formula left its setting's range, and where.
type RangeError struct {
	Formula Formula
	At      Point
	Value   float64
	Rule    Rule
}

func (e *RangeError) Error() string {
	name := e.Formula.setting
	if _, constant := e.Formula.Constant(); constant {
		return strings.TrimSpace(fmt.Sprintf("%s is %g, but must be %s", name, e.Value, e.Rule))
	}
	where := e.At.Describe(T | e.Formula.Variables())
	value := fmt.Sprintf("%.6g", e.Value)
	if math.IsNaN(e.Value) {
		value = "not a number"
	}
	return strings.TrimSpace(fmt.Sprintf("%s %q is %s at %s, but must be %s", name, e.Formula, value, where, e.Rule))
}

// Checked evaluates f, and gives a *RangeError where the value breaks the rule.
func (f Formula) Checked(p Point, rule Rule) (float64, error) {
	value := f.At(p)
	if !rule.Allows(value) {
		return value, &RangeError{Formula: f, At: p, Value: value, Rule: rule}
	}
	return value, nil
}
