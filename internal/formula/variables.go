package formula

import (
	"fmt"
	"strings"
)

var variables = []struct {
	name     string
	variable Variable
}{
	{"t", T}, {"y", Y}, {"lambda", Lambda}, {"z", Z}, {"regime", Regime},
	{"retention", Retention}, {"retained_share", RetainedShare}, {"cover", Cover}, {"ceded", Ceded}, {"ceded_squared", CededSquared},
}

// Names lists, as a job file writes them, the variables for which uses is true.
func Names(uses func(Variable) bool) []string {
	var names []string
	for _, v := range variables {
		if uses(v.variable) {
			names = append(names, v.name)
		}
	}
	return names
}

// VariableNamed is the variable that a job file writes so, or 0.
func VariableNamed(name string) Variable {
	for _, v := range variables {
		if v.name == name {
			return v.variable
		}
	}
	return 0
}

// Variables is the set that f uses.
func (f Formula) Variables() Variable { return f.tree().uses }

// Describe gives the values of some variables, as in "t = 0, y = 1.5".
func (p Point) Describe(shown Variable) string {
	var values []string
	for _, v := range variables {
		if shown&v.variable != 0 {
			values = append(values, fmt.Sprintf("%s = %.6g", v.name, p.get(v.variable)))
		}
	}
	return strings.Join(values, ", ")
}
