package engine

import (
	"math"
	"reflect"
	"slices"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A band is a range of survival probabilities, and so a range of any law's values.
type band struct{ Low, Width, Middle, LogWidth float64 }

// BandCount is the number of bands. They reach down to a probability of about 1e-252.
const BandCount = 192

// Bands cover (0, 1) from the top, narrowing as a law's upper tail needs.
var Bands = sync.OnceValue(func() []band {
	const growth = 0.039 // of -log v from one band to the next, which ends near v = 1e-252
	list, depth := make([]band, BandCount), 0.0
	for i := range list {
		next := depth + growth*max(1, depth)
		low := math.Exp(-next)
		list[i] = band{Low: low, Width: math.Exp(-depth) - low}
		list[i].Middle = low + list[i].Width/2
		list[i].LogWidth = math.Log(list[i].Width)
		depth = next
	}
	return list
})

// BandMasses gives each band's probability times its weight, and their total.
func BandMasses(logWeights []float64) (masses []float64, total float64) {
	masses = make([]float64, BandCount)
	for i, b := range Bands() {
		masses[i] = logWeights[i] + b.LogWidth
	}
	vec.Exp(masses, masses)
	return masses, vec.Sum(masses)
}

// knownBands spares the same inversions for each strategy, slab and scenario.
var knownBands, _ = lru.New[severity.Law, []float64](1024) // it fails only for a size below 1

// BandValues is a law's value in the middle of each band.
func BandValues(law severity.Law) []float64 {
	// Only a law that is a plain value can be a key.
	plain := reflect.TypeOf(law).Kind() != reflect.Pointer && reflect.ValueOf(law).Comparable()
	if plain {
		if values, found := knownBands.Get(law); found {
			return slices.Clone(values)
		}
	}
	values := make([]float64, BandCount)
	for i, b := range Bands() {
		values[i] = law.InverseSurvival(b.Middle)
	}
	if plain {
		knownBands.Add(law, slices.Clone(values))
	}
	return values
}
