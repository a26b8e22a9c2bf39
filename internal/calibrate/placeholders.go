package calibrate

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/fit"
	"github.com/cedant-sim/cedant/sim/severity"
)

// What a job needs and no claims file gives. The reinsurer is dearer than the insurer, or ceding all would pay.
const (
	grossLoading     = 0.2
	reinsurerLoading = 0.3
	cededClaims      = 0.05 // the share of claims that should reach the retention
	limitMultiple    = 5    // of the largest claim
	capitalSpreads   = 3    // standard deviations of a year's kept claims
	simulatedClaims  = 2e7  // over all paths
	fleetingRegimes  = 6    // switches a year, from which today's belief says little of the year ahead
)

// claimSize is a law as the job has it.
type claimSize struct {
	fit.Severity
	fitted  bool
	limit   float64
	limited bool // without the limit, much of the mean would lie beyond it
	mean    float64
}

func newClaimSize(s Sizes) (claimSize, error) {
	if len(s.Fits) == 0 {
		law, err := severity.Fixed("exponential", map[string]float64{"mean": 1}).At(formula.Point{})
		return claimSize{Severity: fit.Severity{Law: law}, mean: 1}, err
	}
	c := claimSize{Severity: s.Chosen(), fitted: true, limit: roundTo(limitMultiple*s.Amounts[len(s.Amounts)-1], 1)}
	c.mean = severity.Mean(c.Law)
	if capped := c.keptMoment(c.limit, 1); c.mean > 1.25*capped {
		c.mean, c.limited = capped, true
	}
	return c, nil
}

// keptMoment is E min(Z, retention)^k.
func (c claimSize) keptMoment(retention float64, k int) float64 {
	return c.Law.Moments(math.Inf(-1), retention, 0)[k] + math.Pow(retention, float64(k))*c.Law.Survival(retention)
}

// retention is where the placeholders aim the optimum.
func (c claimSize) retention() float64 {
	retention := c.Law.InverseSurvival(cededClaims)
	if c.limited {
		return min(retention, c.limit/(2*limitMultiple))
	}
	return retention
}

// news is roughly how many more claims within a year one claim foretells: at most, and as things stand.
type news struct{ most, now float64 }

// frequency gives the long-run intensity, and the news in a claim.
func frequency(a fit.Arrivals, years float64) (intensity float64, foretold news) {
	lasting := func(rate float64) float64 { return -math.Expm1(-rate) / rate }
	switch a.Name {
	case "contagion":
		jump := a.Parameter("self_excitation").Value
		decay := a.Parameter("decay").Value
		more := jump * lasting(decay-jump)
		return a.Parameter("level").Value / (1 - jump/decay), news{more, more}
	case "regimes":
		k := len(a.Shares)
		var mixing float64
		for i, share := range a.Shares {
			intensity += share * regimeIntensity(a, i)
			for j := range k {
				mixing += switchingRate(a, i, j) / float64(k-1)
			}
		}
		calm := regimeIntensity(a, 0)
		busy := regimeIntensity(a, k-1)
		// A claim moves the belief in the busy regime by this much at most.
		shift := (math.Sqrt(busy) - math.Sqrt(calm)) / (math.Sqrt(busy) + math.Sqrt(calm))
		foretold.most = shift * (busy - calm) * lasting(mixing)
		foretold.now = foretold.most
		if mixing < fleetingRegimes {
			const moment = 1e-6
			expected := a.Expected([]float64{years * (1 - moment), years})
			last := min(max((expected[1]-expected[0])/(years*moment), calm), busy)
			foretold.now = (last - calm) * (busy - last) / last * lasting(mixing)
		}
		return intensity, foretold
	}
	return a.Parameter("intensity").Value, news{}
}

func regimeIntensity(a fit.Arrivals, i int) float64 {
	return a.Parameter(fmt.Sprint("intensity.", i+1)).Value
}

// switchingRate is 0 from a regime to itself.
func switchingRate(a fit.Arrivals, from, to int) float64 {
	if from == to {
		return 0
	}
	return a.Parameter(fmt.Sprintf("switching.%d.%d", from+1, to+1)).Value
}

// placeholders are the settings that depend on the data's units.
type placeholders struct {
	retention, riskAversion, capital float64
	paths                            int
}

// newPlaceholders takes the size of each line that a claim can hit, and how often it does.
func newPlaceholders(sizes []claimSize, intensities []float64, foretold news) placeholders {
	var p placeholders
	var means, claims, variance float64
	for i, size := range sizes {
		p.retention = max(p.retention, size.retention())
		means += size.mean
		claims += intensities[i]
	}
	for i, size := range sizes {
		variance += intensities[i] * (size.keptMoment(p.retention, 2) + 2*foretold.most*math.Pow(size.keptMoment(p.retention, 1), 2))
	}
	// The retention u solves exp(risk aversion·(u + what else the claim will cost)) = 1 + loading.
	p.riskAversion = math.Log1p(reinsurerLoading) / (p.retention + (1+reinsurerLoading)*foretold.now*means)
	p.capital = capitalSpreads * math.Sqrt(variance)
	p.paths = int(roundTo(min(max(simulatedClaims/claims, 2000), 100_000), 1))
	return p
}
