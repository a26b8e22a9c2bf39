package calibrate

import (
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim/fit"
)

const (
	rejection = 0.01 // the p-value under which a test rejects a model
	// clearLead is the lead in AIC over poisson that chance rarely gives. It is wide because the richer
	// models' time scales are free to fit noise.
	clearLead = 4
	fewClaims = 30
)

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// judge adds what a reader should know before trusting the fits.
func (r *Result) judge() {
	if n := len(r.History.Times); n < fewClaims {
		r.warn("With fewer than %d claims (%d), the standard errors and the choice of models are rough.", fewClaims, n)
	}
	r.judgeThreshold()
	for _, s := range r.AllSizes() {
		r.judgeSizes(s)
	}
	r.judgeArrivals()
}

// judgeThreshold looks for claims that crowd just over a smallest one that is far from 0.
func (r *Result) judgeThreshold() {
	z := r.Sizes.Amounts
	if r.Options.Above != nil || len(r.Lines) > 0 || len(z) < fewClaims {
		return
	}
	least := z[0]
	tenth := z[len(z)/10]
	median := z[len(z)/2]
	if tenth-least < min((median-tenth)/3, least/2) {
		unit := math.Pow(10, math.Floor(math.Log10(least*(1-1e-9)))-1)
		below := math.Floor(least*(1-1e-9)/unit) * unit
		r.warn("The amounts start abruptly at %s, as if smaller claims went unrecorded. If so, add the threshold, such as --above %s: "+
			"laws that start at 0 fit such data badly.", exact(least), rounded(below, 2))
	}
}

func (r *Result) judgeSizes(s *Sizes) {
	of := ""
	if s.Line != "" {
		of = fmt.Sprintf(" to %q", s.Line)
	}
	if len(s.Fits) == 1 {
		r.warn("There is only the exponential fit%s: the other laws need %d amounts that are not all equal.", of, fit.LeastAmounts)
	}
	for _, f := range s.Fits {
		if f.Edge != "" {
			r.warn("The %s fit%s is at an edge and is not chosen: %s.", f.Name, of, f.Edge)
		}
	}
	chosen := s.Chosen()
	if chosen.Test.PValue < rejection {
		advice := " Look at the Q-Q plots, and consider fitting the tail alone with a higher --above."
		if len(r.Lines) > 0 {
			advice = ""
		}
		r.warn("The test rejects even the best fit%s, %s (p %s).%s", of, chosen.Name, pValue(chosen.Test), advice)
	}
	switch index := chosen.Law.Tail().Index; {
	case index <= 1:
		r.warn("The %s fit%s has no finite mean (tail index %.3g), so a job needs a limit on the size of a claim.", chosen.Name, of, index)
	case index <= 2:
		r.warn("The %s fit%s has no finite variance (tail index %.3g): the price of cover rests on claims larger than any seen.", chosen.Name, of, index)
	}
}

func (r *Result) judgeArrivals() {
	poisson := r.Arrivals[slices.IndexFunc(r.Arrivals, func(a fit.Arrivals) bool { return a.Name == "poisson" })]
	chosen := r.ChosenArrivals()
	for _, a := range r.Arrivals {
		switch lead := poisson.AIC - a.AIC; {
		case a.Name == "poisson":
		case a.Edge != "" && lead <= 0:
			r.warn("The data don't support %s over poisson. Its fit is at an edge: %s.", a.Name, a.Edge)
		case a.Edge != "":
			r.warn("The %s fit is at an edge and is not chosen: %s.", a.Name, a.Edge)
		case lead <= 0:
			r.warn("The data don't support %s: its AIC is %.1f worse than that of poisson.", a.Name, -lead)
		case lead < clearLead:
			r.warn("The data support %s only weakly: its AIC is just %.1f better than that of poisson, which chance can give.", a.Name, lead)
		}
	}
	if chosen.Test.PValue < rejection {
		r.warn("The test rejects even the best model of arrivals, %s (p %s). A trend or a season can cause that; for a trend, try a later --from.",
			chosen.Name, pValue(chosen.Test))
	}
	if len(r.Lines) > 0 && chosen.Name != "poisson" {
		r.warn("The claims cluster, as %s shows, but the events of a common_shock job are Poisson.", chosen.Name)
	}
}

func pValue(test fit.Test) string {
	if test.PValue < 0.001 {
		return "< 0.001"
	}
	return fmt.Sprintf("= %.3f", test.PValue)
}
