package sim

import (
	"errors"
	"math"
	"reflect"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Reasons why a tilted simulation can't be made or played.
var (
	ErrInfinite  = errors.New("the expected disutility is infinite")
	ErrTooTilted = errors.New("the paths that matter have too many claims to simulate")
)

// Tilt is a change of measure that favours the paths on which one strategy does badly, nearly in
// proportion to exp(-Aversion·wealth). Outcomes.LogWeight undoes it exactly, whatever it is, so a
// poor tilt costs precision and never causes bias.
type Tilt struct {
	Strategy int
	Aversion float64
	// UntilRuin ends each path at the strategy's ruin. Only Ruined and LogWeight then have meaning.
	UntilRuin bool
	// Cap, where above 0, tilts a claim as if no more than this of it were kept.
	Cap float64
	// BigClaim, where above 0, adds about one claim a path of which more than this is kept, half of
	// them over Cap. That is how ruin comes under a heavy tail.
	BigClaim float64
	// FactorOnly tilts a factor's path but not the claims, for the mean of exp(RunningCost).
	FactorOnly bool

	valueOnly bool // it won't be played, so a model may skip its tables
}

// aversion is to money at time t.
func (t Tilt) aversion(p Portfolio, at float64) float64 {
	return t.Aversion * math.Exp(p.Interest*(p.Horizon-at))
}

// Tilted gives the simulation under a change of measure. It plays the tilt's strategy alone, so its
// outcomes have just that one.
func (s *Simulation) Tilted(tilt Tilt) (*Simulation, error) {
	alone, err := s.alone(tilt.Strategy)
	if err != nil {
		return nil, err
	}
	tilted, _, err := alone.withTilt(tilt)
	return tilted, err
}

func (s *Simulation) alone(strategy int) (*Simulation, error) {
	if len(s.strategies) == 1 {
		return s, nil
	}
	return New(s.portfolio, s.strategies[strategy:strategy+1], s.options)
}

// withTilt tilts a simulation of one strategy. It also gives, roughly, log E exp(-ηX) without capital.
func (s *Simulation) withTilt(tilt Tilt) (*Simulation, float64, error) {
	tilt.Strategy = 0
	events, err := s.portfolio.ExpectedClaims()
	if err != nil {
		return nil, 0, err
	}
	tilted := *s
	tilted.tilt = &tilt
	tilted.patience = int(30*events) + 4*s.options.Steps + 4000
	if tilt.UntilRuin { // a capital can take far more claims to use up than a usual path has
		tilted.patience += 100_000
	}
	var value float64
	tilted.model, value, err = s.model.tilted(&guide{Simulation: s, tilt: tilt, events: events})
	if err != nil {
		return nil, 0, err
	}
	aversion := tilt.aversion(s.portfolio, 0)
	if h := s.holdings[0]; h != nil {
		value += aversion * (aversion*h.variance.totals[0]/2 - h.mean.totals[0])
	}
	for _, layer := range s.strategies[0].Layers {
		value += aversion * layer.Premium
	}
	if !formula.Finite.Allows(value) {
		return nil, 0, ErrTooTilted
	}
	return &tilted, value, nil
}

// A guide works out a tilt for the only strategy of a simulation. The best tilt multiplies the rate
// of each event by exp(a·kept + Δψ), where ψ is the strategy's own value function. A model solves
// for ψ coarsely, from the running costs that the guide gives.
type guide struct {
	*Simulation
	tilt   Tilt
	events float64
}

// slabs gives the ends of the parts of the horizon in which a tilt is constant. A state's value
// changes fastest near the end.
func (g *guide) slabs(varies, hasState bool) []float64 {
	const even, halvings = 12, 5
	horizon := g.portfolio.Horizon
	var ends []float64
	if varies || hasState || g.portfolio.Interest != 0 {
		for slab := 1; slab < even; slab++ {
			ends = append(ends, horizon*float64(slab)/even)
		}
	}
	for halving := 1; hasState && halving <= halvings; halving++ {
		ends = append(ends, horizon*(1-math.Ldexp(1.0/even, -halving)))
	}
	return append(ends, horizon)
}

func startOf(ends []float64, slab int) float64 {
	if slab == 0 {
		return 0
	}
	return ends[slab-1]
}

func middleOf(ends []float64, slab int) float64 { return startOf(ends, slab)/2 + ends[slab]/2 }

// knownBands spares the same inversions for each strategy, slab and scenario.
var knownBands, _ = lru.New[severity.Law, []float64](1024) // it fails only for a size below 1

// bandValues is a law's value in the middle of each band.
func bandValues(law severity.Law) []float64 {
	// Only a law that is a plain value can be a key.
	plain := reflect.TypeOf(law).Kind() != reflect.Pointer && reflect.ValueOf(law).Comparable()
	if plain {
		if values, found := knownBands.Get(law); found {
			return slices.Clone(values)
		}
	}
	values := make([]float64, bandCount)
	for i, b := range bands() {
		values[i] = law.InverseSurvival(b.middle)
	}
	if plain {
		knownBands.Add(law, slices.Clone(values))
	}
	return values
}

// weigh gives each line's log weights by band, without any news, and the running cost of the
// premiums alone.
func (g *guide) weigh(t float64, state State, risks []risk) (logWeights [][]float64, cost float64, err error) {
	terms, err := g.terms(0, t, state)
	if err != nil {
		return nil, 0, err
	}
	rate, err := g.rates(0, risks, terms)
	if err != nil {
		return nil, 0, err
	}
	aversion := g.tilt.aversion(g.portfolio, t)
	for line, r := range risks {
		logWeights = append(logWeights, g.weighKept(g.strategies[0].keptByBand(r.law, terms[line]), aversion))
	}
	return logWeights, -aversion * (rate.earned - rate.premium), nil
}

func (g *guide) weighKept(kept []float64, aversion float64) []float64 {
	logWeights := slices.Clone(kept)
	for i := range logWeights {
		if g.tilt.Cap > 0 {
			logWeights[i] = min(logWeights[i], g.tilt.Cap)
		}
		logWeights[i] *= aversion
	}
	g.addBig(logWeights, kept, g.events)
	return logWeights
}

// addBig raises the log weights of some events so that a path has about one more that costs over
// the tilt's BigClaim. The costs are by band.
func (g *guide) addBig(logWeights, costs []float64, events float64) {
	big := slices.IndexFunc(costs, func(cost float64) bool { return cost > g.tilt.BigClaim })
	if g.tilt.BigClaim <= 0 || big < 0 {
		return
	}
	// The bands up to the cap share half of the extra claim equally. Beyond it any size will do, so
	// those share the other half as they truly would.
	capped := big
	for capped < bandCount-1 && costs[capped] < g.tilt.Cap && costs[capped+1] > costs[capped] {
		capped++
	}
	beyond := bands()[capped].low + bands()[capped].width
	for i := big; i < bandCount; i++ {
		extra := 0.5 / beyond
		if i < capped {
			extra = 0.5 / float64(capped-big) / bands()[i].width
		}
		logWeights[i] = logSum(logWeights[i], math.Log(extra/max(events, 1)))
	}
}

func logSum(a, b float64) float64 {
	if math.IsInf(min(a, b), -1) {
		return max(a, b)
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// boundedFactor is exp of a change in ψ, held where a coarse ψ can be trusted.
func boundedFactor(change float64) float64 { return math.Exp(min(max(change, -12), 8)) }

// tiltedStart weights the probabilities of the first state by exp ψ, and gives ψ before it is known.
func tiltedStart(probabilities, values []float64) (tilted []float64, total float64) {
	total = math.Inf(-1)
	for i, p := range probabilities {
		total = logSum(total, math.Log(p)+values[i])
	}
	for i, p := range probabilities {
		tilted = append(tilted, 0.99*math.Exp(math.Log(p)+values[i]-total)+0.01*p)
	}
	return tilted, total
}

// A move is a rate of going to another state of a finite chain.
type move struct {
	to   int
	rate float64
}
