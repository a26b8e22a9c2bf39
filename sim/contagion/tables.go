package contagion

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// tables simulates Contagion exactly, by thinning: between events the intensity only moves
// towards its level.
type tables struct {
	Claims
	law                    severity.Law
	shockRate              float64
	typical                float64 // intensity
	sizes, excites, shocks *sample.Sampler
	probes                 int
	flows                  contagionFlows
	measure                *contagionMeasure // nil under the true measure
}

// contagionFlows are the tables from which premiums and covers follow the intensity.
type contagionFlows interface {
	open(p *process) flowTracker
	tableError() float64
}

// A flowTracker keeps one run's flows up to date.
type flowTracker interface {
	// decayed follows a step without events, from the intensity before it, to the times t.
	decayed(before, step, t []float64)
	// jumped follows the events at the end of the last step.
	jumped(before []float64)
}

func (c Claims) tabulate(s *engine.Simulation) (engine.Tables, error) {
	horizon := s.Portfolio.Horizon
	// The integral of the intensity is found by dividing by the decay.
	c.Decay = max(c.Decay, 1e-7/horizon)
	m := &tables{Claims: c}
	events, err := c.events(horizon)
	if err != nil {
		return nil, err
	}
	m.typical = max(c.Start, c.Level, events/horizon, 1e-9/horizon)
	m.law, err = c.Severity.At(formula.Point{})
	if err != nil {
		return nil, err
	}
	m.sizes, err = sample.New(c.Severity, sample.Domain{})
	if err != nil {
		return nil, err
	}
	if c.ExcitationLaw != nil {
		m.excites, err = sample.New(*c.ExcitationLaw, sample.Domain{})
		if err != nil {
			return nil, err
		}
	}
	if c.Shocks != nil {
		m.shockRate = c.Shocks.Intensity.At(formula.Point{})
		m.shocks, err = sample.New(c.Shocks.Size, sample.Domain{})
		if err != nil {
			return nil, err
		}
	}
	var dips bool
	if affineInIntensity(s) {
		m.flows, dips, err = newAffineFlows(s, m)
	} else {
		m.flows, dips, err = newCurvedFlows(s, m)
		m.probes = int(min(math.Ceil(2*(1+c.Decay*horizon)/(events+1)), 32))
	}
	m.probes = max(m.probes, s.Probes(events, false, dips))
	return m, err
}

// affineInIntensity reports whether every flow is a + b·λ, with a and b that depend on time alone.
func affineInIntensity(s *engine.Simulation) bool {
	line := s.Portfolio.Lines[0]
	cover := line.Reinsurance
	return !s.AnyPolicy(func(p *portfolio.Policy) bool { return p.UsesState }) &&
		line.Premium.Rate.AffineIn(formula.Lambda) && !line.Premium.Loading.Uses(formula.Lambda) &&
		(cover == nil || !cover.Loading.Uses(formula.Lambda) && (cover.PricedAt == nil || cover.PricedAt.AffineIn(formula.Lambda)))
}

func (m *tables) risks(t, intensity float64) []pricing.Risk {
	return []pricing.Risk{{At: formula.Point{T: t, Lambda: intensity}, Law: m.law}}
}

func (m *tables) layout() engine.Layout {
	return engine.Layout{Lines: 1, Scales: []float64{engine.AmountScale(m.law)}}
}

func (m *tables) TableError() float64 { return m.flows.tableError() }

func (m *tables) Exposures(s *engine.Simulation, strategy int) ([]engine.Exposure, error) {
	var all []engine.Exposure
	intensities := []float64{m.typical}
	if policy := s.Strategies[strategy].Policy; policy != nil && policy.UsesState {
		intensities = append(intensities, max(min(m.Start, m.Level), m.typical/100), 5*m.typical)
	}
	for _, t := range s.SampleTimes(s.TermsUseTime()) {
		for _, intensity := range intensities {
			var err error
			all, err = s.AppendExposures(all, strategy, t, portfolio.State{Lambda: intensity}, m.risks(t, intensity))
			if err != nil {
				return nil, err
			}
		}
	}
	excitation, shock, err := m.jumpLaws()
	for _, law := range slices.DeleteFunc([]severity.Law{excitation, shock}, func(l severity.Law) bool { return l == nil }) {
		all = append(all, engine.Exposure{Tail: law.Tail(), OfState: true})
	}
	if tail := m.law.Tail(); m.Excitation.Uses(formula.Z) && !math.IsInf(tail.Index, 1) {
		// A jump that grows as a power of the claim has the claim's tail, to that power.
		far := m.law.InverseSurvival(1e-12)
		power := math.Log(m.Excitation.At(formula.Point{Z: 1e6 * far})/m.Excitation.At(formula.Point{Z: far})) / math.Log(1e6)
		if power > 0.01 {
			all = append(all, engine.Exposure{Tail: severity.Tail{Index: tail.Index / power}, OfState: true})
		}
	}
	return all, err
}

// jumpLaws gives the laws of the jumps at a claim and at a shock. Either may be nil.
func (m *tables) jumpLaws() (excitation, shock severity.Law, err error) {
	if m.ExcitationLaw != nil {
		excitation, err = m.ExcitationLaw.At(formula.Point{})
		if err != nil {
			return nil, nil, err
		}
	}
	if m.shockRate > 0 {
		shock, err = m.Shocks.Size.At(formula.Point{})
	}
	return excitation, shock, err
}
