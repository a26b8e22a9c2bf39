package sample

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/vec"
)

func TestStreamDrawsBetas(t *testing.T) {
	const count = 20_000
	stream := NewStream()
	for _, law := range []distuv.Beta{{Alpha: 0.05, Beta: 40}, {Alpha: 0.6, Beta: 0.4}, {Alpha: 3, Beta: 900}, {Alpha: 1, Beta: 1}} {
		draws := make([]float64, count)
		for i := range draws {
			stream.Start(vec.Key(3, uint64(i)))
			draws[i] = stream.Beta(law.Alpha, law.Beta)
		}
		slices.Sort(draws)
		for _, p := range []float64{0.01, 0.3, 0.7, 0.99} {
			if got := law.CDF(draws[int(p*count)]); !(math.Abs(got-p) < 4*math.Sqrt(p*(1-p)/count)) {
				t.Errorf("beta(%g, %g): the quantile at %g is that of %g", law.Alpha, law.Beta, p, got)
			}
		}
	}
}
