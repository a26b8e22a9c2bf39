package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/messages/result"
)

// beaten reports whether the run's own figures show a strategy that is worth more than the solver's.
func (s reportData) beaten() bool {
	return slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool { return ahead(s.fromOptimal(&strategy)) })
}

// trusted reports whether the solver's strategy may be called optimal.
func (s reportData) trusted() bool {
	return s.base.Optimum != nil && !s.base.Optimum.Doubtful && !s.beaten()
}

// qualifier is the word for what the solver found, as in "the optimal strategy".
func (s reportData) qualifier() string {
	if s.trusted() {
		return "optimal"
	}
	return "solver's"
}

// controlTitle names one of the solver's controls over a chart.
func (s reportData) controlTitle(c control) string {
	if s.trusted() && !slices.ContainsFunc(s.variants, func(v *result.Scenario) bool { return v.Optimum != nil && v.Optimum.Doubtful }) {
		return "Optimal " + c.words()
	}
	return "The solver's " + c.words()
}

// nearness says how near the solver's strategy is proved to be to the true optimum.
func (s reportData) nearness() (sentences []string) {
	// The gap is given with so many standard errors, and to so many digits, rounded up.
	const errors, places = 2, 2
	o := s.base.Optimum
	subject := "this one"
	if s.leadsWithContract() {
		subject = "the solver's"
	}
	if o.Doubtful {
		sentences = append(sentences, "The solver's strategy may not be the best; the warnings say why.")
	}
	bound := optional(o.UpperBound)
	value, spread := o.CertaintyEquivalent, bound.StdError
	// Where the strategy plays worse than it solves, it is the played value that it is worth.
	if played := valueMeasure.of(figuresOf(find(s.base, optimal))); value.Value-played.Value > decisive*math.Hypot(value.StdError, played.StdError) {
		value, spread = played, math.Hypot(spread, played.StdError)
	}
	if !bound.Defined() || !value.Defined() {
		return sentences
	}
	gap := max(bound.Value-value.Value, 0) + errors*spread
	breaksBound := func(strategy result.Strategy) bool {
		gain := s.fromOptimal(&strategy)
		return !isProgramme(&strategy) && gain.Value-decisive*gain.StdError > gap
	}
	switch {
	case slices.ContainsFunc(s.base.Strategies, breaksBound):
		return sentences
	case gap == 0:
		return append(sentences, "No strategy on this treaty is worth more than "+subject+".")
	}
	unit := math.Pow(10, math.Floor(math.Log10(gap))+1-places)
	gap = rounded(math.Ceil(gap/unit)*unit, places)
	sum := digits.Plain(gap)
	if gap < 1 { // without a power of ten
		sum = strconv.FormatFloat(gap, 'f', -1, 64)
	}
	return append(sentences, "No strategy on this treaty is worth over "+sum+" more than "+subject+".")
}
