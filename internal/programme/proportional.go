package programme

import "math"

// ProportionalUpTo is the size up to which the programme takes one fixed part of every claim on a lone line,
// whatever came before in the year. It is 0 under a stop loss, or a quota share with a limit.
func (p Programme) ProportionalUpTo() float64 {
	size := math.Inf(1)
	for i := range p {
		if terms := p[i].Terms(); p[i].Share > 0 && (!terms.Proportional() || terms.Aggregate()) {
			size = min(size, terms.Attachment)
		}
	}
	return size
}

// ProportionalParts gives what each cover recovers at 100% of a claim up to that size, and what the
// programme recovers in all, as parts of the claim.
func (p Programme) ProportionalParts() (byCover []float64, total float64) {
	byCover = make([]float64, len(p))
	for _, level := range p.Levels() {
		seen := 1 - total
		for _, i := range level {
			if p[i].Terms().Proportional() {
				byCover[i] = seen
				total += p[i].Share * seen
			}
		}
	}
	return byCover, total
}
