package severity

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
)

func buildMixture(a arguments) (Law, error) {
	weights := make([]float64, len(a.spec.Parts))
	laws := make([]Law, len(a.spec.Parts))
	for i, part := range a.spec.Parts {
		var err error
		weights[i], err = part.Weight.Checked(a.point, formula.NotNegative)
		if err != nil {
			return nil, err
		}
		laws[i], err = part.Spec.At(a.point)
		if err != nil {
			return nil, err
		}
	}
	return Mix(weights, laws)
}

// Mix gives the law that draws from each of several laws in proportion to its weight.
func Mix(weights []float64, laws []Law) (Law, error) {
	total := floats.Sum(weights)
	if len(weights) != len(laws) || !formula.Positive.Allows(total) || slices.Min(weights) < 0 {
		return nil, errors.New("a mixture needs a weight of 0 or more for each part, and one above 0")
	}
	m := &mixture{}
	for i, weight := range weights {
		if weight > 0 {
			m.parts = append(m.parts, weighted{laws[i], weight / total})
		}
	}
	if len(m.parts) == 1 {
		return m.parts[0].law, nil
	}
	return m, nil
}

type mixture struct{ parts []weighted }

type weighted struct {
	law    Law
	weight float64
}

func (m *mixture) atoms() []float64 {
	var all []float64
	for _, part := range m.parts {
		all = append(all, Atoms(part.law)...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func (m *mixture) Survival(z float64) (s float64) {
	for _, part := range m.parts {
		s += part.weight * part.law.Survival(z)
	}
	return min(s, 1)
}

func (m *mixture) InverseSurvival(s float64) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, part := range m.parts {
		z := part.law.InverseSurvival(s)
		low, high = min(low, z), max(high, z)
	}
	switch {
	case s >= 1:
		return low
	case s <= 0:
		return high
	}
	return bisect(m, s, low, high)
}

// LogDensity counts only the parts with an atom at z where there are any, as a mass outweighs any density.
func (m *mixture) LogDensity(z float64) float64 {
	var densities, masses []float64
	for _, part := range m.parts {
		term := math.Log(part.weight) + part.law.LogDensity(z)
		if _, atom := slices.BinarySearch(Atoms(part.law), z); atom {
			masses = append(masses, term)
		} else {
			densities = append(densities, term)
		}
	}
	if masses != nil {
		return floats.LogSumExp(masses)
	}
	return floats.LogSumExp(densities)
}

func (m *mixture) Tail() Tail {
	heaviest := light()
	for _, part := range m.parts {
		tail := part.law.Tail()
		heaviest = Tail{Index: min(heaviest.Index, tail.Index), Rate: min(heaviest.Rate, tail.Rate)}
	}
	return heaviest
}

func (m *mixture) Moments(low, high, origin float64) (sums [3]float64) {
	for _, part := range m.parts {
		sums = numeric.AddScaled(sums, part.weight, part.law.Moments(low, high, origin))
	}
	return sums
}

func (m *mixture) Expect(low, high float64, g Integrand) (sums [3]float64) {
	for _, part := range m.parts {
		sums = numeric.AddScaled(sums, part.weight, part.law.Expect(low, high, g))
	}
	return sums
}
