// Package regimes is the model of claims whose rate and size switch by a Markov chain, seen or hidden.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package regimes

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims switch between Poisson processes by a Markov chain. Its formulas may use t.
type Claims struct {
	Regimes   []Regime
	Switching [][]float64 // the generator: rows sum to 0
	Start     []float64   // probabilities
	Hidden    bool        // the insurer sees only the claims
}

// Regime is one state of Regimes.
type Regime struct {
	Name      string
	Intensity formula.Formula
	Severity  severity.Spec
}

// Model is the model's name in a job file.
func (Claims) Model() string { return "regimes" }

// events is for the busiest regime, which a path may never leave.
func (c Claims) events(horizon float64) (float64, error) {
	most := 0.0
	for i, regime := range c.Regimes {
		claims, err := model.PoissonEvents(regime.Intensity, horizon)
		if err != nil {
			return 0, err
		}
		most = max(most, claims-c.Switching[i][i]*horizon)
	}
	return most, nil
}
