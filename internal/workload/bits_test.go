package workload_test

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/cluster/rounds/roundstest"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/internal/workload"
)

// bitsJobs reach every stage under every model. Their paths are no multiple of a vector or a batch,
// and where paths are cheap there are enough for several shards.
var bitsJobs = map[string][]string{
	"poisson": {"claims.intensity=150; premium.rate=170; market={drift: 0.06, volatility: 0.2}",
		"claims.severity={law: lognormal, mu: -0.3, sigma: 0.7}; simulation.paths=30001"},
	"season":        {"claims.intensity=20+15*sin(2*pi*t); premium.rate=26; simulation.paths=3001"},
	"common shock":  {commonShock, "compare=[{name: signed, control: best}]; simulation.paths=3001"},
	"contagion":     {contagion, "compare=[{name: myopic, control: myopic}]; simulation.paths=3001"},
	"mean-variance": {contagion, "objective.type=mean_variance; treaty.type=quota_share; simulation.paths=3001"},
	"regimes":       {regimes, "claims.regimes.calm.intensity=3+sin(6*t); simulation.paths=3001", tower},
	"factor": {factor, "claims.factor.jumps={intensity: 1, size: {law: uniform, min: 0, max: 0.4}}",
		"treaty.type=quota_share; simulation.paths=3001"},
	"hidden regimes": {regimes, hidden, "horizon=0.1; compare=[{name: signed, control: best}]; simulation.paths=301"},
	"hidden contagion": {contagion, hidden, noObjective, "horizon=0.2; premium.rate=1+2*sqrt(lambda); treaty.priced_at=2+0.5*lambda",
		"compare=[{name: rule, control: {retention: 6/lambda}}]; simulation.paths=301"},
	"filtered prices": {regimes, hidden, "horizon=0.1; claims.switching=[[-3*t, 3*t], [1, -1]]", byRate + "ceded+0.3*sqrt(ceded_squared)",
		"compare=[{name: rule, control: {retention: 6/lambda}}]; simulation.paths=301"},
	"excited factor": {factor, noObjective, "claims.factor.self_excitation=-0.1*z; compare=[{name: rule, control: {retention: exp(-y)}}]; simulation.paths=1001"},
	"particle filter": {factor, hidden, noObjective, history, "claims.intensity=40*exp(y); simulation.particles=3000",
		"compare=[{name: fixed, control: {retention: 2}}]; simulation.paths=301"},
	"rare events": {regimes, noObjective, tower, "capital=30; simulation.rare_events=true; simulation.paths=3001"},
	"precision":   {"simulation.paths=1e6; simulation.precision={at: strategies/optimal/tvar/0.99, relative: 0.008}"},
	"search": {costOfCapital, searched, "compare.best.programme.xl.cover={from: 0.25, to: 8, step: 0.25}",
		"constraints=[{figure: ruin_probability, max: 0.02}]; simulation.paths=70001"},
	"programme": {commonShock, "objective={type: cost_of_capital, rate: 6%}", slip, "simulation.paths=3001; hold_prices=true",
		"scenarios=[{name: stress, set: {claims.events.2.intensity: 2}}]"},
	"large book": {largeBook, noTreaty, "simulation.paths=3001; compare=[{name: bought, layers: [{attachment: 40, premium: 90}]}]"},
	"draws":      {costOfCapital, searched, twoDraws, pastClaims, "simulation.paths=3001"},
	"sweep": {"simulation.paths=1001; sweep={treaty.loading: [0.3, 0.4, 0.5, 0.7], claims.intensity: [2, 3, 4, 5]}",
		"scenarios=[{name: large, set: {simulation.paths: 500001}}, {name: bad, set: {claims.intensity: 1-2*t}}]"},
}

// slowBitsJobs solve by regression, as "hidden regimes" does, but take seconds.
var slowBitsJobs = map[string][]string{
	"sticky price":            {contagion, "horizon=0.1; treaty.priced_at=2+0.5*lambda; simulation.paths=1001"},
	"hidden contagion solved": {contagion, hidden, "horizon=0.1; objective.risk_aversion=0.15; simulation.paths=301"},
	"hidden factor":           {factor, hidden, "horizon=0.1; simulation.paths=301"},
}

func TestSameBits(t *testing.T) {
	defer vec.Use(vec.Active())
	jobs := maps.Clone(bitsJobs)
	maps.Copy(jobs, bookBitsJobs(t))
	if *full {
		maps.Copy(jobs, slowBitsJobs)
	}
	for name, changes := range jobs {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && !slices.Contains([]string{"common shock", "regimes", "sweep"}, name) {
				t.Skip("-short keeps to a few jobs")
			}
			spec := specOf(t, changes...)
			vec.Use(vec.AVX512)
			want := disorderly(t, spec)
			if (want.Failure != "") != (name == "sweep") {
				t.Fatalf("failure: %q", want.Failure)
			}
			checkPinned(t, name, want.Result)
			for workers, level := range map[int]vec.Level{1: vec.AVX512, 2: vec.None, 7: vec.AVX2} {
				vec.Use(level)
				config := cluster.Config{Open: workload.Open, Build: cluster.Build{Numerics: workload.Numerics(), Vector: workload.Vector()}}
				got := must(cluster.RunLocal(t.Context(), config, workers, cluster.Submission{Name: name, Spec: spec}, func(cluster.JobStatus) {}))(t)
				if !bytes.Equal(got.Result, want.Result) || got.Failure != want.Failure {
					t.Errorf("%d workers at level %s: %s", workers, vec.Active(), firstDifference(got.Result, want.Result))
				}
			}
		})
	}
}

// disorderly runs a job as an unlucky cluster would. The variants get ahead of the base. Two workers take
// blocks of any size in any order, and some twice. The coordinator keeps only what it has packed.
func disorderly(t *testing.T, spec []byte) finished {
	open := func() rounds.Workload { return must(workload.Open(spec))(t) }
	workers := []rounds.Workload{open(), open()}
	planners := []rounds.Workload{open(), open()}
	dice := rand.New(rand.NewPCG(1, 2))
	foldRound := func(round rounds.Round) (rounds.Sums, error) {
		fold := must(planners[0].Fold(round.Kind))(t)
		send := func(sums rounds.Sums) rounds.Sums { return must(fold.Unpack(must(fold.Pack(sums))(t)))(t) }
		starts := []int{0}
		for first := 0; first < round.Shards; first = starts[len(starts)-1] {
			if count := 1 + dice.IntN(min(round.Shards-first, 4)); rounds.IsBlock(first, count, round.Shards) {
				starts = append(starts, first+count)
			}
		}
		blocks := make([]rounds.Node, len(starts)-1)
		for _, i := range dice.Perm(len(blocks)) {
			count := starts[i+1] - starts[i]
			for range 1 + dice.IntN(4)/3 {
				sums := must(roundstest.Block(t.Context(), workers[dice.IntN(2)], round, starts[i], count))(t)
				blocks[i] = rounds.Node{Shards: count, Sums: send(sums)}
			}
		}
		tree := rounds.Tree{Merge: fold.Merge}
		for _, block := range blocks {
			if err := tree.Add(block.Shards, block.Sums); err != nil {
				return nil, err
			}
			for i, node := range tree.Nodes {
				tree.Nodes[i].Sums = send(node.Sums)
			}
		}
		return tree.Total()
	}
	driver := roundstest.Driver{Planner: func() rounds.Workload { return planners[dice.IntN(2)] }, Fold: foldRound, LeadLast: true}
	return finishedOf(must(driver.Run(t.Context()))(t))
}

func firstDifference(got, want []byte) string {
	at := 0
	for at < min(len(got), len(want)) && got[at] == want[at] {
		at++
	}
	around := func(text []byte) []byte { return text[max(at-120, 0):min(at+40, len(text))] }
	return fmt.Sprintf("at byte %d,\ngot  %s\nwant %s", at, around(got), around(want))
}
