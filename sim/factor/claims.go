// Package factor is the model of claims driven by a diffusion with jumps, seen or hidden.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package factor

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims are driven by a diffusion y with jumps. Its formulas may use t and y.
type Claims struct {
	Start             float64
	StartLaw          *severity.Spec // where not nil, the start is drawn from this instead
	Drift, Volatility formula.Formula
	Jumps             *portfolio.Jumps // nil for none
	Intensity         formula.Formula
	Severity          severity.Spec
	Hidden            bool // the insurer sees only the claims
	// Excitation is the jump of y at a claim, which may use the claim's size z too.
	Excitation    formula.Formula
	ExcitationLaw *severity.Spec // where not nil, that jump is drawn from this instead
}

// Model is the model's name in a job file.
func (Claims) Model() string { return "factor" }
