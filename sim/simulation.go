package sim

import (
	"context"
	"fmt"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model/check"
)

// Simulation plays several strategies forward on the same claims. It is safe for concurrent use.
type Simulation struct {
	inner engine.Simulation
}

// New tabulates what the strategies cost and do, ready to play them. It refuses what has no meaning,
// as a job file does, and names each setting at fault.
func New(portfolio Portfolio, strategies []Strategy, options Options) (*Simulation, error) {
	if err := check.Sound(portfolio, strategies...); err != nil {
		return nil, err
	}
	return wrap(engine.New(portfolio, strategies, options))
}

func wrap(inner *engine.Simulation, err error) (*Simulation, error) {
	if err != nil {
		return nil, err
	}
	return &Simulation{inner: *inner}, nil
}

// Play simulates the paths, and shows visit each block of them in order. The arrays are reused, so
// visit must not keep them.
func (s *Simulation) Play(ctx context.Context, paths Paths, visit func(*Outcomes)) error {
	return s.inner.Play(ctx, paths, visit)
}

// Trace plays the first of the paths, and keeps up to about twice the number of moments asked for.
func (s *Simulation) Trace(ctx context.Context, paths Paths, moments int) (Trace, error) {
	return s.inner.Trace(ctx, paths, moments)
}

// TableError estimates the relative error that tabulating the premiums and controls leaves in
// wealth. No figure is more precise than that, however many paths are played.
func (s *Simulation) TableError() float64 { return s.inner.TableError() }

// Tails looks at a strategy's claims over the horizon and the states. The aversion may be 0.
func (s *Simulation) Tails(strategy int, aversion float64) (Tails, error) {
	if err := s.has(strategy); err != nil {
		return Tails{}, err
	}
	return s.inner.Tails(strategy, aversion)
}

// Unseen looks at a strategy's claims in the usual states, for a sample of so many paths.
func (s *Simulation) Unseen(strategy int, paths float64) (Unseen, error) {
	if err := s.has(strategy); err != nil {
		return Unseen{}, err
	}
	return s.inner.Unseen(strategy, paths)
}

// Tilted gives the simulation under a change of measure. It plays the tilt's strategy alone, so its
// outcomes have just that one.
func (s *Simulation) Tilted(tilt Tilt) (*Simulation, error) {
	if len(s.inner.Strategies) == 1 {
		tilt.Strategy = 0 // there is no other that it could mean
	}
	if err := s.has(tilt.Strategy); err != nil {
		return nil, err
	}
	return wrap(s.inner.Tilted(tilt))
}

// RuinTilts proposes tilts under which a strategy's ruin is likely within the horizon. Which is best
// depends on the tails, so try each on a few paths.
func (s *Simulation) RuinTilts(strategy int) ([]Tilt, error) {
	if err := s.has(strategy); err != nil {
		return nil, err
	}
	return s.inner.RuinTilts(strategy)
}

func (s *Simulation) has(strategy int) error {
	if count := len(s.inner.Strategies); strategy < 0 || strategy >= count {
		return fmt.Errorf("there is no strategy %d: the simulation has %d, numbered from 0", strategy, count)
	}
	return nil
}
