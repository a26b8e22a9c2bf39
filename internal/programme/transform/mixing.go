package transform

import (
	"math"

	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/severity"
)

// compound turns each w, the sum over a part's events of their characteristic function less 1, into
// E exp(Θw) - 1 for the part's mixing Θ. The rule for that mean is refined along with a grid of so many cells.
func compound(part *model.Part, exponents []complex128, cells int) {
	switch {
	case part.Mixing == nil:
		for k, w := range exponents {
			exponents[k] = expm1(w)
		}
	case part.GammaShape > 0:
		scale := complex(severity.Mean(part.Mixing)/part.GammaShape, 0)
		for k, w := range exponents {
			exponents[k] = expm1(complex(-part.GammaShape, 0) * log1p(-scale*w))
		}
	default:
		nodes := mixingNodes(part.Mixing, cells/cellsPerBand)
		for k, w := range exponents {
			exponents[k] = 0
			for _, node := range nodes {
				exponents[k] += complex(node.weight, 0) * expm1(complex(node.value, 0)*w)
			}
		}
	}
}

const (
	cellsPerBand   = 32      // keeps the rule's error below the grid's
	mostMixedCells = 1 << 13 // the work grows as the square of the cells
	farthestLogit  = 20      // the bands are even in the log odds up to here; one more holds each tail
)

type node struct{ value, weight float64 }

// mixingNodes stands for a law by two points in each of some bands, with the band's mean and variance.
func mixingNodes(law severity.Law, bands int) (nodes []node) {
	low := math.Inf(-1)
	for band := 0; band <= bands+1; band++ {
		high := math.Inf(1)
		if band <= bands {
			// Even in asinh, so that bands are narrowest where most of the mass is.
			logit := math.Sinh(math.Asinh(farthestLogit) * (2*float64(band)/float64(bands) - 1))
			high = law.InverseSurvival(1 / (1 + math.Exp(logit)))
		}
		origin := max(low, 0)
		m := law.Moments(low, high, origin)
		low = high
		if !(m[0] > 0) {
			continue
		}
		mean := m[1] / m[0]
		spread := min(math.Sqrt(max(m[2]/m[0]-mean*mean, 0)), origin+mean)
		nodes = append(nodes, node{origin + mean - spread, m[0] / 2}, node{origin + mean + spread, m[0] / 2})
	}
	return nodes
}
