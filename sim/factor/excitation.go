package factor

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// excited reports whether a claim moves the factor.
func (f Claims) excited() bool { return f.ExcitationLaw != nil || !isZero(f.Excitation) }

// excitationUses reports whether the jump at a claim depends on any of the variables.
func (f Claims) excitationUses(v formula.Variable) bool {
	if f.ExcitationLaw != nil {
		return f.ExcitationLaw.Uses(v)
	}
	return f.Excitation.Uses(v)
}

// excitingLaw is the law whose draw decides the jump at a claim: the jump's own, or else the claim's.
func (f Claims) excitingLaw() severity.Spec {
	if f.ExcitationLaw != nil {
		return *f.ExcitationLaw
	}
	return f.Severity
}

// excitationBy is the formula's jump at a claim of size z, which is first brought within the law's range.
func (f Claims) excitationBy(at formula.Point, sizes severity.Law, z float64) (float64, error) {
	at.Z = min(max(z, sizes.InverseSurvival(1)), sizes.InverseSurvival(0))
	return f.Excitation.Checked(at, formula.Finite)
}

// excitationsAt gives the factor's jumps at claims, as a process of their own.
func (f Claims) excitationsAt(at formula.Point) (localJumps, error) {
	rate, err := f.Intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return localJumps{}, err
	}
	if f.ExcitationLaw != nil {
		law, err := f.ExcitationLaw.At(at)
		if err != nil {
			return localJumps{}, err
		}
		return localJumps{rate: rate, points: discretise(law)}, nil
	}
	if !f.Excitation.Uses(formula.Z) {
		jump, err := f.Excitation.Checked(at, formula.Finite)
		return localJumps{rate: rate, points: points{sizes: []float64{jump}, weights: []float64{1}}}, err
	}
	law, err := f.Severity.At(at)
	if err != nil {
		return localJumps{}, err
	}
	jumps := localJumps{rate: rate, points: discretise(law)}
	for i, z := range jumps.sizes {
		jumps.sizes[i], err = f.excitationBy(at, law, z)
		if err != nil {
			return localJumps{}, err
		}
	}
	return jumps, nil
}

// meanDrift is the drift together with the mean effect of the claims. It is NaN where they make no sense.
func (f Claims) meanDrift(at formula.Point) float64 {
	drift := f.Drift.At(at)
	if !f.excited() {
		return drift
	}
	jumps, err := f.excitationsAt(at)
	if err != nil {
		return math.NaN()
	}
	return drift + jumps.rate*floats.Dot(jumps.weights, jumps.sizes)
}

// excitationReach gives, by cost, how far beyond their mean the claims of one step take the factor in a
// direction, by Chernoff's bound.
func (f Claims) excitationReach(at formula.Point, dt, direction float64) []float64 {
	jumps, err := f.excitationsAt(at)
	if err != nil {
		return make([]float64, reachLevels+1)
	}
	floats.Scale(direction, jumps.sizes)
	return chernoffReach(jumps.rate*dt, jumps.points, floats.Dot(jumps.weights, jumps.sizes))
}

// checkFeedback refuses claims that can raise their own intensity without bound within the horizon.
func (f Claims) checkFeedback(low, high, horizon float64) error {
	// A path can't be played that has this many claims, as docs/job.md says.
	const mostClaims = 1e7
	for _, y := range []float64{low, high} {
		if intensity := f.Intensity.At(formula.Point{T: horizon, Y: y}); f.excited() && intensity*horizon > mostClaims {
			return fmt.Errorf("claims that move the factor can raise %s %q to %.3g a year, if only on rare paths, as each brings on more: "+
				"cap it with min, or lower self_excitation", cmp.Or(f.Intensity.Setting(), "the intensity"), f.Intensity, intensity)
		}
	}
	return nil
}
