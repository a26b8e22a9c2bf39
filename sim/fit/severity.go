package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// LeastAmounts is the fewest claims to which any law but the exponential is fitted.
const LeastAmounts = 5

// screeningSize is how many claims the search for a starting point works on.
const screeningSize = 5000

// Severity is a fitted law of claim sizes.
type Severity struct {
	Model
	Spec severity.Spec // as a job would give it
	Law  severity.Law  // nil where the log-likelihood is NaN
}

// Severities fits the exponential, gamma, lognormal, Weibull, Lomax and Pareto laws to positive
// amounts, and lists them by AIC, best first. Amounts that are all equal get the exponential alone.
func Severities(ctx context.Context, amounts []float64) ([]Severity, error) {
	return SeveritiesOf(ctx, Amounts{Known: amounts})
}

// SeveritiesAbove is Severities for amounts that are all over a threshold, with every law
// conditioned on that. It adds the generalised Pareto law.
func SeveritiesAbove(ctx context.Context, amounts []float64, threshold float64) ([]Severity, error) {
	return SeveritiesOf(ctx, Amounts{Known: amounts, Above: &threshold})
}

// Amounts are the sizes of claims, of which some may have been capped.
type Amounts struct {
	Known  []float64
	Capped []float64 // each is only known to have reached this amount
	Above  *float64  // where not nil, smaller claims go unseen
}

// SeveritiesOf is Severities or SeveritiesAbove with capped claims taken as censored. Where laws are named, it fits only those.
func SeveritiesOf(ctx context.Context, amounts Amounts, laws ...string) ([]Severity, error) {
	var threshold float64
	if amounts.Above != nil {
		threshold = *amounts.Above
	}
	capped := slices.Sorted(slices.Values(amounts.Capped))
	sorted := slices.Clone(amounts.Known)
	slices.Sort(sorted)
	switch {
	case len(sorted) == 0:
		return nil, errors.New("there are no amounts to fit")
	case !(threshold >= 0):
		return nil, fmt.Errorf("the threshold is %v, but must be 0 or more", threshold)
	case !(sorted[0] > threshold) || math.IsInf(sorted[len(sorted)-1], 1):
		return nil, fmt.Errorf("the amounts run from %v to %v, but must be finite and over %v", sorted[0], sorted[len(sorted)-1], threshold)
	case len(capped) > 0 && (!(capped[0] > threshold) || math.IsInf(capped[len(capped)-1], 1)):
		return nil, fmt.Errorf("the capped amounts must be finite and over %v", threshold)
	}
	s := newSample(sorted, capped, threshold, amounts.Above != nil)
	var fits []Severity
	for _, f := range s.families() {
		if len(laws) > 0 && !slices.Contains(laws, f.name) {
			continue
		}
		fitted := s.fit(ctx, f)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, limit := range fits {
			if slices.Contains(f.tendsTo, limit.Name) && fitted.LogLikelihood < limit.LogLikelihood+1e-6 {
				fitted.Edge = "it tends to the " + limit.Name + " law"
				for i := range fitted.Parameters {
					fitted.Parameters[i].StdError = math.NaN()
				}
			}
		}
		fits = append(fits, fitted)
	}
	// Over a threshold lomax and gpd can be one law. Rounding must not decide which comes first.
	rank := func(f Severity) float64 {
		switch {
		case math.IsNaN(f.AIC):
			return math.Inf(1)
		case f.Name == "gpd":
			return f.AIC - 1e-5
		}
		return f.AIC
	}
	slices.SortStableFunc(fits, func(a, b Severity) int { return cmp.Compare(rank(a), rank(b)) })
	return fits, nil
}

func (s sample) spec(f family, x []float64) severity.Spec {
	parameters := map[string]float64{}
	for i, value := range f.values(x) {
		parameters[f.parameters[i]] = value
	}
	spec := severity.Fixed(f.name, parameters)
	if s.threshold > 0 && !f.shifted {
		spec.Above = new(formula.Number(s.threshold))
	}
	return spec
}

func (s sample) likelihood(f family, amounts []float64) likelihood {
	return likelihood{bounds: f.bounds, value: func(x []float64) float64 {
		law, err := s.spec(f, x).At(formula.Point{})
		if err != nil {
			return math.NaN()
		}
		var sum total
		for _, z := range amounts {
			sum.add(law.LogDensity(z))
		}
		// The amounts may be a few that stand for all, and the capped claims must keep their share.
		share := float64(len(amounts)) / float64(len(s.amounts))
		for _, c := range s.caps {
			sum.add(share * c.claims * math.Log(law.Survival(c.at)))
		}
		return sum.sum
	}}
}

func (s sample) fit(ctx context.Context, f family) Severity {
	n := len(s.amounts)
	few := s.amounts
	if n > screeningSize {
		few = make([]float64, screeningSize)
		for i := range few {
			few[i] = s.amounts[(2*i+1)*n/(2*screeningSize)]
		}
		few[screeningSize-1] = s.amounts[n-1] // a bounded law must reach it
	}
	var best peak
	for i, start := range f.starts {
		if p := s.likelihood(f, few).climb(ctx, start, 200); i == 0 || p.value > best.value+1e-6 {
			best = p
		}
	}
	whole := s.likelihood(f, s.amounts)
	if n > screeningSize {
		best = whole.climb(ctx, best.x, 30)
	}
	estimates, edge := whole.estimates(best, f.values)
	count := len(f.bounds)
	if f.name == "pareto" && s.threshold == 0 {
		// The smallest claim overshoots the minimum by a nearly exponential amount.
		estimates[1].StdError = estimates[1].Value / (float64(n) * estimates[0].Value)
		count++
	}
	fitted := Severity{Model: newModel(f.name, f.parameters, estimates, best.value, count), Spec: s.spec(f, best.x)}
	law, err := fitted.Spec.At(formula.Point{})
	if err != nil || math.IsInf(best.value, -1) {
		fitted.LogLikelihood = math.NaN()
		fitted.AIC = math.NaN()
		fitted.Edge = "it gives the claims too little probability to compute with"
		fitted.Test = kolmogorovSmirnov(0, nil)
		return fitted
	}
	fitted.Law, fitted.Edge = law, edge
	underCaps := n
	if len(s.caps) > 0 {
		underCaps, _ = slices.BinarySearch(s.amounts, s.caps[0].at)
	}
	fitted.Test = censoredKolmogorovSmirnov(s.claims, underCaps, func(i int) float64 { return 1 - law.Survival(s.amounts[i]) })
	return fitted
}
