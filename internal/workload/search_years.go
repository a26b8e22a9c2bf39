package workload

import (
	"context"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/programme/search"
	"github.com/cedant-sim/cedant/sim/play"
)

// A search on a year table chooses on its even years. To deal those into batches, as fresh years are,
// would leave each too few for a tail. So every candidate is scored once on them all, and each quarter
// of them serves only to show how far chance moves that score.

// onEvenYears is the scenario as a search sees it. Without a year table it is the scenario itself.
func (sc *scenario) onEvenYears() *scenario {
	if sc.Simulation.Half == model.AllYears {
		return sc
	}
	even, given := *sc, *sc.Scenario
	given.Simulation.Half = model.EvenYears
	given.Portfolio.Claims = model.OnYears(given.Portfolio.Claims, model.EvenYears)
	even.Scenario = &given
	return &even
}

// searchedYears gives the table that a search chooses on, and whether one batch can hold it all.
func (sc *scenario) searchedYears() (table model.YearTable, held bool) {
	table, found := model.YearTableOf(sc.onEvenYears().Portfolio.Claims)
	return table, found && table.Cycle() <= longestHeldCycle
}

// heldPaths is the number of paths that such a batch has. Where it can, each draw meets every year.
func (r searchRunner) heldPaths(table model.YearTable, overDraws bool) int64 {
	paths := min(max(r.Simulation.Paths, firstBatches*search.BatchYears(r.Terms())), longestHeldCycle)
	if r.OnlyYears() {
		paths = table.Cycle()
	}
	if overDraws {
		paths = min(max(paths, int64(min(r.Draws.Len(), mostDrawsInBatch))*table.Cycle()), longestHeldCycle)
	}
	return paths / table.Cycle() * table.Cycle()
}

// wholeTable stands for all the even years, where a batch is otherwise a quarter of them.
const wholeTable = firstBatches

// scoreOnTable gives each entrant all its scores. Their mean is its score on all the even years, and
// their spread is that of the quarters.
func (r searchRunner) scoreOnTable(ctx context.Context, entrants []board.Entrant) error {
	for batch := range wholeTable + 1 {
		if err := r.score(ctx, batch, entrants); err != nil {
			return err
		}
	}
	for i := range entrants {
		e := &entrants[i]
		whole := e.Scores[wholeTable]
		e.Scores = e.Scores[:wholeTable]
		for place := range whole {
			moved := whole[place] - e.Figure(place).Value
			for _, score := range e.Scores {
				score[place] += moved
			}
		}
	}
	return nil
}

// playQuarter shows visit those of some paths whose years are in a quarter of a table, or all for wholeTable.
func playQuarter(ctx context.Context, s *engine.Simulation, paths play.Paths, table model.YearTable, quarter int64, visit func(*years.Block)) error {
	if quarter == wholeTable {
		return s.Years(ctx, paths, visit)
	}
	end := paths.First + paths.Count
	for pass := paths.First / table.Years * table.Years; pass < end; pass += table.Years {
		part := paths
		part.First = max(pass+quarter*table.Years/firstBatches, paths.First)
		part.Count = min(pass+(quarter+1)*table.Years/firstBatches, end) - part.First
		if part.Count <= 0 {
			continue
		}
		if err := s.Years(ctx, part, visit); err != nil {
			return err
		}
	}
	return nil
}
