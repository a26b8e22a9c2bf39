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

// tables simulates the claims exactly, by thinning: between events the intensity only moves
// towards its level.
type tables struct {
	Claims
	law                    severity.Law
	shockRate              float64
	typical                float64 // intensity
	sizes, excites, shocks *sample.Sampler
	probes                 int
	watchesWaits           bool // wealth can fall between claims
	flows                  flowTables
	measure                *measure // nil under the true measure
}

// flowTables are the tables from which premiums and covers follow the intensity.
type flowTables interface {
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

func (d dynamics) Tabulate(s *engine.Simulation) (engine.Tables, error) {
	const (
		// The intensity's integral divides by the decay, so that is at least this much over the horizon.
		leastDecay = 1e-7
		// This many claims over the horizon keep the typical intensity above 0.
		fewestClaims = 1e-9
		// Curved flows are integrated in this many parts for each time in which the intensity decays by e.
		probesPerDecay = 2
		// This bounds the parts of one wait, and so the work, under fast decay.
		mostProbes = 32
	)
	horizon := s.Portfolio.Horizon
	d.Decay = max(d.Decay, leastDecay/horizon)
	m := &tables{Claims: d.Claims}
	events, err := d.EventCount(horizon)
	if err != nil {
		return nil, err
	}
	m.typical = max(d.Start, d.Level, events/horizon, fewestClaims/horizon)
	m.law, err = d.Severity.At(formula.Point{})
	if err != nil {
		return nil, err
	}
	m.sizes, err = sample.New(d.Severity, sample.Domain{})
	if err != nil {
		return nil, err
	}
	if d.ExcitationLaw != nil {
		m.excites, err = sample.New(*d.ExcitationLaw, sample.Domain{})
		if err != nil {
			return nil, err
		}
	}
	if d.Shocks != nil {
		m.shockRate = d.Shocks.Intensity.At(formula.Point{})
		m.shocks, err = sample.New(d.Shocks.Size, sample.Domain{})
		if err != nil {
			return nil, err
		}
	}
	var dips bool
	if affineInIntensity(s) {
		m.flows, dips, err = newAffineFlows(s, m)
	} else {
		m.flows, dips, err = newCurvedFlows(s, m)
		m.probes = int(min(math.Ceil(probesPerDecay*(1+d.Decay*horizon)/(events+1)), mostProbes))
	}
	forRuin := s.Probes(events, false, dips)
	m.probes, m.watchesWaits = max(m.probes, forRuin), forRuin > 0
	return m, err
}

// affineInIntensity reports whether every flow is a + b·λ, with a and b that depend on time alone.
func affineInIntensity(s *engine.Simulation) bool {
	return !s.AnyPolicy(func(p *portfolio.Policy) bool { return p.UsesState }) && affinePremiums(s.Portfolio.Lines[0])
}

func (m *tables) risks(t, intensity float64) []pricing.Risk {
	return []pricing.Risk{{At: formula.Point{T: t, Lambda: intensity}, Law: m.law}}
}

func (m *tables) layout() engine.Layout {
	return engine.Layout{Lines: 1, Scales: []float64{engine.AmountScale(m.law)}}
}

func (m *tables) TableError() float64 { return m.flows.tableError() }

func (m *tables) Exposures(s *engine.Simulation, strategy int) ([]engine.Exposure, error) {
	const (
		// A policy that follows the intensity is also tried this many times below and above the typical one.
		quiet, busy = 100, 5
		// The power of a jump is read between a claim this rare and one this many times larger.
		farTail, further = 1e-12, 1e6
		// A jump with a smaller power is taken to be bounded.
		leastPower = 0.01
	)
	var all []engine.Exposure
	intensities := []float64{m.typical}
	if policy := s.Strategies[strategy].Policy; policy != nil && policy.UsesState {
		intensities = append(intensities, max(min(m.Start, m.Level), m.typical/quiet), busy*m.typical)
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
		far := m.law.InverseSurvival(farTail)
		power := math.Log(m.Excitation.At(formula.Point{Z: further * far})/m.Excitation.At(formula.Point{Z: far})) / math.Log(further)
		if power > leastPower {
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
