package report

import (
	"math"

	"github.com/cedant-sim/cedant/internal/report/digits"
)

// nearness says how near the optimal strategy is proved to be to the true optimum.
func (s reportData) nearness() (sentences []string) {
	// The gap is given with so many of the bound's standard errors, and to so many digits, rounded up.
	const errors, places = 2, 2
	o := s.base.Optimum
	if o.Doubtful {
		sentences = append(sentences, "This strategy may not be the best; the warnings say why.")
	}
	bound := optional(o.UpperBound)
	if !bound.Defined() || !o.CertaintyEquivalent.Defined() {
		return sentences
	}
	gap := max(bound.Value-o.CertaintyEquivalent.Value, 0) + errors*bound.StdError
	if gap == 0 {
		return append(sentences, "No strategy on this treaty is worth more than this one.")
	}
	unit := math.Pow(10, math.Floor(math.Log10(gap))+1-places)
	return append(sentences, "No strategy on this treaty is worth over "+digits.Plain(math.Ceil(gap/unit)*unit)+" more than this one.")
}
