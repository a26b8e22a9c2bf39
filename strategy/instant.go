package strategy

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// business is one line with its claim sizes. It prices any instant.
type business struct {
	sim.Line
	problem  *Problem
	severity severity.Spec
	law      severity.Law // nil where it varies
	gross    treaty.Split // of law
}

func newBusiness(p *Problem, line int, spec severity.Spec) (*business, error) {
	b := &business{Line: p.Lines[line], problem: p, severity: spec}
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

// instant is a line at one time and state.
type instant struct {
	onestep.Step
	at      formula.Point // Lambda is the line's intensity
	line    *business
	income  float64 // the gross premium rate c
	loading float64 // the reinsurer's
}

func (b *business) instant(at formula.Point) (instant, error) {
	in := instant{at: at, line: b}
	in.Step = onestep.Step{Law: b.law, Aversion: b.problem.aversion(at.T), MeanVariance: b.problem.meanVariance()}
	var err error
	if in.Law == nil {
		in.Law, err = b.severity.At(at)
		if err != nil {
			return in, err
		}
	}
	in.income, err = b.income(at, in.Law)
	if err != nil || b.Reinsurance == nil {
		return in, err
	}
	in.Treaty = b.Reinsurance.Treaty
	in.loading, err = loadingAt(b.Reinsurance.Principle, b.Reinsurance.Loading, at)
	in.Price = priceBy(b.Reinsurance.Principle, in.loading, 1)
	return in, err
}

// instantUnder is instant, with the intensity from a formula.
func (b *business) instantUnder(intensity sim.Formula, at formula.Point) (_ instant, err error) {
	at.Lambda, err = intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return instant{}, err
	}
	return b.instant(at)
}

func (b *business) income(at formula.Point, law severity.Law) (float64, error) {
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
	price := priceBy(premium.Principle, loading, 1).Of(gross.Ceded, gross.CededSquared)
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

func loadingAt(principle sim.Principle, loading sim.Formula, at formula.Point) (float64, error) {
	if principle == sim.Variance {
		return loading.Checked(at, formula.NotNegative)
	}
	return loading.Checked(at, formula.Finite)
}

// priceBy is a principle's price for each claim, where the reinsurer counts on markup times as many.
func priceBy(principle sim.Principle, loading, markup float64) onestep.Price {
	if principle == sim.Variance {
		return onestep.Price{Linear: markup, Quadratic: markup * loading}
	}
	return onestep.Price{Linear: markup * (1 + loading)}
}

// controls are the fixed ones, or else the best.
func (in instant) controls(fixed []float64) []float64 {
	if fixed != nil {
		return fixed
	}
	return in.Choose()
}

// trail remembers the last choice while equations are integrated, since the next is close to it. Every
// so often it forgets, so that a full search can find a better minimum elsewhere.
type trail[T any] struct {
	last  T
	count int
}

func (t *trail[T]) recall() (last T) {
	const fullSearchEvery = 12
	t.count++
	if t.count%fullSearchEvery == 1 {
		return last
	}
	return t.last
}

// follow is controls, by way of a trail.
func (in instant) follow(trail *trail[[]float64], fixed []float64) []float64 {
	in.Near = trail.recall()
	trail.last = in.controls(fixed)
	return trail.last
}

// rates are how fast a line adds to ψ, and to its counterpart for the mean, at an outcome.
func (in instant) rates(out onestep.Outcome) (cost, loss float64) {
	return onestep.Times(in.at.Lambda, out.Cost) - in.Aversion*in.income,
		in.Aversion * (onestep.Times(in.at.Lambda, out.Premium+out.Kept) - in.income)
}

func (b *business) describeLaw() string {
	if b.Name != "" {
		return fmt.Sprintf("the %s claim law of line %q", b.severity.Law, b.Name)
	}
	return fmt.Sprintf("the %s claim law", b.severity.Law)
}

func (b *business) describePoint(at formula.Point) string {
	switch {
	case b.severity.Uses(formula.Y):
		return fmt.Sprintf(" at t = %.4g, y = %.4g", at.T, at.Y)
	case b.severity.Uses(formula.T):
		return fmt.Sprintf(" at t = %.4g", at.T)
	}
	return ""
}

// infinite explains why no control has a finite cost.
func (in instant) infinite() error {
	law := in.line.describeLaw() + in.line.describePoint(in.at)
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

// uses reports whether the line's costs depend on any of the variables, other than through its intensity.
func (b *business) uses(v formula.Variable) bool {
	return b.Premium.Rate.Uses(v) || b.Premium.Loading.Uses(v) || b.severity.Uses(v) ||
		b.Reinsurance != nil && b.Reinsurance.Loading.Uses(v)
}

// choiceUses reports whether the best controls depend on a variable, where claims bring no news.
func (in instant) choiceUses(v formula.Variable, intensity sim.Formula) bool {
	b := in.line
	if b.Reinsurance == nil {
		return false
	}
	loading := b.Reinsurance.Loading
	anyLaw := b.Reinsurance.Principle == sim.ExpectedValue && in.Pointwise() && math.IsInf(in.Law.InverseSurvival(0), 1)
	return loading.Uses(v) || loading.Uses(formula.Lambda) && intensity.Uses(v) || b.severity.Uses(v) && !anyLaw ||
		v == formula.T && b.problem.Interest != 0
}

// freeLunch warns where ceding every claim costs less than the premiums bring in.
func (in instant) freeLunch() []string {
	if in.Treaty == nil {
		return nil
	}
	all := in.Weigh(mostCover(in.Treaty))
	price := in.at.Lambda * all.Premium
	if all.Kept > 0 || !(price < in.income*(1-1e-12)) {
		return nil
	}
	return []string{fmt.Sprintf("ceding every claim%s costs %.4g a year at the start, less than the premium of %.4g: "+
		"a profit without risk, which a real reinsurer is unlikely to offer",
		onLine(in.line.Name), price, in.income)}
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
