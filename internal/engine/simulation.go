// Package engine plays strategies forward on simulated claims, a path to each lane of a vector. It
// owns the lanes, the ledger, the market and the changes of measure, and knows no model by name: a
// model brings its Tables, and through them the Process that moves the lanes from event to event.
// It imports portfolio, play, pricing, programme and the numerical helpers.
package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// DefaultSteps is the number of time steps over the horizon, unless the options give another.
const DefaultSteps = 500

// Model is a claim model that can be simulated.
type Model interface {
	// Tabulate works out, once, what the simulation's strategies cost and do under the model.
	Tabulate(s *Simulation) (Tables, error)
}

// KnownStart is a model that can tell the state in which its paths start.
type KnownStart interface {
	// StartState gives that state, and whether every path starts in it.
	StartState() (portfolio.State, bool)
}

// Simulation plays several strategies forward on the same claims. It is safe for concurrent use.
type Simulation struct {
	Renewal        // with a programme, or nil, for every strategy
	Portfolio      portfolio.Portfolio
	Strategies     []portfolio.Strategy
	Options        play.Options
	tables         Tables
	Landmarks      []float64  // the portfolio's and the strategies'
	ExpectedEvents float64    // claims expected on a path
	holdings       []*holding // by strategy; nil where nothing is invested
	Tilt           *play.Tilt // nil under the true measure
	patience       int        // in a tilted simulation, the most passes that may go by with no path ending
}

// Tables is a claim process with the tables of all the strategies. It is immutable.
type Tables interface {
	// NewProcess gives a run its process, and its accounts their flows and covers.
	NewProcess(r *Run) Process
	// Tilted gives the model under a change of measure, and ψ at the start: roughly the log of
	// E exp(-ηX) without capital or market. It may fail with ErrInfinite or ErrTooTilted.
	Tilted(g *TiltBuilder) (Tables, float64, error)
	// Exposures samples the claims that a strategy faces, over time and the likely states.
	Exposures(s *Simulation, strategy int) ([]Exposure, error)
	// TableError estimates the relative error that tabulation leaves in the flows.
	TableError() float64
}

// A Process moves one run's lanes from event to event, and books the events.
type Process interface {
	// Begin draws the first state of the listed lanes, whose columns have been reset.
	Begin(lanes []int32) error
	// Step takes each lane to its next event, or to the horizon, where it may idle.
	Step() error
	// State is what the insurer sees in a lane.
	State(lane int) portfolio.State
}

// New tabulates what the strategies cost and do, ready to play them. The portfolio and the
// strategies must have passed package check.
func New(p portfolio.Portfolio, strategies []portfolio.Strategy, options play.Options) (*Simulation, error) {
	return NewRenewal(p, strategies, options, Renewal{})
}

// NewRenewal is New for strategies that may have programmes.
func NewRenewal(p portfolio.Portfolio, strategies []portfolio.Strategy, options play.Options, renewal Renewal) (*Simulation, error) {
	claims, ok := p.Claims.Dynamics().(Model)
	if !ok {
		return nil, fmt.Errorf("the %s model can't be simulated", p.Claims.Model())
	}
	if options.Steps <= 0 {
		options.Steps = DefaultSteps
	}
	s := &Simulation{Renewal: renewal.withLayers(strategies), Portfolio: p, Strategies: strategies, Options: options}
	s.Landmarks = slices.Sorted(slices.Values(append(p.Landmarks(), options.Landmarks...)))
	var err error
	s.ExpectedEvents, err = p.ExpectedClaims()
	if err != nil {
		return nil, err
	}
	s.holdings, err = s.tabulateHoldings()
	if err != nil {
		return nil, err
	}
	s.tables, err = claims.Tabulate(s)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func familyOf(p play.Paths) uint64 { return vec.Key(vec.Key(p.Seed, 0), p.Stream) }

// Play simulates the paths, and shows visit each block of them in order. The arrays are reused, so
// visit must not keep them.
func (s *Simulation) Play(ctx context.Context, paths play.Paths, visit func(*play.Outcomes)) error {
	return s.PlayInDetail(ctx, paths, func(block *play.Outcomes, _ []Detail) { visit(block) })
}

// PlayInDetail is Play with each strategy's details, which are nil unless the simulation is Detailed.
func (s *Simulation) PlayInDetail(ctx context.Context, paths play.Paths, visit func(*play.Outcomes, []Detail)) error {
	r := newRun(s, paths.Count)
	defer r.arena.close()
	family := familyOf(paths)
	for first, end := paths.First, paths.First+paths.Count; first < end; {
		count := int(min(end-first, int64(r.block)))
		if err := r.playBlock(ctx, family, first, count); err != nil {
			return err
		}
		visit(r.outcomes(first, count), r.details(count, s.growth()))
		first += int64(count)
	}
	return nil
}

// TableError estimates the relative error that tabulating the premiums and controls leaves in
// wealth. No figure is more precise than that, however many paths are played.
func (s *Simulation) TableError() float64 { return max(s.tables.TableError(), 1e-10) }

func (s *Simulation) blame(strategy int, err error) error {
	return fmt.Errorf("strategy %q: %w", s.Strategies[strategy].Name, err)
}

func (s *Simulation) growth() float64 { return math.Exp(s.Portfolio.Interest * s.Portfolio.Horizon) }
