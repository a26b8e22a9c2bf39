package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Options tune a simulation. The zero value is fine.
type Options struct {
	// Steps is the number of time steps over the horizon, where a factor needs them. 0 means 500.
	Steps int
	// RunningCost, under an observed Factor, is a rate to integrate along each path of the factor.
	RunningCost func(t, y float64) (float64, error)
	// Landmarks are times at which a strategy has a corner or a peak. See Portfolio.Landmarks.
	Landmarks []float64
}

// Simulation plays several strategies forward on the same claims. It is safe for concurrent use.
type Simulation struct {
	portfolio  Portfolio
	strategies []Strategy
	options    Options
	model      model
	landmarks  []float64  // the portfolio's and the strategies'
	events     float64    // claims expected on a path
	holdings   []*holding // by strategy; nil where nothing is invested
	tilt       *Tilt      // nil under the true measure
	patience   int        // in a tilted simulation, the most passes that may go by with no path ending
}

// A model is a claim process with the tables of all the strategies. It is immutable.
type model interface {
	// start gives a run its process, and its accounts their flows and covers.
	start(r *run) process
	// tilted gives the model under a change of measure, and ψ at the start: roughly the log of
	// E exp(-ηX) without capital or market. It may fail with ErrInfinite or ErrTooTilted.
	tilted(g *guide) (model, float64, error)
	// exposures samples the claims that a strategy faces, over time and the likely states.
	exposures(s *Simulation, strategy int) ([]exposure, error)
	// tableError estimates the relative error that tabulation leaves in the flows.
	tableError() float64
}

// A process moves one run's lanes from event to event, and books the events.
type process interface {
	// begin draws the first state of the listed lanes, whose columns have been reset.
	begin(lanes []int32) error
	// step takes each lane to its next event, or to the horizon, where it may idle.
	step() error
	// state is what the insurer sees in a lane.
	state(lane int) State
}

// New tabulates what the strategies cost and do, ready to play them.
func New(portfolio Portfolio, strategies []Strategy, options Options) (*Simulation, error) {
	if portfolio.Claims == nil || len(portfolio.Lines) == 0 || !(portfolio.Horizon > 0) {
		return nil, errors.New("a portfolio needs claims, a line and a horizon above 0")
	}
	if options.Steps <= 0 {
		options.Steps = 500
	}
	s := &Simulation{portfolio: portfolio, strategies: strategies, options: options}
	s.landmarks = slices.Sorted(slices.Values(append(portfolio.Landmarks(), options.Landmarks...)))
	var err error
	s.events, err = portfolio.ExpectedClaims()
	if err != nil {
		return nil, err
	}
	s.holdings, err = s.tabulateHoldings()
	if err != nil {
		return nil, err
	}
	s.model, err = portfolio.Claims.model(s)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Paths names a range of paths. A path's randomness depends only on Seed, Stream and its number.
type Paths struct {
	Seed         uint64
	Stream       uint64 // different streams are independent
	First, Count int64
}

func (p Paths) family() uint64 { return vec.Key(vec.Key(p.Seed, 0), p.Stream) }

// Outcomes is how a block of paths ended. Each array has one entry for each path, in order.
type Outcomes struct {
	First      int64     // the number of the block's first path
	Strategies []Outcome // in the order given to New
	// LogWeight, in a tilted simulation, weights each path back to the true measure.
	LogWeight []float64
	// RunningCost is the integral of Options.RunningCost.
	RunningCost []float64
	// FactorNoise, under a Factor with no tilt, is the Brownian motion's moves, each weighted by its
	// lasting effect. Its mean is 0, so it serves as a control variate.
	FactorNoise []float64
}

// Outcome is how one strategy fared.
type Outcome struct {
	Wealth       []float64 // at the horizon
	Ruined       []float64 // 1 where wealth was below zero at any moment, else 0
	CededLoss    []float64 // not discounted
	CededPremium []float64 // not discounted, with reinstatement premiums
	// Surprise is the claims paid, less those expected along the way, and less the market's gain
	// beyond its drift, all grown to the horizon. Its mean is 0, so it serves as a control variate.
	// Under Layers it is for the gross claims. It means nothing where those claims have no mean.
	Surprise []float64
	Layers   []LayerOutcome
}

// LayerOutcome is how one layer fared.
type LayerOutcome struct {
	Recovered  []float64
	Reinstated []float64 // the reinstatement premiums, as a multiple of the layer's premium
}

// Play simulates the paths, and shows visit each block of them in order. The arrays are reused, so
// visit must not keep them.
func (s *Simulation) Play(ctx context.Context, paths Paths, visit func(*Outcomes)) error {
	r := newRun(s, paths.Count)
	family := paths.family()
	for first, end := paths.First, paths.First+paths.Count; first < end; {
		count := int(min(end-first, int64(r.block)))
		if err := r.play(ctx, family, first, count); err != nil {
			return err
		}
		visit(r.outcomes(first, count))
		first += int64(count)
	}
	return nil
}

// TableError estimates the relative error that tabulating the premiums and controls leaves in
// wealth. No figure is more precise than that, however many paths are played.
func (s *Simulation) TableError() float64 { return max(s.model.tableError(), 1e-10) }

func (s *Simulation) blame(strategy int, err error) error {
	return fmt.Errorf("strategy %q: %w", s.strategies[strategy].Name, err)
}
