package chain

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A bulk stands in for a large book's small claims: a drift, a Brownian motion, and a few jumps of one size.
//
// Like the claims it has independent increments and jumps only one way. The law of such a process's total, and
// its chance of ruin from a capital of many jumps, follow from its cumulants alone. The bulk has the claims'
// first three exactly, and the rest closely enough for the number of paths. So a step can run from one large
// claim to the next, and a Brownian bridge gives the chance of ruin on the way.
type bulk struct {
	engine.Bulk
	drift, variance float64 // of the Brownian motion, in a year
	jump            float64
	jumpRate        float64
	largeRate       float64 // of the claims over the threshold
}

const (
	// Each path draws this many large claims a year or more, so that its largest is all but surely among them,
	// and no step is so long that interest bends it.
	fewestLarge = 32
	// The capital must be so many times the threshold and the jump, for ruin not to depend on their shapes.
	jumpsInCapital = 10
	// Ruin is decided on about this part of the capital. With it, the bias below bounds that of the Lundberg exponent.
	ruinScale = 0.25
	// mostBias is in standard errors. It is half of the quarter that is promised, as bias is an estimate.
	mostBias = 0.125
	// A step costs about as much as so many single claims.
	claimsPerStep = 10
	// Each try lowers the threshold until there are so many times more large claims, or widens the jump so much.
	thresholdGrowth, jumpGrowth = 2, 1.125
	// Under mixing, the rules above must hold for all but this share of the paths.
	quietPaths = 0.01
)

// A book is what decides whether small claims can be drawn together.
type book struct {
	law                severity.Law
	rate, horizon      float64
	leastMultiple      float64 // of the rate, under mixing
	threshold, capital float64 // the highest that the covers allow, and the least that a strategy starts with
	paths              float64
}

// Bulk implements engine.Bulking.
func (c *chain) Bulk() *engine.Bulk {
	if c.bulk == nil {
		return nil
	}
	return &c.bulk.Bulk
}

// chooseBulk gives the chain a bulk, if that is allowed, precise enough, and quicker.
func (c *chain) chooseBulk(s *engine.Simulation, leastMultiple float64) error {
	c.bulk = nil
	only := &c.modes[0]
	if s.BulkPaths == 0 || !c.steady || c.probes > 0 || c.layout.Lines > 1 || len(only.Sources) > 1 {
		return nil
	}
	b := book{rate: only.Sources[0].Rate, horizon: s.Portfolio.Horizon, leastMultiple: leastMultiple, paths: float64(s.BulkPaths)}
	b.threshold, b.capital = s.BulkRoom(c.covers)
	var err error
	b.law, err = only.Severities[0].Build()
	if err == nil {
		c.bulk = b.quickestBulk()
	}
	return err
}

func (b book) quickestBulk() (best *bulk) {
	highest := min(b.threshold, b.capital/jumpsInCapital)
	if !(highest > 0 && b.leastMultiple > 0) {
		return nil
	}
	fewest := fewestLarge / min(b.horizon, 1) / b.leastMultiple
	mostRate := b.rate / claimsPerStep
	for large := max(fewest, b.rate*b.law.Survival(highest)); large < mostRate; large *= thresholdGrowth {
		found := b.bulkUpTo(min(b.law.InverseSurvival(large/b.rate), highest))
		if found == nil {
			continue
		}
		// An atom at the threshold may leave fewer large claims than were asked for.
		const rounding = 0.999
		if rate := found.largeRate + found.jumpRate; found.largeRate >= rounding*fewest && rate < mostRate {
			best, mostRate = found, rate
		}
	}
	return best
}

// bulkUpTo gives the bulk of the claims up to a threshold that has the fewest jumps, or nil if none is precise enough.
func (b book) bulkUpTo(threshold float64) (best *bulk) {
	k := b.cumulants(threshold)
	if !(k[3] > 0) {
		return nil
	}
	above := b.law.Survival(threshold)
	// The first size of jump matches the fourth cumulant too. A wider one comes less often.
	for jump := k[4] / k[3]; jump <= b.capital/jumpsInCapital && b.bias(threshold, k, jump) <= mostBias; jump *= jumpGrowth {
		best = &bulk{jump: jump, jumpRate: k[3] / (jump * jump * jump), largeRate: b.rate * above}
		best.drift = k[1] - best.jumpRate*jump
		best.variance = max(k[2]-k[3]/jump, 0)
		best.Bulk = engine.Bulk{Threshold: threshold, Share: 1 - above, Events: (best.largeRate + best.jumpRate) * b.horizon}
	}
	return best
}

// cumulants are those of a year's claims up to a threshold, by order.
func (b book) cumulants(threshold float64) (k [6]float64) {
	low := b.law.Moments(math.Inf(-1), threshold, 0)
	high := b.law.Expect(math.Inf(-1), threshold, func(z, logWeight float64) [3]float64 {
		cube := z * z * z * math.Exp(logWeight)
		return [3]float64{cube, cube * z, cube * z * z}
	})
	for order, moment := range append(low[:], high[:]...) {
		k[order] = b.rate * moment
	}
	return k
}

// bias estimates, in standard errors, the most that a size of jump moves any probability. It takes the first
// terms of Edgeworth's series, at the point where each is largest beside a binomial error.
func (b book) bias(threshold float64, k [6]float64, jump float64) float64 {
	const (
		perKurtosis = 2.0 / 24  // the most of |He₃|·φ/√(Φ(1-Φ)), over 4!
		perFifth    = 4.0 / 120 // the same of He₄, over 5!
		perLattice  = 0.4       // the normal density's peak, for claims that are all multiples of one amount
	)
	// No cover takes more of a large claim than its part over the threshold.
	variance := k[2] + b.rate*b.law.Survival(threshold)*threshold*threshold
	spread := math.Sqrt(variance * b.horizon * b.leastMultiple)
	scale := min(spread, ruinScale*b.capital)
	kurtosis := math.Abs(k[3]*jump-k[4]) / (variance * scale * scale)
	fifth := math.Abs(k[3]*jump*jump-k[5]) / (variance * scale * scale * scale)
	return math.Sqrt(b.paths) * (perKurtosis*kurtosis + perFifth*fifth + perLattice*b.leastGap(threshold)/spread)
}

// leastGap is the shortest distance between the law's atoms up to a threshold, and 0, or 0 without any.
func (b book) leastGap(threshold float64) float64 {
	gap, last := math.Inf(1), 0.0
	for _, atom := range severity.Atoms(b.law) {
		if atom > last && atom <= threshold {
			gap, last = min(gap, atom-last), atom
		}
	}
	if last == 0 {
		return 0
	}
	return gap
}
