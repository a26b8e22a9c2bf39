package regimes

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/sim/severity"
)

// exactFilter keeps the belief normalised, and the log of what was divided out as the likelihood.
type exactFilter struct {
	Claims
	belief, intensities []float64
	term, next          []float64
	laws                []severity.Law
	logLikelihood       float64
}

func filterExactly(ctx context.Context, f inference.Filter, c Claims) (inference.Island, error) {
	// A step holds each intensity at its mean, so one that varies needs steps this short, in years.
	const longestSeasonalStep = 1e-3
	n := len(c.Regimes)
	longest := math.Inf(1)
	r := &exactFilter{
		Claims: c, belief: slices.Clone(c.Start), intensities: make([]float64, n),
		term: make([]float64, n), next: make([]float64, n), laws: make([]severity.Law, n),
	}
	if c.SwitchingInTime != nil || slices.ContainsFunc(c.Regimes, func(r Regime) bool { return r.Intensity.Uses(formula.T) }) {
		longest = min(f.Step, longestSeasonalStep)
	}
	steps, err := inference.NewStepper(f.History, longest)
	if err != nil {
		return inference.Island{}, err
	}
	var found inference.Island
	for st := (inference.Step{T: -f.History.Years, Claim: -1, Tracked: true}); ; st = steps.Next() {
		if err := cmp.Or(r.wait(st, f.History.Years), r.intensitiesAt(st.T), ctx.Err()); err != nil {
			return found, err
		}
		if st.Claim >= 0 {
			if err := r.claim(f.History, st); err != nil {
				return found, err
			}
		}
		if st.Tracked {
			found.Track.Add(st.T, floats.Dot(r.belief, r.intensities), r.quantile(inference.BandLevel), r.quantile(1-inference.BandLevel))
		}
		if steps.Ended {
			found.LogLikelihood = r.logLikelihood
			found.Intensity = floats.Dot(r.belief, r.intensities)
			found.Values = r.belief
			return found, nil
		}
	}
}

// intensitiesAt sets the intensities to those at a time.
func (r *exactFilter) intensitiesAt(t float64) (err error) {
	for i, regime := range r.Regimes {
		r.intensities[i], err = regime.Intensity.Checked(formula.Point{T: t}, formula.NotNegative)
		if err != nil {
			return err
		}
	}
	return nil
}

// wait multiplies the belief by exp((Q - diag λ)·length). Shifted by the fastest rate, the series
// has no negative term, so even a tiny belief keeps its digits.
func (r *exactFilter) wait(st inference.Step, years float64) error {
	generator, err := r.generatorAt(st.T - st.Length/2)
	if err != nil {
		return err
	}
	fastest := 0.0
	for i, regime := range r.Regimes {
		r.intensities[i] = 0
		for node, within := range approx.Gauss {
			intensity, err := regime.Intensity.Checked(formula.Point{T: st.T + st.Length*(within-0.5)}, formula.NotNegative)
			if err != nil {
				return err
			}
			r.intensities[i] += approx.GaussWeights[node] * intensity
		}
		fastest = max(fastest, r.intensities[i]-generator[i][i])
	}
	if fastest*years > inference.MostSteps {
		return fmt.Errorf("the regimes have %.3g events over the history, but the limit is %g", fastest*years, inference.MostSteps)
	}
	const (
		mostEvents = 30    // expected in one series, so that its terms neither overflow nor run long
		negligible = 1e-17 // a term this small beside the sum is lost in rounding
	)
	parts := math.Ceil(fastest * st.Length / mostEvents)
	for range int(parts) {
		length := st.Length / parts
		copy(r.term, r.belief)
		for order := 1.0; floats.Sum(r.term) > negligible*floats.Sum(r.belief); order++ {
			for j := range r.next {
				r.next[j] = r.term[j] * (fastest - r.intensities[j])
				for i, row := range generator {
					r.next[j] += r.term[i] * row[j]
				}
			}
			floats.ScaleTo(r.term, length/order, r.next)
			floats.Add(r.belief, r.term)
		}
		r.normalise(-fastest * length)
	}
	return nil
}

func (r *exactFilter) normalise(logScale float64) {
	total := floats.Sum(r.belief)
	for i := range r.belief {
		r.belief[i] = max(r.belief[i], 0) / total
	}
	r.logLikelihood += logScale + math.Log(total)
}

func (r *exactFilter) claim(h inference.History, st inference.Step) (err error) {
	amount := h.Amount(st.Claim)
	logs := r.term
	atom := false
	isAtom := func(i int) bool {
		_, found := slices.BinarySearch(severity.Atoms(r.laws[i]), amount)
		return found
	}
	for i, regime := range r.Regimes {
		if r.laws[i] == nil || regime.Severity.Uses(formula.T) {
			r.laws[i], err = regime.Severity.At(formula.Point{T: st.T})
			if err != nil {
				return err
			}
		}
		logs[i] = math.Log(r.belief[i]*r.intensities[i]) + inference.LogDensity(r.laws[i], amount)
		atom = atom || !math.IsInf(logs[i], -1) && isAtom(i)
	}
	for i := range logs {
		if atom && !isAtom(i) { // a mass outweighs any density
			logs[i] = math.Inf(-1)
		}
	}
	top := slices.Max(logs)
	if !formula.Finite.Allows(top) {
		return h.Impossible(st.Claim)
	}
	for i := range logs {
		r.belief[i] = math.Exp(logs[i] - top)
	}
	r.normalise(top)
	return nil
}

// quantile is that of the intensity under the belief.
func (r *exactFilter) quantile(level float64) float64 {
	least := math.Inf(1)
	for _, candidate := range r.intensities {
		below := 0.0
		for i, intensity := range r.intensities {
			if intensity <= candidate {
				below += r.belief[i]
			}
		}
		if below >= level {
			least = min(least, candidate)
		}
	}
	return least
}
