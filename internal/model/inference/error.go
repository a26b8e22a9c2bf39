package inference

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Sampled is a model whose filter may have a sampling error.
type Sampled interface {
	// ExpectedLoss is roughly the total of the claims over the horizon.
	ExpectedLoss(horizon float64) (float64, error)
}

// RoughMean is a law's mean, but for the far tail that may make it infinite.
func RoughMean(law severity.Law) float64 {
	const remote = 1e-6
	limit := law.InverseSurvival(remote)
	return law.Moments(math.Inf(-1), limit, 0)[1] + limit*law.Survival(limit)
}

// ClaimsError gives the expected total of the horizon's claims, and the share by which one standard
// error of the filter moves it. The share is 0 for an exact filter.
func (r *Result) ClaimsError(claims model.Claims, horizon float64) (total, share float64) {
	moved := r.State
	moved.Intensity += r.Intensity.StdError
	moved.Factor = slices.Clone(moved.Factor)
	vec.Affine(moved.Factor, moved.Factor, 1, r.FactorMean.StdError)
	var totals [2]float64
	for i, state := range [2]State{r.State, moved} {
		m, ok := state.Apply(claims).Dynamics().(Sampled)
		if !ok {
			return 0, 0
		}
		var err error
		totals[i], err = m.ExpectedLoss(horizon)
		if err != nil { // the simulation names any mistake in a formula
			return 0, 0
		}
	}
	return totals[0], math.Abs(totals[1]/totals[0] - 1)
}
