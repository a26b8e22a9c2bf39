// Package poisson is the model of claims that arrive independently.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package poisson

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims arrive independently. Its formulas may use t.
type Claims struct {
	Intensity formula.Formula
	Severity  severity.Spec
	// Mixing, where not nil, is the law of one unseen draw for each path, which multiplies the intensity.
	Mixing *severity.Spec
}

// Model is the model's name in a job file.
func (Claims) Model() string { return "poisson" }
