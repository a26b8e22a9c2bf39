package engine

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Joinable is a process with one draw for each path, which a copula may make in its place.
type Joinable interface {
	// Join gives the survival probability of each draw, by the path's place in the block. The array is read as paths begin.
	Join(draws []float64)
}

// PathInBlock is the place of a lane's path in the block being played.
func (r *Run) PathInBlock(lane int32) int32 { return r.path[lane] }

// Mixed gives the exposures of claims whose intensity is multiplied by a draw with a mean of 1 and this tail.
func Mixed(all []Exposure, tail severity.Tail) []Exposure {
	for i := range all {
		all[i].mixing = &tail
	}
	return append(all, Exposure{Tail: tail, OfState: true})
}

// outgrowsMixing reports whether the number of claims makes E exp(aversion·kept) infinite. That is the
// mixing's generating function, at the Poisson claims' own exponent.
func (s *Simulation) outgrowsMixing(exposures []Exposure, strategy int, aversion float64) bool {
	exponent, times, rate := 0.0, 0.0, math.Inf(1)
	for _, e := range exposures {
		if e.mixing == nil {
			continue
		}
		kept := keptByBand(s.Programmes[strategy], 0, e.risk.Law, e.terms)
		vec.Affine(kept, kept, AversionAt(play.Tilt{Aversion: aversion}, s.Portfolio, e.t), 0)
		if slices.Max(kept) > 0 {
			_, mean := BandMasses(kept)
			exponent += s.Portfolio.Horizon * e.risk.At.Lambda * (mean - 1)
		}
		times++
		rate = min(rate, e.mixing.Rate)
	}
	return exponent > 0 && !math.IsInf(rate, 1) && exponent/times >= rate
}
