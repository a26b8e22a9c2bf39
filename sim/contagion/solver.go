package contagion

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// The state of contagion's equations: ψ = A + Bλ, and under mean-variance the same for the mean.
const (
	psiAtZero = iota
	psiPerIntensity
	meanAtZero
	meanPerIntensity
)

// odeSolver solves self-exciting claims whose premiums are affine in the intensity.
type odeSolver struct {
	problem *solver.Problem
	claims  Claims
	line    *solver.Business
	// reference is an intensity of the usual size, at which the affine premiums are read.
	reference float64
	// jumpGrowth is the slope of a self-excitation formula for large claims.
	jumpGrowth float64
	myopic     bool
}

func newODESolver(p *solver.Problem, claims Claims) (*odeSolver, error) {
	line, err := solver.NewBusiness(p, 0, claims.Severity)
	if err != nil {
		return nil, err
	}
	m := &odeSolver{problem: p, claims: claims, line: line, reference: max(claims.Start, claims.Level, 1)}
	in, err := line.At(formula.Point{Lambda: m.reference})
	if err != nil || !m.sizeMatters() {
		return m, err
	}
	// Check the formula from the smallest claims to the largest that a quadrature will meet.
	for _, survival := range []float64{1 - 1e-9, 0.99, 0.9, 0.5, 0.1, 1e-2, 1e-4, 1e-6, 1e-9, 1e-12} {
		if _, err := claims.Excitation.Checked(formula.Point{Z: in.Law.InverseSurvival(survival)}, formula.NotNegative); err != nil {
			return nil, err
		}
	}
	rise := func(z float64) float64 {
		return claims.Excitation.At(formula.Point{Z: 2 * z}) - claims.Excitation.At(formula.Point{Z: z})
	}
	// A jump that grows no faster than log z adds only a power of z to the pain.
	const (
		largeClaim = 1e-3  // the probability of a larger one
		beyond     = 1e12  // times that claim, where only the formula's leading term is left
		nearer     = 1e6   // times smaller, for a second look
		margin     = 1.5   // a logarithm rises equally at both, so a rise this much greater is faster growth
		steepest   = 1e100 // stands for a slope that overflows
	)
	far := beyond * in.Law.InverseSurvival(largeClaim)
	if far > 0 && !(rise(far) < margin*math.Abs(rise(far/nearer))) && rise(far) != 0 {
		m.jumpGrowth = rise(far) / far
		if !(m.jumpGrowth < steepest) {
			m.jumpGrowth = steepest
		}
	}
	return m, nil
}

func (m *odeSolver) sizeMatters() bool {
	return m.claims.ExcitationLaw == nil && m.claims.Excitation.Uses(formula.Z)
}

// affinePremiums reports whether, under fixed controls, both premiums are affine in the intensity.
func affinePremiums(line portfolio.Line) bool {
	if !line.Premium.Rate.AffineIn(formula.Lambda) || line.Premium.Loading.Uses(formula.Lambda) {
		return false
	}
	offer := line.Reinsurance
	if offer != nil && offer.Rate != nil {
		return offer.Rate.AffineIn(pricing.PerClaimVariables) || offer.Rate.ProportionalTo(pricing.PerClaimVariables)
	}
	return offer == nil || !offer.Loading.Uses(formula.Lambda) && (offer.PricedAt == nil || offer.PricedAt.AffineIn(formula.Lambda))
}

// proportionalPrice reports whether the reinsurer's price is proportional to the intensity, so that
// the intensity drops out of the choice.
func proportionalPrice(offer *portfolio.Reinsurance, horizon float64) bool {
	if offer != nil && offer.Rate != nil {
		return offer.Rate.ProportionalTo(pricing.PerClaimVariables)
	}
	if offer == nil || offer.PricedAt == nil {
		return offer == nil || !offer.Loading.Uses(formula.Lambda)
	}
	const probes = 257 // a prime, so that a seasonal formula isn't met only at its zeros
	for probe := range probes + 1 {
		if offer.PricedAt.At(formula.Point{T: horizon * float64(probe) / probes}) != 0 {
			return false
		}
	}
	return offer.PricedAt.AffineIn(formula.Lambda) && !offer.Loading.Uses(formula.Lambda)
}

// instant is the line before any news.
func (m *odeSolver) instant(t, intensity float64) (solver.Instant, error) {
	in, err := m.line.At(formula.Point{T: t, Lambda: intensity})
	if err != nil || in.Treaty == nil {
		return in, err
	}
	factor, err := pricing.Markup(m.line.Reinsurance, in.Point)
	in.Price = pricing.By(m.line.Reinsurance.Principle, in.Loading).Times(factor)
	return in, err
}

// inform tells the line what a unit of intensity costs, and gives the mean of the jump at a claim and
// the part of its variance that is independent of the claim. Exponential utility needs neither.
func (m *odeSolver) inform(in *solver.Instant, y []float64) (mean, variance float64, err error) {
	cost := y[psiPerIntensity]
	if in.MeanVariance {
		cost = y[meanPerIntensity]
	}
	switch {
	case m.claims.ExcitationLaw != nil:
		law, err := m.claims.ExcitationLaw.At(in.Point)
		if err != nil {
			return 0, 0, err
		}
		if !in.MeanVariance {
			in.Shift = math.Log1p(meanExpm1(law, cost))
			return 0, 0, nil
		}
		moments := law.Moments(math.Inf(-1), math.Inf(1), 0)
		mean = moments[1]
		variance = moments[2] - moments[1]*moments[1]
	case m.sizeMatters():
		jump := func(z float64) float64 { return m.claims.Excitation.At(formula.Point{T: in.Point.T, Z: z}) }
		if cost != 0 {
			in.News = func(z float64) float64 { return cost * jump(z) }
			in.Growth = cost * m.jumpGrowth
		}
		if in.MeanVariance {
			mean = in.Law.Expect(math.Inf(-1), math.Inf(1), func(z, logWeight float64) [3]float64 {
				return [3]float64{math.Exp(logWeight) * jump(z)}
			})[0]
		}
		return mean, 0, nil
	default:
		mean, err = m.claims.Excitation.Checked(in.Point, formula.NotNegative)
	}
	in.Shift = cost * mean
	return mean, variance, err
}

// meanExpm1 is E exp(bJ) - 1.
func meanExpm1(law severity.Law, b float64) float64 {
	if b == 0 {
		return 0
	}
	// It is the pain of a claim that is wholly kept.
	return onestep.Step{Law: law, Aversion: b}.Weigh(nil).Pain
}

func (m *odeSolver) Method() string { return "ode" }

func (m *odeSolver) Decide(t float64, state portfolio.State, y []float64) ([]solver.Instant, []float64, error) {
	in, err := m.instant(t, state.Lambda)
	if err == nil && y != nil {
		_, _, err = m.inform(&in, y)
	}
	if err != nil {
		return nil, nil, err
	}
	return []solver.Instant{in}, in.Choose(), nil
}

func (m *odeSolver) Varies(start []solver.Instant) (withTime, withState bool) {
	offer := m.line.Reinsurance
	jump, constant := m.claims.Excitation.Constant()
	excites := m.claims.ExcitationLaw != nil || !constant || jump != 0
	withTime = excites && !m.myopic || start[0].ChoiceUses(formula.T, formula.Formula{}) || pricing.OfferUses(offer, formula.T)
	return withTime, !proportionalPrice(offer, m.problem.Horizon)
}

func (m *odeSolver) Start() portfolio.State { return portfolio.State{Lambda: m.claims.Start} }

func (m *odeSolver) Axis() solver.Axis {
	const (
		intervals = 12 // enough to draw a smooth surface
		reach     = 3  // times the usual intensity, to show the controls within a cluster
	)
	a := solver.Axis{Name: "lambda"}
	top := reach * max(m.claims.Start, m.claims.Level)
	if top == 0 {
		top = reach * m.reference
	}
	low := min(m.claims.Start, m.claims.Level)
	for _, intensity := range solver.EvenlyWith(low, top, intervals, m.claims.Start) {
		a.Add(intensity, portfolio.State{Lambda: intensity})
	}
	return a
}

func (m *odeSolver) First() (solver.Instant, error) { return m.instant(0, m.reference) }

func (m *odeSolver) Size() int { return m.problem.EquationCount(2) }

func (m *odeSolver) Slope(fixed []float64) func(t float64, y, slope []float64) error {
	var choices solver.Trail[[]float64]
	return func(t float64, y, slope []float64) error {
		// Two intensities give the premiums' constant parts, and their parts per unit of intensity.
		in, err := m.instant(t, m.reference)
		if err != nil {
			return err
		}
		doubled, err := m.instant(t, 2*m.reference)
		if err != nil {
			return err
		}
		jumpMean, jumpVariance, err := m.inform(&in, y)
		if err != nil {
			return err
		}
		if math.IsInf(in.Shift, 0) || math.IsNaN(in.Shift) {
			slope[psiPerIntensity] = math.Inf(1)
			return nil
		}
		controls := in.Follow(&choices, fixed)
		out := in.Weigh(controls)
		if math.IsInf(out.Cost, 1) && in.Shift == 0 && in.News == nil {
			return in.Infinite()
		}
		doubledPremium := out.Premium
		if doubled.Price != in.Price || in.Quote != nil {
			doubledPremium = doubled.Weigh(controls).Premium
		}
		net := in.Aversion * (m.reference*out.Premium - in.Income)
		netPerIntensity := (in.Aversion*(2*m.reference*doubledPremium-doubled.Income) - net) / m.reference
		netAtZero := net - m.reference*netPerIntensity

		b := y[psiPerIntensity]
		decay := m.claims.Decay
		sharpe := m.problem.SharpeSquared()
		slope[psiAtZero] = netAtZero + decay*m.claims.Level*b - sharpe/2
		slope[psiPerIntensity] = netPerIntensity + out.Pain - decay*b
		if in.MeanVariance {
			k := y[meanPerIntensity]
			slope[psiPerIntensity] += jumpMean*(b-k) + onestep.Times(k*k/2, jumpVariance)
			slope[meanAtZero] = netAtZero + decay*m.claims.Level*k - sharpe
			slope[meanPerIntensity] = netPerIntensity + in.Aversion*out.Kept + (jumpMean-decay)*k
		}
		return m.addShocks(t, y, slope)
	}
}

func (m *odeSolver) addShocks(t float64, y, slope []float64) error {
	if m.claims.Shocks == nil {
		return nil
	}
	at := formula.Point{T: t}
	rate, err := m.claims.Shocks.Intensity.Checked(at, formula.NotNegative)
	if err != nil || rate == 0 {
		return err
	}
	law, err := m.claims.Shocks.Size.At(at)
	if err != nil {
		return err
	}
	if !m.problem.IsMeanVariance() {
		slope[psiAtZero] += rate * meanExpm1(law, y[psiPerIntensity])
		return nil
	}
	moments := law.Moments(math.Inf(-1), math.Inf(1), 0)
	k := y[meanPerIntensity]
	slope[psiAtZero] += rate * (moments[1]*y[psiPerIntensity] + onestep.Times(k*k/2, moments[2]))
	slope[meanAtZero] += rate * moments[1] * k
	return nil
}

func (m *odeSolver) Read(y []float64, state portfolio.State) (psi, mean float64) {
	psi = y[psiAtZero] + y[psiPerIntensity]*state.Lambda
	if m.problem.IsMeanVariance() {
		mean = y[meanAtZero] + y[meanPerIntensity]*state.Lambda
	}
	return psi, mean
}

func (m *odeSolver) Opening(y []float64) float64 {
	psi, _ := m.Read(y, m.Start())
	return psi
}

func (m *odeSolver) BlowUpCause(timeLeft float64) string {
	// A blow-up within this share of the horizon comes from one jump, and not from a cluster.
	const atOnce = 1e-9
	if timeLeft < atOnce*m.problem.Horizon {
		return "the jumps of the intensity have too heavy a tail: cap self_excitation and the shocks' size, " +
			"with limit or min(), or charge a premium that rises with the intensity"
	}
	return fmt.Sprintf("clusters of claims make the cost of risk blow up over any horizon beyond %.3g years: shorten the horizon, "+
		"lower risk_aversion, self_excitation or the shocks' size, or charge a premium that rises with the intensity", timeLeft)
}

func (m *odeSolver) CheckStart() error {
	in, err := m.instant(0, m.claims.Start)
	if err != nil {
		return err
	}
	if _, cost := in.Minimise(); math.IsInf(cost, 1) {
		return in.Infinite()
	}
	return nil
}

func (m *odeSolver) HasNews() bool { return true }

func (m *odeSolver) IgnoreNews() { m.myopic = true }

func (m *odeSolver) MeanPerIntensity(y []float64) float64 { return y[meanPerIntensity] }

func (m *odeSolver) CheckFixed() error {
	if !affinePremiums(m.problem.Lines[0]) {
		return fmt.Errorf("%w, as a premium isn't affine in lambda", solver.ErrNeedsSampling)
	}
	return nil
}

var _ solver.Foresighted = (*odeSolver)(nil)
