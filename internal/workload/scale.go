package workload

import (
	"cmp"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/sim/play"
)

const (
	lowerSpreadShare    = 0.15 // with the next, the quantiles about a standard deviation from the middle
	upperSpreadShare    = 0.85
	sizePerSpread       = 16    // any modest share of the wealth will do where the pilot's never varies
	leastRelativeSpread = 1e-12 // a smaller spread is rounding
	finelyBinnedLevel   = 0.99  // bins are fine from here at the latest, for the exceedance curve
	pilotErrors         = 5     // standard errors of the pilot's quantile, so that the true one is in fine bins
	pilotSparePaths     = 3     // the same allowance where hardly a path of the pilot lies beyond it
	largestWidths       = 4     // to the usual largest event, as its law is narrower than its size
	fewestBins          = 64    // so that a small job's quantiles are still smooth
	usualBins           = 256   // more cost time, so beyond this they grow only as they must
	errorsToBin         = 4     // in the mean; about one standard error of a tail's quantile
	mostBins            = 2048  // so that a shard's sums stay small
)

// An outcomeScale brings one strategy's outcomes to a size at which sums of their powers are accurate.
type outcomeScale struct {
	Centre, Spread float64 // of the wealth
	Losses         aggregate.Scale
	Largest        aggregate.Scale // of the largest event, where details are wanted
	TreatyPremium  float64         // expected over the horizon, for a draw to pay
	Offset         float64         // the multiple of the surprise that compensates the largest claims; see play.Tails
}

// A pilotSample is how one strategy fared on the pilot's paths.
type pilotSample struct {
	wealth, largest []float64
	premium         float64 // the mean that was ceded
}

// scaleOutcomes scales a strategy from the pilot's wealth. The histogram's bins are finest from a little
// below the lowest level's VaR, and narrower for more paths, as the standard error is.
func scaleOutcomes(sc *scenario, sample pilotSample, tails play.Tails) outcomeScale {
	wealth := sample.wealth
	slices.Sort(wealth)
	worst := func(share float64) float64 { return wealth[int(share*float64(len(wealth)-1))] }
	size := math.Abs(worst(0.5)) + math.Abs(sc.Portfolio.Capital)
	g := outcomeScale{Centre: worst(0.5), TreatyPremium: sample.premium}
	for _, spread := range []float64{worst(upperSpreadShare) - worst(lowerSpreadShare), worst(1) - worst(0), size / sizePerSpread, 1} {
		g.Spread = spread / 2
		if g.Spread > leastRelativeSpread*size {
			break
		}
	}
	if tails.Surprise > 1 {
		g.Offset = tails.Offset
	}
	beyond := 1 - slices.Min(append([]float64{finelyBinnedLevel}, sc.Simulation.Levels...))
	pilot := float64(len(wealth))
	beyond = min(beyond+pilotErrors*math.Sqrt(beyond/pilot)+pilotSparePaths/pilot, 1) // the pilot's own error is allowed for
	root := math.Exp2(math.Round(math.Log2(float64(sc.Simulation.Paths)) / 2))
	bins := max(min(root, usualBins), root/errorsToBin)
	if sc.OnlyYears() {
		bins = mostBins // users hold these figures against their vendor's, digit by digit
	}
	g.Losses = aggregate.Scale{Centre: sc.Portfolio.Capital*sc.growth() - worst(beyond), Width: g.Spread, Bins: int(min(max(bins, fewestBins), mostBins))}
	if largest := sample.largest; largest != nil {
		slices.Sort(largest)
		g.Largest = g.Losses
		g.Largest.Centre = largest[int((1-beyond)*(pilot-1))]
		g.Largest.Width = cmp.Or(g.Largest.Centre, largest[len(largest)-1], g.Spread) / largestWidths
	}
	return g
}
