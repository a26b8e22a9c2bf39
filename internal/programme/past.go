package programme

// A PastClaim is one claim of a past year. It is an event of its own.
type PastClaim struct {
	Time, Amount float64
	Line         int
	Weight       float64 // the priced year's exposure over that year's: it counts as so many claims
	Bulk         bool    // it stands for many small claims
}

// Replay gives what each cover would have recovered, at 100%, of a year's claims in time order.
func (p Programme) Replay(claims []PastClaim) []float64 {
	totals, recovered := make([]float64, len(p)), make([]float64, len(p))
	terms := make([]Terms, len(p))
	for i := range p {
		terms[i] = p[i].Terms()
	}
	levels := p.Levels()
	for _, claim := range claims {
		kept := claim.Amount
		for _, level := range levels {
			seen := kept
			for _, i := range level {
				if !terms[i].Lines.Has(claim.Line) || claim.Bulk && !terms[i].Proportional() {
					continue
				}
				totals[i] += claim.Weight * terms[i].Adds(seen)
				now := terms[i].Recovery(totals[i])
				kept -= p[i].Share * (now - recovered[i]) / claim.Weight
				recovered[i] = now
			}
		}
	}
	return recovered
}
