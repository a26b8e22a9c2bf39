// Package severity has the laws of claim sizes and of other jumps, one to a file.
// It imports only formulas and numerical helpers.
package severity

// Law is a distribution with fixed parameters. It is immutable. It may have atoms.
type Law interface {
	// Survival is P(Z > z), accurate far into the upper tail.
	Survival(z float64) float64
	// InverseSurvival is the least z with Survival(z) <= s, for s in (0, 1), accurate down to
	// s = 1e-300. At 1 and 0 it gives the ends of the support, which may be infinite.
	InverseSurvival(s float64) float64
	// LogDensity is the log of the density at z, or of the mass where z is an atom.
	LogDensity(z float64) float64
	// Tail says which moments exist.
	Tail() Tail
}

// Tail says how fast a law's upper tail falls. Both fields are +Inf for a bounded law.
type Tail struct {
	Index float64 // E Z^k is finite for k below it
	Rate  float64 // E exp(aZ) is finite for a below it; 0 for a heavy tail
}
