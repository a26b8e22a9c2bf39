package sim

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A chain is a Markov chain of modes, each with sources of events. Poisson and CommonShock have one
// mode, and Regimes one for each regime. It is simulated exactly, from event to event.
type chain struct {
	modes   []mode
	initial []float64   // probabilities
	hits    [][]float64 // by line: rows that say whether each kind of event hits it

	layout    layout
	table     *timeTable
	flows     []remaining // laid out as the table's values; empty where steady
	hazard    remaining   // of the thinned claims
	covers    [][]cover
	steady    bool // each flow is a constant rate
	sizesVary bool // with time
	thinned   bool // some mode has an intensity in t
	probes    int
	measure   *chainMeasure
}

type mode struct {
	sources    []source
	severities []severity.Spec // by line
	samplers   []*sample.Sampler
	// intensity, where not nil, thins the first source, whose rate is then a bound on it.
	intensity *Formula
}

// A source is a stream of events that cause claims, or that switch the mode.
type source struct {
	rate float64
	hits []int
	next int
}

func (c Poisson) model(s *Simulation) (model, error) {
	return Regimes{Regimes: []Regime{{Intensity: c.Intensity, Severity: c.Severity}}, Switching: [][]float64{{0}}, Start: []float64{1}}.model(s)
}

func (c CommonShock) model(s *Simulation) (model, error) {
	only := mode{severities: c.Severities}
	for _, event := range c.Events {
		only.sources = append(only.sources, source{rate: event.Intensity, hits: event.Hits})
	}
	return newChain(s, []mode{only}, []float64{1})
}

func (c Regimes) model(s *Simulation) (model, error) {
	if c.Hidden && s.needsFilter() {
		return c.hiddenModel(s)
	}
	modes := make([]mode, len(c.Regimes))
	for i, regime := range c.Regimes {
		bound, err := s.intensityBound(regime.Intensity)
		if err != nil {
			return nil, err
		}
		modes[i] = mode{sources: []source{{rate: bound, hits: []int{0}, next: i}}, severities: []severity.Spec{regime.Severity}}
		if regime.Intensity.Uses(formula.T) {
			modes[i].intensity = &regime.Intensity
		}
		for j, rate := range c.Switching[i] {
			if j != i {
				modes[i].sources = append(modes[i].sources, source{rate: rate, next: j})
			}
		}
	}
	return newChain(s, modes, c.Start)
}

// intensityBound is a little above the highest value on a fine grid. Thinning checks that it holds.
func (s *Simulation) intensityBound(intensity Formula) (float64, error) {
	if !intensity.Uses(formula.T) {
		return intensity.Checked(formula.Point{}, formula.NotNegative)
	}
	const points = 8192
	times := slices.Clone(s.landmarks)
	for i := range points {
		times = append(times, s.portfolio.Horizon*float64(i)/(points-1))
	}
	values := make([]float64, len(times))
	err := new(formula.Machine).EvalChecked(values, intensity, formula.Arrays{T: times}, formula.NotNegative)
	_, highest := vec.Extent(values)
	return 1.02 * highest, err
}

func newChain(s *Simulation, modes []mode, initial []float64) (*chain, error) {
	c := &chain{modes: modes, initial: initial, layout: layout{lines: len(s.portfolio.Lines)}}
	usesTime := s.termsUseTime()
	for i := range modes {
		m := &modes[i]
		c.thinned = c.thinned || m.intensity != nil
		for _, spec := range m.severities {
			sampler, err := sample.New(spec, sample.Domain{Horizon: s.portfolio.Horizon})
			if err != nil {
				return nil, err
			}
			m.samplers = append(m.samplers, sampler)
			c.sizesVary = c.sizesVary || spec.Uses(formula.T)
		}
	}
	usesTime = usesTime || c.thinned || c.sizesVary
	c.steady = len(modes) == 1 && !usesTime
	if err := c.tabulate(s, usesTime); err != nil {
		return nil, err
	}
	c.hits = make([][]float64, c.layout.lines)
	for line := range c.hits {
		c.hits[line] = make([]float64, 4*(len(modes[0].sources)+1))
		for event, src := range modes[0].sources {
			if slices.Contains(src.hits, line) {
				c.hits[line][4*(event+1)] = 1
			}
		}
	}
	c.probes = s.probes(s.events, !usesTime, c.layout.dips(len(s.strategies), c.table.least))
	c.measure = c.plainMeasure(s.portfolio.Horizon)
	return c, nil
}

// risks gives each line's claims in a mode.
func (c *chain) risks(t float64, mode int) ([]risk, error) {
	m := &c.modes[mode]
	risks := make([]risk, c.layout.lines)
	for line := range risks {
		risks[line].at.T = t
		var err error
		risks[line].law, err = m.severities[line].At(risks[line].at)
		if err != nil {
			return nil, err
		}
	}
	if m.intensity != nil {
		var err error
		risks[0].at.Lambda, err = m.intensity.Checked(risks[0].at, formula.NotNegative)
		return risks, err
	}
	for _, src := range m.sources {
		for _, line := range src.hits {
			risks[line].at.Lambda += src.rate
		}
	}
	return risks, nil
}

func (c *chain) tabulate(s *Simulation, usesTime bool) error {
	p := s.portfolio
	size := c.layout.size(len(s.strategies))
	first, err := c.risks(0, 0)
	if err != nil {
		return err
	}
	for _, line := range first {
		c.layout.scales = append(c.layout.scales, amountScale(line.law))
	}
	c.table, err = s.tabulateTime(len(c.modes), size+1, usesTime || !c.steady && p.Interest != 0, 0,
		func(t float64, mode int, values []float64) error {
			risks, err := c.risks(t, mode)
			if err != nil {
				return err
			}
			values[size] = risks[0].at.Lambda
			return s.describe(c.layout, values, t, math.Exp(-p.Interest*t), State{Regime: mode}, risks)
		})
	if err != nil {
		return err
	}
	if !c.steady {
		c.flows, c.hazard = c.layout.integrals(c.table, len(s.strategies)), c.table.integral(size)
	}
	c.covers, err = s.covers(c.layout, State{}, c.table.least, c.table.most)
	return err
}

func (c *chain) tableError() float64 { return c.table.err }

func (c *chain) exposures(s *Simulation, strategy int) ([]exposure, error) {
	var all []exposure
	for _, t := range s.sampleTimes(!c.steady) {
		for mode := range c.modes {
			risks, err := c.risks(t, mode)
			if err != nil {
				return nil, err
			}
			all, err = s.appendExposures(all, strategy, t, State{Regime: mode}, risks)
			if err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

// annuity is the discounted length of the horizon.
func (p Portfolio) annuity() float64 { return motion.Grown(-p.Interest, p.Horizon) }
