package sim

import "github.com/cedant-sim/cedant/sim/severity"

// Claims is a claim process: Poisson, CommonShock, Regimes, Contagion or Factor.
type Claims interface {
	// Model is the process's name in a job file.
	Model() string

	events(horizon float64) (float64, error)
	model(s *Simulation) (model, error)
}

// Poisson claims arrive independently. Its formulas may use t.
type Poisson struct {
	Intensity Formula
	Severity  severity.Spec
}

// CommonShock has events that each cause one claim on each of several lines.
type CommonShock struct {
	Severities []severity.Spec // one for each of the portfolio's lines
	Events     []Event
}

// Event is one kind of common shock.
type Event struct {
	Intensity float64
	Hits      []int // indexes of lines
}

// Regimes switches between Poisson processes by a Markov chain. Its formulas may use t.
type Regimes struct {
	Regimes   []Regime
	Switching [][]float64 // the generator: rows sum to 0
	Start     []float64   // probabilities
	Hidden    bool        // the insurer sees only the claims
}

// Regime is one state of Regimes.
type Regime struct {
	Name      string
	Intensity Formula
	Severity  severity.Spec
}

// Contagion has an intensity that decays to Level, and jumps at claims and at outside shocks.
type Contagion struct {
	Start, Level, Decay float64
	Severity            severity.Spec
	Excitation          Formula        // the jump at a claim, which may use its size z
	ExcitationLaw       *severity.Spec // where not nil, the jump is drawn from this instead
	Shocks              *Jumps         // nil for none
}

// Factor has claims driven by a diffusion y with jumps. Its formulas may use t and y.
type Factor struct {
	Start             float64
	StartLaw          *severity.Spec // where not nil, the start is drawn from this instead
	Drift, Volatility Formula
	Jumps             *Jumps // nil for none
	Intensity         Formula
	Severity          severity.Spec
	Hidden            bool // the insurer sees only the claims
}

// Jumps is a compound Poisson process that moves a state.
type Jumps struct {
	Intensity Formula
	Size      severity.Spec
}

// Model implements Claims.
func (Poisson) Model() string { return "poisson" }

// Model implements Claims.
func (CommonShock) Model() string { return "common_shock" }

// Model implements Claims.
func (Regimes) Model() string { return "regimes" }

// Model implements Claims.
func (Contagion) Model() string { return "contagion" }

// Model implements Claims.
func (Factor) Model() string { return "factor" }
