// Package contagion is the model of claims that cause more claims.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package contagion

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims have an intensity that decays to Level, and jumps at claims and at outside shocks.
type Claims struct {
	Start, Level, Decay float64
	Severity            severity.Spec
	Excitation          formula.Formula  // the jump at a claim, which may use its size z
	ExcitationLaw       *severity.Spec   // where not nil, the jump is drawn from this instead
	Shocks              *portfolio.Jumps // nil for none
	// Hidden says that the insurer sees only the claims: not the shocks, nor a jump that is drawn from a law.
	Hidden bool

	starts []float64 // where not nil, equally likely values of the intensity, in place of Start
}

// Model is the model's name in a job file.
func (Claims) Model() string { return "contagion" }
