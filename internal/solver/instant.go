package solver

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Business is one line with its claim sizes. It prices any instant.
type Business struct {
	portfolio.Line
	problem  *Problem
	severity severity.Spec
	law      severity.Law // nil where it varies
	gross    treaty.Split // the moments of a whole claim, where law is set
}

// NewBusiness prepares the problem's line of that index, whose claim sizes follow spec.
func NewBusiness(p *Problem, line int, spec severity.Spec) (*Business, error) {
	b := &Business{Line: p.Lines[line], problem: p, severity: spec}
	if spec.Uses(formula.T | formula.Y) {
		return b, nil
	}
	law, err := spec.At(formula.Point{})
	if err != nil {
		return nil, err
	}
	b.law = law
	b.gross = treaty.Moments(law, treaty.Terms{})
	return b, nil
}

// Instant is a line at one time and state.
type Instant struct {
	onestep.Step
	Point    formula.Point // Lambda is the line's intensity
	Business *Business
	Income   float64 // the gross premium rate c
	Loading  float64 // the reinsurer's loading
}

// At prices the line at a time, state and intensity.
func (b *Business) At(at formula.Point) (Instant, error) {
	in := Instant{Point: at, Business: b}
	in.Step = onestep.Step{Law: b.law, Aversion: b.problem.AversionAt(at.T), MeanVariance: b.problem.IsMeanVariance()}
	var err error
	if in.Law == nil {
		in.Law, err = b.severity.At(at)
		if err != nil {
			return in, err
		}
	}
	in.Income, err = b.income(at, in.Law)
	if err != nil || b.Reinsurance == nil {
		return in, err
	}
	in.Treaty = b.Reinsurance.Treaty
	if b.Reinsurance.Rate != nil {
		in.Point.Lambda = max(at.Lambda, pricing.LeastIntensity)
		in.Quote = &pricing.Quote{Offer: b.Reinsurance, At: in.Point}
		return in, in.Quote.Check(in.Law)
	}
	in.Loading, err = loadingAt(b.Reinsurance.Principle, b.Reinsurance.Loading, at)
	in.Price = pricing.By(b.Reinsurance.Principle, in.Loading)
	return in, err
}

// AtIntensity is At, with the intensity from a formula.
func (b *Business) AtIntensity(intensity formula.Formula, at formula.Point) (_ Instant, err error) {
	at.Lambda, err = intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return Instant{}, err
	}
	return b.At(at)
}

func (b *Business) income(at formula.Point, law severity.Law) (float64, error) {
	premium := b.Premium
	if premium.Principle == "" {
		return premium.Rate.Checked(at, formula.Finite)
	}
	loading, err := loadingAt(premium.Principle, premium.Loading, at)
	if err != nil {
		return 0, err
	}
	gross := b.gross
	if b.law == nil {
		gross = treaty.Moments(law, treaty.Terms{})
	}
	price := pricing.By(premium.Principle, loading).Of(gross.Ceded, gross.CededSquared)
	if math.IsInf(price, 0) {
		missing := "variance"
		if math.IsInf(gross.Ceded, 1) {
			missing = "mean"
		}
		return 0, fmt.Errorf("%s has no %s%s, so the %s principle gives no premium: give the law a limit, or the premium as a rate",
			b.describeLaw(), missing, b.describePoint(at), premium.Principle)
	}
	return at.Lambda * price, nil
}

// loadingAt reads a loading, and refuses a negative one where the principle has no room for a discount.
func loadingAt(principle portfolio.Principle, loading formula.Formula, at formula.Point) (float64, error) {
	if pricing.LeastLoading(principle) == 0 {
		return loading.Checked(at, formula.NotNegative)
	}
	return loading.Checked(at, formula.Finite)
}

// Controls gives the fixed controls, or for nil the best.
func (in Instant) Controls(fixed []float64) []float64 {
	if fixed != nil {
		return fixed
	}
	return in.Choose()
}

// Trail remembers the last choice while equations are integrated, since the next is close to it. Every
// so often it forgets, so that a full search can find a better minimum elsewhere.
type Trail[T any] struct {
	Last  T
	count int
}

// Recall gives the last choice, or the zero value when a full search is due.
func (t *Trail[T]) Recall() (last T) {
	const fullSearchEvery = 12 // about every other step of the integrator
	t.count++
	if t.count%fullSearchEvery == 1 {
		return last
	}
	return t.Last
}

// Follow is Controls, with a search that starts from the trail's last choice.
func (in Instant) Follow(trail *Trail[[]float64], fixed []float64) []float64 {
	in.Near = trail.Recall()
	trail.Last = in.Controls(fixed)
	return trail.Last
}

// Rates are how fast a line adds to ψ, and to its counterpart for the mean, at an outcome.
func (in Instant) Rates(out onestep.Outcome) (cost, loss float64) {
	return onestep.Times(in.Point.Lambda, out.Cost) - in.Aversion*in.Income,
		in.Aversion * (onestep.Times(in.Point.Lambda, out.Premium+out.Kept) - in.Income)
}

func (b *Business) describeLaw() string {
	if b.Name != "" {
		return fmt.Sprintf("the %s claim law of line %q", b.severity.Law, b.Name)
	}
	return fmt.Sprintf("the %s claim law", b.severity.Law)
}

func (b *Business) describePoint(at formula.Point) string {
	switch {
	case b.severity.Uses(formula.Y):
		return fmt.Sprintf(" at t = %.4g, y = %.4g", at.T, at.Y)
	case b.severity.Uses(formula.T):
		return fmt.Sprintf(" at t = %.4g", at.T)
	}
	return ""
}

// Infinite explains why no control has a finite cost.
func (in Instant) Infinite() error {
	law := in.Business.describeLaw() + in.Business.describePoint(in.Point)
	tail := in.Law.Tail()
	kept := "under every control the insurer keeps the tail of " + law
	if in.Treaty == nil {
		kept = "without a treaty the insurer keeps the tail of " + law
	}
	const cure = "give the law a limit, or offer excess_of_loss"
	var cause string
	switch layer, isLayer := in.Treaty.(treaty.Layer); {
	case math.IsInf(tail.Index, 1) && math.IsInf(tail.Rate, 1):
		cause = "exp(risk_aversion × claim) overflows for " + law + ": lower risk_aversion, which is per unit of money"
	case in.Treaty != nil && tail.Index <= 1:
		cause = law + " has no mean, so its tail can be neither kept nor priced: give the law a limit"
	case in.Quote != nil && tail.Index <= 2 && in.Quote.Offer.Rate.Uses(formula.CededSquared) && !(isLayer && layer.Cover > 0):
		cause = law + " has no variance, so its tail can be neither kept nor priced by a rate that uses ceded_squared: give the law a limit"
	case in.Price.Quadratic > 0 && tail.Index <= 2 && !(isLayer && layer.Cover > 0):
		cause = law + " has no variance, so its tail can be neither kept nor priced by the variance principle: " +
			"give the law a limit, or price by expected_value"
	case in.MeanVariance:
		cause = kept + ", which has no variance: " + cure
	case tail.Rate == 0:
		cause = kept + ", which has no exponential moment: " + cure
	default:
		cause = fmt.Sprintf("%s, which has exponential moments only below %.4g, against a risk aversion of %.4g: lower risk_aversion, %s",
			kept, tail.Rate, in.Aversion, cure)
	}
	if in.MeanVariance {
		return fmt.Errorf("%w: %s", infiniteVarianceError{}, cause)
	}
	return fmt.Errorf("%w: %s", ErrInfinite, cause)
}

// infiniteVarianceError is ErrInfinite in the words of an objective that has no utility.
type infiniteVarianceError struct{}

func (infiniteVarianceError) Error() string {
	return "every strategy has an infinite variance or price"
}

func (infiniteVarianceError) Unwrap() error { return ErrInfinite }

// Uses reports whether the line's costs depend on any of the variables, other than through its intensity.
func (b *Business) Uses(v formula.Variable) bool {
	return b.Premium.Rate.Uses(v) || b.Premium.Loading.Uses(v) || b.severity.Uses(v) || pricing.OfferUses(b.Reinsurance, v)
}

// ChoiceUses reports whether the best controls depend on a variable, where claims bring no news.
func (in Instant) ChoiceUses(v formula.Variable, intensity formula.Formula) bool {
	b := in.Business
	if b.Reinsurance == nil {
		return false
	}
	if rate := b.Reinsurance.Rate; rate != nil {
		return rate.Uses(v) || intensity.Uses(v) && !rate.ProportionalTo(pricing.PerClaimVariables) || b.severity.Uses(v) ||
			v == formula.T && b.problem.Interest != 0
	}
	loading := b.Reinsurance.Loading
	anyLaw := b.Reinsurance.Principle == portfolio.ExpectedValue && in.Pointwise() && math.IsInf(in.Law.InverseSurvival(0), 1)
	return loading.Uses(v) || loading.Uses(formula.Lambda) && intensity.Uses(v) || b.severity.Uses(v) && !anyLaw ||
		v == formula.T && b.problem.Interest != 0
}

// freeLunch warns where ceding every claim costs less than the premiums bring in.
func (in Instant) freeLunch() []string {
	// A price within this share of the premium is equal to it.
	const rounding = 1e-12
	if in.Treaty == nil {
		return nil
	}
	all := in.Weigh(mostCover(in.Treaty))
	price := in.Point.Lambda * all.Premium
	if all.Kept > 0 || !(price < in.Income*(1-rounding)) {
		return nil
	}
	return []string{fmt.Sprintf("ceding every claim%s costs %.4g a year at the start, less than the premium of %.4g: "+
		"a profit without risk, which a real reinsurer is unlikely to offer",
		onLine(in.Business.Name), price, in.Income)}
}

func onLine(name string) string {
	if name == "" {
		return ""
	}
	return fmt.Sprintf(" of line %q", name)
}

// mostCover gives the controls at which a treaty cedes the most.
func mostCover(t treaty.Treaty) []float64 {
	var controls []float64
	for _, control := range t.Controls() {
		value := 0.0
		if control.None == 0 {
			value = control.Max
		}
		controls = append(controls, value)
	}
	return controls
}
