// Package regimes is the model of claims whose rate and size switch by a Markov chain, seen or hidden.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package regimes

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims switch between Poisson processes by a Markov chain. Its formulas may use t.
type Claims struct {
	Regimes   []Regime
	Switching [][]float64 // the generator: rows sum to 0
	Start     []float64   // probabilities
	Hidden    bool        // the insurer sees only the claims
	// SwitchingInTime, where not nil, is the generator instead, as formulas in t.
	SwitchingInTime [][]formula.Formula
}

// Regime is one state of the chain, with the claims that come while it lasts.
type Regime struct {
	Name      string
	Intensity formula.Formula
	Severity  severity.Spec
}

// Model is the model's name in a job file.
func (Claims) Model() string { return "regimes" }
