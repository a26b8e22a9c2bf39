package calibrate

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim/severity"
)

// What a job needs and no claims file gives. The reinsurer is dearer than the insurer, or ceding all would pay.
const (
	grossLoading     = 0.2
	reinsurerLoading = 0.3
	cededClaims      = 0.05 // the share of claims that should reach the retention
	capitalSpreads   = 3    // standard deviations of a year's kept claims
	priceSpreads     = 0.5  // standard deviations of its recovery that a layer's price has over their mean, roughly
	simulatedClaims  = 2e7  // over all paths
	fleetingRegimes  = 6    // switches a year, from which today's belief says little of the year ahead
)

// book is the claims that both jobs have, with the placeholders that depend on their units.
type book struct {
	lines    []bookLine
	expected float64 // claims, in money a year

	retention, riskAversion float64 // the optimum is aimed at the first
	attachments             []float64
	largest, capital        float64 // of a claim; behind the book
	paths                   int
}

type bookLine struct {
	sizes *Sizes // nil for a file without amounts
	law   severity.Law
	rate  float64
}

// keptMoment is E min(Z, retention)^k.
func (l bookLine) keptMoment(retention float64, k int) float64 {
	return l.law.Moments(math.Inf(-1), retention, 0)[k] + math.Pow(retention, float64(k))*l.law.Survival(retention)
}

// reached is the size that claims pass so many times a year, or else their median.
func (l bookLine) reached(timesAYear float64) float64 {
	return l.law.InverseSurvival(min(timesAYear/l.rate, 0.5))
}

func (r *Result) book() (*book, error) {
	b := &book{}
	all := r.jobSizes()
	if all == nil {
		all = []*Sizes{nil}
	}
	var claims, means float64
	for _, s := range all {
		line, spec := bookLine{sizes: s, rate: r.Counts.Rate.Value * r.allClaims()}, severity.Fixed("exponential", map[string]float64{"mean": 1})
		if s != nil {
			line.rate, spec = line.rate*r.share(s), s.severity(r.Small).spec()
		}
		var err error
		line.law, err = spec.Build()
		if err != nil {
			return nil, err
		}
		b.lines = append(b.lines, line)
		claims += line.rate
		means += severity.Mean(line.law)
		b.expected += line.rate * severity.Mean(line.law)
		b.largest = max(b.largest, line.largest())
		b.retention = max(b.retention, min(line.law.InverseSurvival(cededClaims), line.largest()/2))
	}
	// The retention u solves exp(risk aversion·(u + what else the claim will cost)) = 1 + loading.
	b.riskAversion = math.Log1p(reinsurerLoading) / (b.retention + (1+reinsurerLoading)*r.foretold()*means)
	if a := r.Counts.Chosen; a.Name == "contagion" {
		// Beyond twice this, the price of ceding a whole cluster has no exponential moment, and no strategy has a finite utility.
		children := a.BranchingRatio.Value
		b.riskAversion = min(b.riskAversion, (1-(1+math.Log(children))/children)/(2*(1+reinsurerLoading)*means))
	}
	b.paths = int(roundTo(min(max(simulatedClaims/claims, 2000), 100_000), 1))
	b.chooseAttachments()
	b.capital = r.capital(b)
	return b, nil
}

func (l bookLine) largest() float64 {
	const meanClaims = 20 // which an exponential claim passes once in 500 million
	if l.sizes == nil {
		return meanClaims
	}
	return l.sizes.Limit
}

// chooseAttachments gives the search round amounts, from one that a few claims pass each year to one that few years see passed.
func (b *book) chooseAttachments() {
	const (
		often, seldom = 5, 0.02 // times a year
		count         = 9
	)
	var low, high float64
	for _, line := range b.lines {
		low = max(low, line.reached(often))
		high = max(high, line.reached(seldom))
	}
	high = min(high, 0.75*b.largest)
	low = min(low, high/4)
	for i := range count {
		b.attachments = append(b.attachments, roundAmount(low*math.Pow(high/low, float64(i)/(count-1))))
	}
	b.attachments = slices.Compact(b.attachments)
}

// roundAmount is the nearest of the amounts that a slip would have.
func roundAmount(x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(x)))
	steps := []float64{1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10}
	nearest := slices.MinFunc(steps, func(a, b float64) int {
		return int(math.Copysign(1, math.Abs(math.Log(a*unit/x))-math.Abs(math.Log(b*unit/x))))
	})
	return roundTo(nearest*unit, 3)
}

// capital leaves room for the middle attachment of the search to meet the limit on ruin, with the doubt about the model.
// The layer's price is paid at the start, before any premium is earned.
func (r *Result) capital(b *book) float64 {
	attachment := b.attachments[len(b.attachments)/2]
	c := r.Counts
	// The relative variance of the year's rate, from the spread between years and from its estimate.
	shared := c.Mixing*c.Mixing + c.Rate.StdError*c.Rate.StdError/(c.Rate.Value*c.Rate.Value)
	if clusters(c.Chosen) {
		shared += (yearlyDispersion(c.Chosen) - 1) / c.Rate.Value
	}
	var kept, spread, price, ahead float64
	for _, line := range b.lines {
		kept += line.rate * line.keptMoment(attachment, 1)
		spread += math.Sqrt(line.rate * line.keptMoment(attachment, 2)) // as if the lines moved together
		ceded := line.law.Moments(attachment, math.Inf(1), attachment)
		price += line.rate*ceded[1] + priceSpreads*math.Sqrt(line.rate*ceded[2])
	}
	if clusters(c.Chosen) { // the claims that a busy start adds
		fading := fadingRate(c.Chosen)
		ahead = max(intensityAt(c.Chosen, r.History.Years)/c.Rate.Value-1, 0) * -math.Expm1(-fading) / fading * b.expected
	}
	doubt := 1 + 1/r.History.Years // about the sizes
	// The rate is a gamma draw, whose skewness moves a high quantile up by this much (Cornish and Fisher's first term).
	skew := (capitalSpreads*capitalSpreads - 1) / 3.0 * shared * kept
	return roundUp(capitalSpreads*math.Sqrt(doubt*spread*spread+shared*kept*kept)+skew+ahead+price, 2)
}

// foretold is roughly how many more claims within a year one claim foretells, as things stand.
func (r *Result) foretold() float64 {
	if len(r.Lines) > 0 {
		var together float64 // other lines that a line's claim comes with
		for _, event := range r.Events {
			together += float64(event.Claims*(len(event.Hits)-1)) / float64(len(r.History.Times))
		}
		return together / float64(len(r.Lines))
	}
	a := r.Counts.Chosen
	if !clusters(a) {
		return 0
	}
	fading := fadingRate(a)
	lasting := -math.Expm1(-fading) / fading
	if a.Name == "contagion" {
		return a.Parameter("self_excitation").Value * lasting
	}
	calm, busy := regimeIntensity(a, 0), regimeIntensity(a, len(a.Shares)-1)
	if fading < fleetingRegimes {
		last := min(max(intensityAt(a, r.History.Years), calm), busy)
		return (last - calm) * (busy - last) / last * lasting
	}
	// A claim moves the belief in the busy regime by this much at most.
	shift := (math.Sqrt(busy) - math.Sqrt(calm)) / (math.Sqrt(busy) + math.Sqrt(calm))
	return shift * (busy - calm) * lasting
}
