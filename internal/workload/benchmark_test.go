package workload

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
)

// BenchmarkVarianceReduction runs whole jobs, and reports for their first strategy how many times
// smaller the variance of an estimate is than that of a plain mean over the same paths.
func BenchmarkVarianceReduction(b *testing.B) {
	const averse = "objective={type: exponential_utility, risk_aversion: 0.02}"
	for _, c := range []struct{ name, file, objective string }{
		{"factor", "testdata/bench/factor.yaml", ""},
		{"compound", "testdata/bench/compound.yaml", averse},
		{"contagion", "testdata/bench/contagion.yaml", averse},
		{"danish", "../../examples/danish-fire.yaml", ""},
	} {
		b.Run(c.name, func(b *testing.B) {
			sets := []string{"simulation.paths=1000000"}
			if c.objective != "" {
				sets = append(sets, c.objective)
			}
			j, err := job.Load(c.file, sets)
			if err != nil {
				b.Fatal(err)
			}
			var t *task
			for b.Loop() {
				staged := newStagedJob(j)
				started, err := staged.Task(0, nil)
				if err == nil {
					t = started.(*task)
					err = schedule.RunWhole(b.Context(), staged, t)
				}
				if err != nil {
					b.Fatal(err)
				}
			}
			figures := read(t.scenario(), t.orders.Scales, &t.findings).strategies[0]
			sums := t.findings.Played
			gain := func(plain, reported float64) float64 { return plain * plain / (reported * reported) }
			b.ReportMetric(gain(math.Sqrt(figures.Variance.Value/float64(sums.paths())), figures.Mean.StdError), "x/mean")
			b.ReportMetric(gain(sums.Tallies[0].Disutility.LogMean(false).StdError/t.given.aversion(), figures.CertaintyEquivalent.StdError), "x/equivalent")
		})
	}
}

// BenchmarkJobs runs the benchmark jobs whole on one core, without start-up or NATS.
func BenchmarkJobs(b *testing.B) {
	for _, name := range []string{"factor", "compound", "contagion", "large", "search"} {
		b.Run(name, func(b *testing.B) {
			j, err := job.Load("testdata/bench/"+name+".yaml", nil)
			for err == nil && b.Loop() {
				staged := newStagedJob(j)
				var t schedule.Task
				t, err = staged.Task(0, nil)
				if err == nil {
					err = schedule.RunWhole(b.Context(), staged, t)
				}
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
