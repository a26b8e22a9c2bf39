package workload

import (
	"context"
	"fmt"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/programme/search"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

type searchRunner struct {
	*scenario
	round raceRound
}

// What a heat hands on: the heats share out so many contenders, and as many points of the frontier.
const (
	heatsSurvivors      = 4096
	fewestHeatSurvivors = 32 // the best of a heat is all but surely among them
)

func (r searchRunner) problem() *search.Problem {
	return &search.Problem{Options: &r.Compare[r.round.Compared].Covers, Terms: r.Terms(), Portfolio: r.Portfolio, Gross: r.setup.Gross}
}

func (r searchRunner) run(ctx context.Context, shard int) (*raced, error) {
	count, heats := int(r.problem().Options.Count()), r.round.Heats
	_, onTable := r.searchedYears()
	if heats == 0 {
		entrants, err := r.entrants(0, count)
		if err != nil {
			return nil, err
		}
		if onTable {
			return &raced{Entrants: entrants}, r.scoreOnTable(ctx, entrants)
		}
		return &raced{Entrants: entrants}, r.score(ctx, r.round.FirstBatch+shard, entrants)
	}
	entrants, err := r.entrants(shard*count/heats, (shard+1)*count/heats)
	kept := min(max(heatsSurvivors/heats, fewestHeatSurvivors), mostFinalists)
	if onTable && err == nil && entrants != nil {
		if err := r.scoreOnTable(ctx, entrants); err != nil {
			return nil, err
		}
		return &raced{Heats: true, Entrants: r.Terms().NewRace(entrants, r.freshBatches()).Survivors(kept, kept)}, nil
	}
	for batch := 0; batch < firstBatches && err == nil && entrants != nil; batch++ {
		err = r.score(ctx, batch, entrants)
		if err == nil && batch > 0 {
			// A few batches can't prove much, but the far half of the field is hopeless after each.
			room := kept << (firstBatches - 1 - batch)
			entrants = r.Terms().NewRace(entrants, r.freshBatches()).Survivors(room, room)
		}
	}
	return &raced{Heats: true, Entrants: entrants}, err
}

// entrants are the round's candidates, or at first those in a range that are distinct and have finite figures.
func (r searchRunner) entrants(from, to int) (entrants []board.Entrant, err error) {
	if r.round.Candidates != nil {
		for _, candidate := range r.round.Candidates {
			entrants = append(entrants, board.Entrant{Candidate: candidate})
		}
		return entrants, nil
	}
	tails, err := lineTails(r.scenario)
	options := r.problem().Options
	for candidate := from; candidate < to && err == nil; candidate++ {
		covers := options.Candidate(candidate)
		sound := !options.Repeats(candidate, covers) && unpriceable(covers, tails) < 0
		for line := range tails {
			sound = sound && hasObjective(r.scenario, tails[line], covers.FarSlope(line))
		}
		if sound {
			entrants = append(entrants, board.Entrant{Candidate: candidate})
		}
	}
	return entrants, err
}

// hasObjective reports whether the objective is finite where a slope of some claims is kept. No sample could tell.
func hasObjective(sc *scenario, tails play.Tails, slope float64) bool {
	order := 1.0
	if sc.Objective != nil && sc.Objective.Criterion == portfolio.MeanVariance {
		order = 2
	}
	return slope == 0 || tails.Wealth > order && (sc.aversion() == 0 || slope*sc.aversion() < tails.Aversion)
}

func (r searchRunner) score(ctx context.Context, batch int, entrants []board.Entrant) error {
	priced, err := r.batch(ctx, batch, false)
	played := priced
	if err == nil && r.Draws != nil {
		played, err = r.batch(ctx, batch, true)
	}
	if err != nil {
		return fmt.Errorf("strategy %q: %w", r.Compare[r.round.Compared].Name, err)
	}
	return r.problem().Score(ctx, played, priced, entrants)
}

// batch makes a batch of years, under the job as written or over its draws. Heats share theirs.
func (r searchRunner) batch(ctx context.Context, batch int, overDraws bool) (*search.Batch, error) {
	build := func() (*search.Batch, error) {
		condenser := r.problem().NewCondenser()
		years := search.BatchYears(r.Terms())
		paths := play.Paths{Seed: r.Simulation.Seed, Stream: programmeStream, First: int64(batch) * years, Count: years}
		table, onTable := r.searchedYears()
		if onTable {
			paths.First, paths.Count = 0, r.heldPaths(table, overDraws)
		}
		uncovered := []portfolio.Strategy{{Name: noneName, Investment: comparedInvestment(r.scenario, r.round.Compared)}}
		err := eachSource(r.onEvenYears(), uncovered, engine.Renewal{}, fmt.Sprint("search ", r.round.Compared), overDraws, paths, func(s *engine.Simulation, paths play.Paths) error {
			if onTable {
				return playQuarter(ctx, s, paths, table, int64(batch), condenser.Add)
			}
			return s.YearsOver(ctx, paths, condenser.Unheeded(), condenser.Add)
		})
		if err != nil {
			return nil, err
		}
		return condenser.Batch()
	}
	if r.round.Heats == 0 {
		return build()
	}
	return r.cache.batches.get(fmt.Sprint(r.index, r.round.Compared, batch, overDraws), build)
}
