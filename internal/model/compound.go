package model

import (
	"errors"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A Compound model may have claims whose total can be found without sampling.
type Compound interface {
	// Parts gives the claims as independent parts. Its error says why they have no such form, in words
	// that complete "the transform doesn't apply, since ...".
	Parts() ([]Part, error)
}

// PartsOf is Compound.Parts for any model.
func PartsOf(claims Claims) ([]Part, error) {
	compound, ok := claims.Dynamics().(Compound)
	if !ok {
		return nil, errors.New("claims under the " + claims.Model() + " model aren't Poisson")
	}
	return compound.Parts()
}

// A Part is some Poisson sources of events, or small claims in bulk.
type Part struct {
	Sources []Source
	// Mixing is the law of one draw for each path that multiplies all the sources' intensities, or nil.
	Mixing severity.Law
	// GammaShape is above 0 where Mixing is a plain gamma law of that shape, whose transform is known.
	GammaShape float64
	// Bulk has totals over the whole horizon, which are paid in BulkInstalments and independent.
	Bulk []Hit
	// Slow says that its transform takes seconds, so that to sample is better unless a job asks for more.
	Slow bool
}

// BulkInstalments is the number of equal parts, at even times up to the horizon, in which a bulk total is paid.
const BulkInstalments = 12

// A Source is one kind of event. Each causes one claim on each line that it hits, and those are independent.
type Source struct {
	Intensity formula.Formula // in t
	Hits      []Hit
}

// A Hit is the size of a claim on one line.
type Hit struct {
	Line int
	// Law is the law of the size, or nil where that changes with t, and Varying gives it.
	Law     Sizes
	Varying severity.Spec
}

// Sizes is what the transform needs of a law. Any severity.Law has it.
type Sizes interface {
	// Moments gives E[(Z - origin)^k; low < Z <= high] for k = 0, 1 and 2, or +Inf. It is called once for
	// each cell of a grid, so it must be quick.
	Moments(low, high, origin float64) [3]float64
}

// HitOf is the hit of a law that may change with t.
func HitOf(line int, spec severity.Spec) (Hit, error) {
	if spec.Uses(formula.T) {
		return Hit{Line: line, Varying: spec}, nil
	}
	law, err := spec.At(formula.Point{})
	return Hit{Line: line, Law: law}, err
}

// Scaled is the law of a multiple of a size.
type Scaled struct {
	Sizes Sizes
	By    float64 // 0 or more
}

// Moments implements Sizes.
func (s Scaled) Moments(low, high, origin float64) [3]float64 {
	if s.By == 0 {
		if low < 0 && high >= 0 {
			return [3]float64{1, -origin, origin * origin}
		}
		return [3]float64{}
	}
	m := s.Sizes.Moments(low/s.By, high/s.By, origin/s.By)
	return [3]float64{m[0], s.By * m[1], s.By * s.By * m[2]}
}
