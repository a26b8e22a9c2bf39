package belief

import (
	"math"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

func TestACellIsFoundAsASearchFindsIt(t *testing.T) {
	for _, spec := range []severity.Spec{
		severity.Fixed("lognormal", map[string]float64{"mu": 12, "sigma": 2}),
		severity.Fixed("gamma", map[string]float64{"shape": 0.05, "scale": 1}),
		severity.Fixed("constant", map[string]float64{"value": 2}),
		{Law: "empirical", Values: []float64{0, 1, 1.0001, 7}},
	} {
		law, err := spec.At(formula.Point{})
		if err != nil {
			t.Fatal(err)
		}
		sizes := SizesOf(law)
		finder, edges := sizes.newCellFinder(), sizes.edges[:len(sizes.edges)-1]
		claims := []float64{0, 1, math.MaxFloat64}
		for _, edge := range edges {
			claims = append(claims, edge, math.Nextafter(edge, 0), math.Nextafter(edge, math.Inf(1)), 0.9*edge)
		}
		for _, z := range claims {
			if want, _ := slices.BinarySearch(edges, z); finder.cellOf(z) != want {
				t.Errorf("%s: %v is put in cell %d, want %d", spec.Law, z, finder.cellOf(z), want)
			}
		}
	}
}
