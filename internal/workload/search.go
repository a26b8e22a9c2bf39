package workload

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/programme/search"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
)

// searchStage chooses among the candidates of each programme that has choices. Many candidates first meet
// in heats, a shard to a range of them, on the same few batches of years. The survivors go on to finals,
// a shard to a batch, whose years double until no rival is worth more.
var searchStage = &stageOf[raced]{
	name: "search",
	planner: func(t *task) planner[raced] {
		return searchPlanner{
			scenario:  t.scenario(),
			order:     &t.orders.searchOrder,
			finding:   &t.findings.searchFinding,
			nextSetup: &t.orders.Setup,
			warnings:  &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, o *orders) runner[raced] { return searchRunner{scenario: sc, round: o.Race} },
	merge:  (*raced).merge,
}

type searchPlanner struct {
	*scenario
	order     *searchOrder
	finding   *searchFinding
	nextSetup *setup // the stage gives its Chosen
	warnings  *warnings
}

type searchOrder struct {
	Race raceRound
}

// A raceRound is one round of one search.
type raceRound struct {
	Compared   int // the strategy's place under compare
	Heats      int // 0 for finals
	FirstBatch int
	Candidates []int // nil for all
}

type searchFinding struct {
	Racing   []board.Entrant // the present search's survivors; nil before its first round
	Winners  []int           // by the strategy's place under compare, as far as they are known
	Searches []result.Search
}

// raced is what some shards of a race give.
type raced struct {
	Heats    bool // the shards have different entrants, rather than different batches
	Entrants []board.Entrant
}

func (r *raced) merge(next *raced) error {
	if r.Heats {
		return appendAll(&r.Entrants, &next.Entrants)
	}
	return addBatches(r.Entrants, next.Entrants)
}

func addBatches(into, next []board.Entrant) error {
	return mergeEach(into, next, func(e *board.Entrant, more board.Entrant) error {
		if e.Candidate != more.Candidate {
			return aggregate.ErrMismatch
		}
		return appendAll(&e.Scores, &more.Scores)
	})
}

const (
	firstBatches   = 4    // the fewest that give a usable standard error
	mostBatches    = 256  // four million years; they bound what the coordinator keeps
	heatCandidates = 2048 // about a third of a second
	mostFinalists  = 512  // a round of finals then takes about as long to score as to simulate
	mostOnFrontier = 200  // more than a chart can show
	mostRivals     = 10   // to list
	// candidateSeconds guesses the time to score a candidate on one year.
	candidateSeconds = 3e-9
	searchShare      = 0.3 // of a task's work, for showing progress
)

func (p searchPlanner) plan(context.Context) (schedule.Work, error) {
	f := p.finding
	for len(f.Winners) < len(p.Compare) {
		compared := len(f.Winners)
		options := &p.Compare[compared].Covers
		switch held := p.held(compared); {
		case options.Choices == nil:
			p.conclude(0, result.Search{})
		case held != nil && !p.sets("compare"):
			p.conclude(held.Chosen, result.Search{Choices: choicesOf(p.scenario, compared, held.Chosen), Candidates: int(options.Count())})
		default:
			return p.planRound(compared), nil
		}
	}
	p.nextSetup.Chosen = f.Winners
	return schedule.Work{}, nil
}

// sets reports whether a variant changes anything under a key of the job.
func (sc *scenario) sets(key string) bool {
	return slices.ContainsFunc(sc.Set, func(s result.Setting) bool { return s.Path == key || strings.HasPrefix(s.Path, key+".") })
}

func (p searchPlanner) conclude(winner int, described result.Search) {
	p.finding.Winners = append(p.finding.Winners, winner)
	p.finding.Searches = append(p.finding.Searches, described)
	p.finding.Racing = nil
}

func (p searchPlanner) planRound(compared int) schedule.Work {
	round, racing := raceRound{Compared: compared}, p.finding.Racing
	candidates := p.Compare[compared].Covers.Count()
	todo := schedule.Work{Label: "searching for the best programme", Shards: firstBatches, Share: searchShare}
	batches := 1.0 // in a shard
	switch {
	case racing != nil:
		for _, e := range racing {
			round.Candidates = append(round.Candidates, e.Candidate)
		}
		round.FirstBatch, candidates = len(racing[0].Scores), float64(len(racing))
		todo.Shards = min(round.FirstBatch, p.allBatches()-round.FirstBatch)
	case candidates > mostFinalists:
		round.Heats = int(math.Ceil(candidates / heatCandidates))
		todo.Shards, candidates, batches = round.Heats, candidates/float64(round.Heats), firstBatches
	}
	if _, onTable := p.searchedYears(); onTable && round.Heats == 0 {
		todo.Shards = 1 // it gives all the batches
	}
	todo.Seconds = batches * float64(search.BatchYears(p.Terms())) * (recordingCost*p.secondsPerPath(1) + candidates*candidateSeconds)
	p.order.Race = round
	return todo
}

// freshBatches is how many batches the job's own paths come to.
func (sc *scenario) freshBatches() float64 {
	if table, onTable := sc.searchedYears(); onTable {
		return firstBatches // the odd years are as many as the even
	} else if table.Years > 0 {
		return float64(table.Years) / float64(search.BatchYears(sc.Terms()))
	}
	return float64(sc.Simulation.Paths) / float64(search.BatchYears(sc.Terms()))
}

// allBatches is the most that a search may use: about as many years as the job plays.
func (sc *scenario) allBatches() int {
	return int(min(max(math.Ceil(sc.freshBatches()), firstBatches), mostBatches))
}

func (p searchPlanner) finish(_ context.Context, sums *raced) error {
	compared, entrants := p.order.Race.Compared, p.finding.Racing
	name := p.Compare[compared].Name
	p.order.Race = raceRound{}
	if entrants == nil {
		entrants = sums.Entrants
	} else if err := addBatches(entrants, sums.Entrants); err != nil {
		return err
	}
	if len(entrants) == 0 {
		return fmt.Errorf("strategy %q: every candidate has an infinite price or objective, since the claims' tail is so heavy; give their law a limit", name)
	}
	race := p.Terms().NewRace(entrants, p.freshBatches())
	batches := len(entrants[0].Scores)
	if batches < p.allBatches() && (batches == firstBatches || !race.Settled()) {
		p.finding.Racing = race.Survivors(mostFinalists, mostOnFrontier)
		return nil
	}
	winner := race.Winner().Candidate
	p.warnings.add(edgeWarnings(p.scenario, compared, winner)...)
	if !race.Feasible() {
		p.warnings.add(name + ": no candidate meets the constraints, so this is the one that comes nearest")
	}
	p.conclude(winner, describeRace(p.scenario, compared, race))
	return nil
}

func describeRace(sc *scenario, compared int, race *board.Race) result.Search {
	winner, rivals := race.Winner(), race.Rivals()
	described := result.Search{
		Choices: choicesOf(sc, compared, winner.Candidate), Candidates: int(sc.Compare[compared].Covers.Count()),
		SearchYears: int64(len(winner.Scores)) * search.BatchYears(race.Terms), RivalCount: len(rivals),
	}
	if table, _ := sc.searchedYears(); table.Years > 0 {
		described.SearchYears = table.Cycle()
	}
	for _, rival := range rivals[:min(len(rivals), mostRivals)] {
		choices := choicesOf(sc, compared, rival.Candidate)
		described.Rivals = append(described.Rivals, result.Rival{Choices: choices, FromChosen: rival.Lead(winner), Borderline: rival.Borderline})
	}
	for _, e := range race.Frontier(mostOnFrontier) {
		choices := choicesOf(sc, compared, e.Candidate)
		described.Frontier = append(described.Frontier, result.Candidate{Choices: choices, Mean: e.Reported(board.MeanPlace), RequiredCapital: e.Reported(board.CapitalPlace)})
	}
	return described
}

func choicesOf(sc *scenario, compared, candidate int) map[string]result.Number {
	options, named := &sc.Compare[compared].Covers, map[string]result.Number{}
	for i, pick := range options.Picks(candidate) {
		named[options.Choices[i].Name] = result.Number(options.Choices[i].Values[pick])
	}
	return named
}

// edgeWarnings says where the winner takes the last value of an amount's range, since a better one may lie beyond.
func edgeWarnings(sc *scenario, compared, winner int) (texts []string) {
	const fewestValues = 4 // fewer are a broker's few quotes, and no range
	options := &sc.Compare[compared].Covers
	covers := options.Candidate(winner)
	for i, pick := range options.Picks(winner) {
		choice := options.Choices[i]
		value := choice.Values[pick]
		edge := value == slices.Min(choice.Values) || value == slices.Max(choice.Values)
		bound := value == 0 || math.IsInf(value, 1) || value == 1 && strings.HasSuffix(choice.Name, ".share")
		if edge && !bound && len(choice.Values) >= fewestValues && covers[choice.Cover].Share > 0 {
			texts = append(texts, fmt.Sprintf("%s: the best %s, %g, is at the end of the values tried, so a better one may lie beyond them", sc.Compare[compared].Name, choice.Name, value))
		}
	}
	return texts
}
