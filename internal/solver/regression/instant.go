package regression

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/vec"
)

// Weighing is the equation at one state and time, made linear about a guess of ψ:
// -∂ψ/∂t = source + Σ rates[k]·(ψ(point k) - ψ(state)).
type Weighing struct {
	source float64
	rates  []float64
	// ByPoint and bySize are the factors by which risk aversion tilts the rate of each point, and of
	// a claim at each node.
	ByPoint, bySize []float64
	capped          bool // some news was too large to believe
}

// fullTrust is the most news, as a logarithm, that is believed of a settled guess. Early rounds believe less.
const fullTrust = 12

// instant solves the problem of one state at one time. It holds scratch space.
type instant struct {
	*Solver
	Outlook
	Weighing
	choice     choice
	controls   []float64 // the last optimum, where the next search begins
	rule       Rule
	givenNodes []float64 // of the problem's own grid, where the instant's may be finer
	reader     reader
	news       []float64 // Δψ by point, as far as it is believed
	trueNews   []float64 // the same, however large
	trust      float64   // the most by which news may multiply the total rate, as a logarithm
}

// newInstant prepares to read a guess. Under a table its states are those of the table's line.
func (s *Solver) newInstant(guess Fit, trust float64) *instant {
	in := &instant{Solver: s, choice: newChoice(s.line.Reinsurance), trust: trust}
	in.controls = make([]float64, len(in.choice.controls))
	if guess.Table == nil {
		in.reader = &polynomials{basis: newExpander(guess.Basis, s.shape.Weights)}
		return in
	}
	// The table was made with this grid and this ordering, so neither can fail.
	grid, _ := s.on(guess.Grid.Halvings)
	order, _ := grid.ordering()
	lined := *grid
	lined.states = order.lineOf(grid.states.(beliefState), guess.Table.Layout)
	in.Solver, in.reader = &lined, &stencils{Layout: guess.Table.Layout}
	in.givenNodes = s.states.(beliefState).chain.Nodes
	return in
}

// stateOf turns one of the problem's states into one of the instant's.
func (in *instant) stateOf(t float64, state []float64) []float64 {
	l, ok := in.states.(line)
	if !ok {
		return state
	}
	if chain := l.beliefs(); len(state) != len(chain.Start) {
		state = chain.Regridded(state, in.givenNodes)
	}
	return l.stateOf(t, state)
}

// visit looks at a state.
func (in *instant) visit(t float64, state []float64) error {
	if err := in.states.Look(t, state, &in.Outlook); err != nil {
		return err
	}
	in.reader.visit(in.Points)
	return nil
}

// differences gives a row of terms for each point. All but the first have the first taken off.
func differences(rows []float64, e *expander, points [][]float64) []float64 {
	n := len(e.terms)
	rows = resized(rows, n*len(points))
	for k, point := range points {
		row := rows[k*n : (k+1)*n]
		e.expand(row, point)
		if k > 0 {
			floats.Sub(row, rows[:n])
		}
	}
	return rows
}

func resized(values []float64, n int) []float64 { return slices.Grow(values[:0], n)[:n] }

// psi is the guess at the state itself.
func (in *instant) psi(coefficients []float64) float64 { return in.reader.psi(coefficients) }

func (in *instant) afterClaim() int { return len(in.Points) - 1 - len(in.Moves) }

// claimOdds gives the probability of each state after a claim.
func (o *Outlook) claimOdds() []float64 {
	if o.Outcomes == nil {
		return o.Odds
	}
	return o.Outcomes
}

// hear works out the news under the coefficients, which may be those of a lower degree.
func (in *instant) hear(coefficients []float64) {
	// Keeps the logarithm of an impossible event finite.
	const tiny = 1e-200
	claims := in.afterClaim()
	in.news, in.ByPoint = resized(in.news, len(in.Points)), resized(in.ByPoint, len(in.Points))
	in.trueNews = resized(in.trueNews, len(in.Points))
	in.reader.changes(in.trueNews, coefficients)
	in.news[0], in.capped = 0, false
	for k := 1; k < len(in.Points); k++ {
		news := in.trueNews[k]
		if news > in.trust {
			// Any tangent of exp serves Newton's method, and one at an absurd value would stall it.
			var odds float64
			if k <= claims {
				odds = in.claimOdds()[k-1]
			} else {
				odds = min(math.Abs(in.Moves[k-1-claims])*in.horizon, 1)
			}
			if most := in.trust - math.Log(odds+tiny); news > most {
				news, in.capped = most, true
			}
		}
		in.news[k] = news
	}
	vec.Exp(in.ByPoint, in.news)
}

// pose sets the choice of the instant from the news last heard.
func (in *instant) pose(t float64) error {
	c := &in.choice
	c.aversion = in.aversion(t)
	c.nodes = in.Sizes.Nodes
	c.odds = in.Odds
	c.farSquare = in.farSquare
	c.tail = in.Tail
	c.felt = resized(c.felt, len(c.odds))
	if after := in.ByPoint[1 : 1+in.afterClaim()]; in.Outcomes == nil {
		floats.MulTo(c.felt, c.odds, after)
	} else {
		floats.ScaleTo(c.felt, floats.Dot(in.Outcomes, after), c.odds)
	}
	cover := in.line.Reinsurance
	if cover == nil {
		return nil
	}
	in.At.T = t
	if cover.Rate != nil {
		c.quote = pricing.Quote{Offer: cover, At: in.At}
		c.quote.At.Lambda = max(in.intensity, pricing.LeastIntensity)
		return nil
	}
	loading, err := cover.Loading.Checked(in.At, formula.Finite)
	if err != nil {
		return err
	}
	if in.rule.loading != nil {
		loading = *in.rule.loading
	}
	markup, err := in.markup()
	c.price = pricing.By(cover.Principle, loading).Times(markup)
	return err
}

// markup is the intensity at which the reinsurer prices, over the true one.
func (in *instant) markup() (float64, error) {
	// Makes the ratio 1 where both intensities are 0.
	const tiny = 1e-100
	pricedAt := in.line.Reinsurance.PricedAt
	if pricedAt == nil {
		return 1, nil
	}
	priced, err := pricedAt.Checked(in.At, formula.NotNegative)
	return (priced + tiny) / (in.intensity + tiny), err
}

// choose finds the rule's controls, from the last ones unless afresh, and leaves the choice posed.
func (in *instant) choose(t float64, coefficients []float64, afresh bool, tolerance float64) error {
	in.hear(coefficients)
	if err := in.pose(t); err != nil {
		return err
	}
	if policy := in.rule.Policy; policy != nil {
		controls, err := policy.Controls(t, in.seen)
		copy(in.controls, controls)
		return err
	}
	felt := in.choice.felt
	if in.rule.Myopic {
		in.choice.felt = in.choice.odds
	}
	if afresh {
		in.choice.scan(in.controls)
	}
	in.choice.improve(in.controls, tolerance)
	in.choice.felt = felt
	return nil
}

// linearise chooses the controls under the coefficients, and sets the weighing.
func (in *instant) linearise(t float64, coefficients []float64, afresh bool) error {
	// Loose, since the cost's error is the square of the first-order condition's.
	const tolerance = 2e-4
	// With news above this, an infinite cost is the guess's fault rather than the tail's.
	const runawayNews = 50
	// Keeps 0/0 out where every outcome has underflowed.
	const tiny = 1e-300
	if err := in.choose(t, coefficients, afresh, tolerance); err != nil {
		return err
	}
	c := &in.choice
	in.bySize = resized(in.bySize, len(c.odds))
	cost := c.weigh(c.terms(in.controls), noChange, in.bySize).cost
	if math.IsInf(cost, 1) {
		if !afresh {
			return in.linearise(t, coefficients, true)
		}
		if floats.Max(in.news) > runawayNews {
			return errRunaway
		}
		return fmt.Errorf("%w: the claims' tail is too heavy for every control of this treaty", ErrInfinite)
	}
	premium, err := in.premium(t)
	if err != nil {
		return err
	}
	claims := in.afterClaim()
	in.rates = resized(in.rates, len(in.Points))
	in.rates[0] = 0
	in.source = in.intensity*(cost-1) - c.aversion*premium
	if in.Outcomes == nil {
		floats.ScaleTo(in.rates[1:1+claims], in.intensity, in.bySize)
	} else {
		felt := in.intensity * floats.Sum(in.bySize) / (floats.Dot(in.Outcomes, in.ByPoint[1:1+claims]) + tiny)
		for k, odds := range in.Outcomes {
			in.rates[1+k] = felt * odds * in.ByPoint[1+k]
		}
	}
	for k, rate := range in.Moves {
		in.rates[1+claims+k] = rate * in.ByPoint[1+claims+k]
		in.source += rate * math.Expm1(in.news[1+claims+k])
	}
	in.source -= floats.Dot(in.rates, in.news)
	return nil
}

// temper turns the weighing's tilts into factors, raised to a power: at 0 they give the true rates.
func (in *instant) temper(power float64) {
	factor := func(tilted, plain float64) float64 {
		if !(plain > 0 && tilted > 0) {
			return 1
		}
		return math.Pow(tilted/plain, power)
	}
	for j, odds := range in.Odds {
		in.bySize[j] = factor(in.bySize[j], odds)
	}
	claims := in.afterClaim()
	plain := in.claimOdds()
	for k := 1; k < len(in.Points); k++ {
		if k <= claims {
			in.ByPoint[k] = factor(in.rates[k], in.intensity*plain[k-1])
		} else {
			in.ByPoint[k] = factor(in.ByPoint[k], 1)
		}
	}
}

// premium is the rate that the insurer earns.
func (in *instant) premium(t float64) (float64, error) {
	in.At.T = t
	premium := in.line.Premium
	if premium.Principle == "" {
		return premium.Rate.Checked(in.At, formula.Finite)
	}
	loading, err := premium.Loading.Checked(in.At, formula.Finite)
	price := pricing.By(premium.Principle, loading)
	if in.Tail.Index <= 1 || in.Tail.Index <= 2 && price.Quadratic != 0 {
		return 0, fmt.Errorf("%w: the claims lack the moment that the premium's principle needs", ErrInfinite)
	}
	perClaim := 0.0
	if price.Quadratic != 0 {
		perClaim = price.Quadratic * in.farSquare
	}
	for j, z := range in.Sizes.Nodes {
		perClaim += in.Odds[j] * z * (price.Linear + price.Quadratic*z)
	}
	return in.intensity * perClaim, err
}
