package inference

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/vec"
)

// Sums holds what some islands found. It is plain data, so that it can travel, and is only for Result.
type Sums struct {
	Islands []Island
}

// An Island is what one independent run of the filter found.
type Island struct {
	LogLikelihood, Intensity, FactorMean float64
	Values                               []float64 // the belief, or equally likely states
	Track                                Track
	Fewest                               float64 // effective particles at any time
	Dead                                 bool    // no particle could explain the claim Fatal
	Fatal                                int
}

// Merge takes in the islands that follow.
func (s *Sums) Merge(next Sums) { s.Islands = append(s.Islands, next.Islands...) }

// Result joins all the islands. Each is weighted by its likelihood, and their spread gives the errors.
func (f Filter) Result(sums Sums) (Result, error) {
	// The jackknife divides by the weight of the other islands, which may round to 0.
	const leastRest = 1e-9
	if len(sums.Islands) != f.Islands() {
		return Result{}, aggregate.ErrMismatch
	}
	if only := sums.Islands[0]; len(sums.Islands) == 1 {
		return Result{
			LogLikelihood: aggregate.Estimate{Value: only.LogLikelihood}, Intensity: aggregate.Estimate{Value: only.Intensity},
			State: State{Belief: only.Values, Intensity: only.Intensity}, Track: only.Track,
		}, nil
	}
	count := float64(len(sums.Islands))
	alive := []Island(nil)
	fatal := -1
	top := math.Inf(-1)
	for _, found := range sums.Islands {
		if found.Dead {
			fatal = max(fatal, found.Fatal)
		} else {
			alive = append(alive, found)
			top = max(top, found.LogLikelihood)
		}
	}
	if alive == nil && fatal >= 0 {
		return Result{}, f.History.Impossible(fatal)
	}
	if alive == nil {
		return Result{}, errors.New("the history has no likelihood under the model")
	}
	shares := make([]float64, len(alive))
	for i, found := range alive {
		shares[i] = math.Exp(found.LogLikelihood - top)
	}
	total := vec.Sum(shares)
	vec.Affine(shares, shares, 1/total, 0)
	// The errors are themselves estimated from few islands, so they get Student's allowance.
	allowance := count / (count - 3)
	effective := 1 / vec.Dot(shares, shares)
	mean := func(of func(Island) float64) aggregate.Estimate {
		var e aggregate.Estimate
		for i, found := range alive {
			e.Value += shares[i] * of(found)
		}
		for i, found := range alive {
			// By the jackknife, so that an island that carries all the weight doesn't look exact.
			e.StdError = math.Hypot(e.StdError, (of(found)-e.Value)*shares[i]/max(1-shares[i], leastRest))
		}
		e.StdError *= math.Sqrt(allowance) * (count - 1) / count
		return e
	}
	result := Result{
		LogLikelihood: aggregate.Estimate{Value: top + math.Log(total/count), StdError: math.Sqrt(max(1/effective-1/count, 0) * allowance)},
		Intensity:     mean(func(found Island) float64 { return found.Intensity }),
		Track:         meanTrack(alive, shares),
	}
	result.State.Intensity = result.Intensity.Value
	if traits := f.Claims.Dynamics().Traits(); traits.Hidden || traits.Stepped {
		result.FactorMean = mean(func(found Island) float64 { return found.FactorMean })
		result.State.Factor = pooledValues(alive, shares)
	}
	const (
		fewestParticles = 10 // effective ones, below which an island has lost track of the state
		mostUneven      = 3  // islands for each effective one, beyond which their spread says little
		// Log likelihoods that spread so widely have a mean that hangs on rare islands, even if these few look even.
		widestSpread = 2
	)
	fewest := mean(func(found Island) float64 { return found.Fewest }).Value
	logs := make([]float64, len(alive))
	for i, found := range alive {
		logs[i] = found.LogLikelihood
	}
	if effective < count/mostUneven || fewest < fewestParticles || stat.StdDev(logs, nil) > widestSpread {
		result.Warnings = []string{fmt.Sprintf(
			"the filter's particles degenerated: %.1f of %.0f islands carry the weight, and an island was down to %.0f effective particles; its standard errors are unreliable, so raise simulation.particles or check the model",
			effective, count, fewest)}
	}
	return result, nil
}

func meanTrack(islands []Island, shares []float64) Track {
	n := len(islands[0].Track.Times)
	track := Track{Times: islands[0].Track.Times, Mean: make([]float64, n), Low: make([]float64, n), High: make([]float64, n)}
	for i, found := range islands {
		vec.AddScaled(track.Mean, shares[i], found.Track.Mean)
		vec.AddScaled(track.Low, shares[i], found.Track.Low)
		vec.AddScaled(track.High, shares[i], found.Track.High)
	}
	return track
}

func pooledValues(islands []Island, shares []float64) []float64 {
	var values, weights []float64
	for i, found := range islands {
		values = append(values, found.Values...)
		weights = append(weights, slices.Repeat(shares[i:i+1], len(found.Values))...)
	}
	return evenValues(values, weights)
}
