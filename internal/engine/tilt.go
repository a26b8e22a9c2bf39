package engine

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// AversionAt is a tilt's aversion to money at a time.
func AversionAt(t play.Tilt, p portfolio.Portfolio, at float64) float64 {
	return t.Aversion * math.Exp(p.Interest*(p.Horizon-at))
}

// Tilted gives the simulation under a change of measure. It plays the tilt's strategy alone, so its
// outcomes have just that one.
func (s *Simulation) Tilted(tilt play.Tilt) (*Simulation, error) {
	return s.tilted(tilt, toPlay)
}

// A tilt is made to be played, or only for its value. A model may then skip its tables.
const (
	toPlay    = false
	valueOnly = true
)

func (s *Simulation) tilted(tilt play.Tilt, onlyValue bool) (*Simulation, error) {
	alone, err := s.alone(tilt.Strategy)
	if err != nil {
		return nil, err
	}
	tilted, _, err := alone.withTilt(tilt, onlyValue)
	return tilted, err
}

func (s *Simulation) alone(strategy int) (*Simulation, error) {
	if len(s.Strategies) == 1 {
		return s, nil
	}
	return NewRenewal(s.Portfolio, s.Strategies[strategy:strategy+1], s.Options, s.Only(strategy))
}

// withTilt tilts a simulation of one strategy. It also gives, roughly, log E exp(-ηX) without capital.
func (s *Simulation) withTilt(tilt play.Tilt, onlyValue bool) (*Simulation, float64, error) {
	tilt.Strategy = 0
	events, err := s.Portfolio.ExpectedClaims()
	if err != nil {
		return nil, 0, err
	}
	tilted := *s
	tilted.Tilt = &tilt
	tilted.patience = patience(events, s.Options.Steps, tilt.UntilRuin)
	var value float64
	tilted.tables, value, err = s.tables.Tilted(&TiltBuilder{Simulation: s, Tilt: tilt, ValueOnly: onlyValue, Events: events})
	if err != nil {
		return nil, 0, err
	}
	aversion := AversionAt(tilt, s.Portfolio, 0)
	if h := s.holdings[0]; h != nil {
		value += aversion * (aversion*h.variance.Totals[0]/2 - h.mean.Totals[0])
	}
	value += aversion * s.Programmes[0].Upfront()
	if !formula.Finite.Allows(value) {
		return nil, 0, play.ErrTooTilted
	}
	return &tilted, value, nil
}

// patience is the most passes that a tilted run may make with no path ending.
func patience(events float64, steps int, untilRuin bool) int {
	const (
		perEvent, perStep = 30, 4   // a useful tilt multiplies the work of a path by less
		least             = 4000    // so that a small portfolio may still be tilted hard
		toRuin            = 100_000 // a capital can take far more claims to use up than a usual path has
	)
	passes := int(perEvent*events) + perStep*steps + least
	if untilRuin {
		passes += toRuin
	}
	return passes
}
