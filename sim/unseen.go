package sim

import "math"

// Unseen is what the largest claims, so rare that a sample has about three of them or fewer, add to
// the standard error of a mean over that sample. The sample can't show it where it has none.
type Unseen struct {
	Kept, KeptSquared, Ceded float64 // for the mean of each
}

// Unseen looks at a strategy's claims in the usual states, for a sample of so many paths.
func (s *Simulation) Unseen(strategy int, paths float64) (Unseen, error) {
	const few = 3
	exposures, err := s.model.exposures(s, strategy)
	var sums Unseen
	count := 0.0
	for _, e := range exposures {
		if e.ofState || e.unlikely {
			continue
		}
		count++
		claims := e.risk.at.Lambda * s.portfolio.Horizon
		sizes := bandValues(e.risk.law)
		for i, kept := range s.strategies[strategy].keptByBand(e.risk.law, e.terms) {
			b := bands()[i]
			if width := min(b.width, few/(claims*paths)-b.low); width > 0 && b.low*claims*paths > 1e-9 {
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
	per := float64(len(s.portfolio.Lines)) / max(count, 1) / paths
	return Unseen{math.Sqrt(per * sums.Kept), math.Sqrt(per * sums.KeptSquared), math.Sqrt(per * sums.Ceded)}, err
}
