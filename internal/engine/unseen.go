package engine

import (
	"math"

	"github.com/cedant-sim/cedant/sim/play"
)

// Unseen looks at a strategy's claims in the usual states, for a sample of so many paths.
func (s *Simulation) Unseen(strategy int, paths float64) (play.Unseen, error) {
	const few = 3 // claims in the whole sample, of which it may well have none
	exposures, err := s.tables.Exposures(s, strategy)
	var sums play.Unseen
	count := 0.0
	for _, e := range exposures {
		if e.OfState || e.Unlikely {
			continue
		}
		count++
		claims := e.risk.At.Lambda * s.Portfolio.Horizon
		sizes := BandValues(e.risk.Law)
		for i, kept := range keptByBand(s.Programmes[strategy], e.line, e.risk.Law, e.terms) {
			b := Bands()[i]
			if width := min(b.Width, few/(claims*paths)-b.Low); width > 0 && b.Low*claims*paths > 1e-9 {
				ceded := min(sizes[i], 1e100) - kept
				weight := claims * width
				if math.Abs(ceded) < 1e-9*kept { // rounding
					ceded = 0
				}
				sums.Kept += weight * kept * kept
				sums.KeptSquared += weight * kept * kept * kept * kept
				sums.Ceded += weight * ceded * ceded
			}
		}
	}
	per := float64(len(s.Portfolio.Lines)) / max(count, 1) / paths
	return play.Unseen{Kept: math.Sqrt(per * sums.Kept), KeptSquared: math.Sqrt(per * sums.KeptSquared), Ceded: math.Sqrt(per * sums.Ceded)}, err
}
