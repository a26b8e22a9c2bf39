package workload

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model"
)

// Rough costs of playing a path, in nanoseconds. They decide where paths are cut into shards, and so
// the order of the sums: to change one is to change the numerical version.
const (
	pathNanos         = 10  // to start and end it
	strategyNanos     = 8   // to tally one strategy's outcome
	marketNanos       = 3   // to move one strategy's investment up to an event
	stepNanos         = 1.5 // to take a time step
	strategyStepNanos = 0.7 // for one strategy to follow that step
	bulkStepNanos     = 4   // to go to the next large claim, with the small ones on the way
	bulkStrategyNanos = 1.5 // for one strategy to follow that
)

// Guesses that decide whether a variant runs whole in one shard.
const (
	setupSeconds     = 0.001 // to solve and tabulate a simple model
	slowSetupSeconds = 0.2   // more, to tabulate over time steps or to try tilts
	mostWholeSeconds = 0.5   // a longer variant is worth the round trips of spreading it
)

// Guesses that serve only to show progress.
const (
	pilotSeconds             = 0.02 // to solve and to play the pilot
	plainShareWithRareEvents = 0.2  // of the playing, as tilted paths take most of it
	plainShareWithUtility    = 0.8  // of the playing, as a tilt may follow
)

// secondsPerPath guesses the cost of playing so many strategies, on one core with vector kernels.
func (sc *scenario) secondsPerPath(strategies int) float64 {
	p := sc.portfolio()
	events, err := p.ExpectedClaims()
	if err != nil {
		events = 1 // the simulation will name the mistake
	}
	each := float64(strategies)
	cost := p.Claims.Dynamics().Cost(model.Load{Strategies: each, Steps: sc.Simulation.Steps, ByRegression: sc.regresses()})
	perEvent, steps := cost.PerEvent, cost.Steps
	if p.Market != nil {
		perEvent, steps = perEvent+marketNanos*each, 2*steps
	}
	return 1e-9 * (pathNanos + strategyNanos*each + events*perEvent + steps*(stepNanos+strategyStepNanos*each))
}

// secondsPerBulkPath is secondsPerPath where the small claims are drawn together.
func secondsPerBulkPath(bulk *engine.Bulk, strategies int) float64 {
	each := float64(strategies)
	return 1e-9 * (pathNanos + strategyNanos*each + bulk.Events*(bulkStepNanos+bulkStrategyNanos*each))
}

// strategyCount allows for the optimal strategy and for none.
func (sc *scenario) strategyCount() int { return len(sc.Compare) + 2 }

// wholeSeconds guesses how long a variant takes to run whole, or gives 0 where that is too long.
func (sc *scenario) wholeSeconds() float64 {
	seconds := setupSeconds + float64(sc.Simulation.Paths)*sc.secondsPerPath(sc.strategyCount()) + filterSeconds(sc)
	if seconds > mostWholeSeconds || sc.regresses() {
		return 0
	}
	if sc.Portfolio.Claims.Dynamics().Traits().Stepped || sc.Simulation.RareEvents {
		seconds += slowSetupSeconds
	}
	return seconds
}

// shareBeforePlay guesses how much of a task's work comes before playing forward.
func (sc *scenario) shareBeforePlay() float64 {
	before := filterSeconds(sc) + pilotSeconds
	if sc.regresses() {
		before += regressionSeconds
	}
	return before / (before + float64(sc.Simulation.Paths)*sc.secondsPerPath(sc.strategyCount()))
}

// shareAfterPlay guesses how much is done once a target of paths has been played.
func (sc *scenario) shareAfterPlay(target int64) float64 {
	before := sc.shareBeforePlay()
	playing := float64(target) / float64(sc.Simulation.Paths)
	if sc.Simulation.RareEvents {
		playing *= plainShareWithRareEvents
	} else if sc.aversion() > 0 {
		playing *= plainShareWithUtility
	}
	return before + (1-before)*playing
}
