// Package chain simulates claims whose rates follow a Markov chain, exactly, from event to event. Poisson
// claims, common shocks and observed regimes all come down to that. It imports engine.
package chain

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A chain is a Markov chain of modes, each with sources of events. Poisson claims and common shocks
// have one mode, and regimes one for each regime. It is simulated exactly, from event to event.
type chain struct {
	modes   []Mode
	initial []float64   // probabilities
	hits    [][]float64 // by line: rows that say whether each kind of event hits it

	layout    engine.Layout
	table     *engine.TimeTable
	flows     []engine.Remaining // laid out as the table's values; empty where steady
	hazard    engine.Remaining   // of the thinned claims
	switches  []engine.Remaining // by source: of the switches whose rates vary; nil where none does
	covers    [][]engine.Cover
	steady    bool // each flow is a constant rate
	sizesVary bool // with time
	thinned   bool // some mode has an intensity in t
	dips      bool // an income may be negative
	probes    int
	measure   *measure
	mixing    *mixing        // nil for none
	bulk      *bulk          // nil where every claim is drawn
	season    *season        // nil where any intensity in t is thinned
	seasonal  []seasonalRate // the flows under a season; nil where they need the table
}

// A Mode is one state of the chain. All modes have the same number of sources.
type Mode struct {
	Sources    []Source
	Severities []severity.Spec // by line
	samplers   []*sample.Sampler
	// Intensity, where not nil, thins the first source, whose rate is then a bound on it.
	Intensity *formula.Formula
}

// A Source is a stream of events that cause claims, or that switch the mode.
type Source struct {
	Rate float64 // events a year
	Hits []int   // the lines on which an event causes a claim; nil for a switch
	Next int     // the mode after an event
	// Varying, where not nil, is a switch's rate in t, and Rate a bound on it.
	Varying *formula.Formula
}

// IntensityBound is a little above the highest value on a fine grid. Thinning checks that it holds.
func IntensityBound(s *engine.Simulation, intensity formula.Formula) (float64, error) {
	if !intensity.Uses(formula.T) {
		return intensity.Checked(formula.Point{}, formula.NotNegative)
	}
	const (
		points   = 8192 // of the grid, fine enough for any season
		headroom = 1.02 // for a peak between two points, at the price of 2% more candidates
	)
	times := slices.Clone(s.Landmarks)
	for i := range points {
		times = append(times, s.Portfolio.Horizon*float64(i)/(points-1))
	}
	values := make([]float64, len(times))
	err := new(formula.Machine).EvalChecked(values, intensity, formula.Arrays{T: times}, formula.NotNegative)
	_, highest := vec.Extent(values)
	return headroom * highest, err
}

// New tabulates a chain that starts in each mode with the initial probabilities.
func New(s *engine.Simulation, modes []Mode, initial []float64) (engine.Tables, error) {
	c := &chain{modes: modes, initial: initial, layout: engine.Layout{Lines: len(s.Portfolio.Lines)}}
	usesTime := s.TermsUseTime()
	for i := range modes {
		m := &modes[i]
		c.thinned = c.thinned || m.Intensity != nil
		for _, spec := range m.Severities {
			sampler, err := sample.New(spec, sample.Domain{Horizon: s.Portfolio.Horizon})
			if err != nil {
				return nil, err
			}
			m.samplers = append(m.samplers, sampler)
			c.sizesVary = c.sizesVary || spec.Uses(formula.T)
		}
	}
	usesTime = usesTime || c.thinned || c.sizesVary || c.switchesVary()
	c.steady = len(modes) == 1 && !usesTime
	if err := c.tabulate(s, usesTime); err != nil {
		return nil, err
	}
	c.hits = make([][]float64, c.layout.Lines)
	for line := range c.hits {
		c.hits[line] = make([]float64, 4*(len(modes[0].Sources)+1))
		for event, src := range modes[0].Sources {
			if slices.Contains(src.Hits, line) {
				c.hits[line][4*(event+1)] = 1
			}
		}
	}
	c.dips = c.layout.Dips(len(s.Strategies), c.table.Least)
	c.probes = s.Probes(s.ExpectedEvents, !usesTime, c.dips)
	c.measure = c.plainMeasure(s.Portfolio.Horizon)
	if err := c.chooseSeason(s); err != nil {
		return nil, err
	}
	return c, c.chooseBulk(s, 1)
}

// risks gives each line's claims in a mode.
func (c *chain) risks(t float64, mode int) ([]pricing.Risk, error) {
	m := &c.modes[mode]
	risks := make([]pricing.Risk, c.layout.Lines)
	for line := range risks {
		risks[line].At = formula.Point{T: t, Regime: float64(mode)}
		var err error
		risks[line].Law, err = m.Severities[line].At(risks[line].At)
		if err != nil {
			return nil, err
		}
	}
	if m.Intensity != nil {
		var err error
		risks[0].At.Lambda, err = m.Intensity.Checked(risks[0].At, formula.NotNegative)
		return risks, err
	}
	for _, src := range m.Sources {
		for _, line := range src.Hits {
			risks[line].At.Lambda += src.Rate
		}
	}
	return risks, nil
}

func (c *chain) tabulate(s *engine.Simulation, usesTime bool) error {
	p := s.Portfolio
	size := c.layout.Size(len(s.Strategies))
	first, err := c.risks(0, 0)
	if err != nil {
		return err
	}
	for _, line := range first {
		c.layout.Scales = append(c.layout.Scales, engine.AmountScale(line.Law))
	}
	switches := 0
	if c.switchesVary() {
		switches = len(c.modes[0].Sources)
	}
	c.table, err = s.TabulateTime(len(c.modes), size+1+switches, usesTime || !c.steady && p.Interest != 0, 0,
		func(t float64, mode int, values []float64) error {
			risks, err := c.risks(t, mode)
			if err != nil {
				return err
			}
			values[size] = risks[0].At.Lambda
			if err := c.varyingRates(values[size+1:], t, mode); err != nil {
				return err
			}
			return s.Describe(c.layout, values, t, math.Exp(-p.Interest*t), portfolio.State{Regime: mode}, risks)
		})
	if err != nil {
		return err
	}
	if !c.steady {
		c.flows = c.layout.Integrals(c.table, len(s.Strategies))
		c.hazard = c.table.Integral(size)
	}
	for source := range switches {
		c.switches = append(c.switches, c.table.Integral(size+1+source))
	}
	c.covers, err = s.NewCovers(c.layout, portfolio.State{}, c.table.Least, c.table.Most)
	return err
}

func (c *chain) TableError() float64 {
	if c.season != nil {
		return max(c.table.Err, c.season.err)
	}
	return c.table.Err
}

func (c *chain) Exposures(s *engine.Simulation, strategy int) ([]engine.Exposure, error) {
	var all []engine.Exposure
	for _, t := range s.SampleTimes(!c.steady) {
		for mode := range c.modes {
			risks, err := c.risks(t, mode)
			if err != nil {
				return nil, err
			}
			all, err = s.AppendExposures(all, strategy, t, portfolio.State{Regime: mode}, risks)
			if err != nil {
				return nil, err
			}
		}
	}
	if c.mixing != nil {
		all = engine.Mixed(all, c.mixing.tail)
	}
	return all, nil
}

// annuity is the discounted length of the horizon.
func annuity(p portfolio.Portfolio) float64 { return motion.Grown(-p.Interest, p.Horizon) }
