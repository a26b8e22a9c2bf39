package job

import (
	"io/fs"
	"os"
	"reflect"
	"testing"

	"github.com/cedant-sim/cedant/internal/job/setting"
)

// One small job for each model, with each setting on a line of its own or in braces.
const (
	header = "version: 1\nhorizon: 2\n"
	prices = `premium: {principle: expected_value, loading: 0.2}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.4}
objective: {type: exponential_utility, risk_aversion: 0.3}
`
	poissonJob = header + `claims:
  model: poisson
  intensity: 5
  severity: {law: lognormal, mu: 0, sigma: 0.8}
` + prices
	factorJob = header + `claims:
  model: factor
  factor: {start: 1, drift: -y, volatility: 0.3}
  intensity: 2*exp(y)
  severity: {law: exponential, rate: 1 + y^2}
` + prices
	regimesJob = header + `claims:
  model: regimes
  regimes:
    - {name: calm, intensity: 2, severity: {law: exponential, mean: 1}}
    - {name: storm, intensity: 5, severity: {law: exponential, mean: 2}}
  switching: [[-0.5, 0.5], [1.5, -1.5]]
  start: [0.7, 0.3]
` + prices
	contagionJob = header + `claims:
  model: contagion
  start: 3
  level: 1.5
  decay: 3
  severity: {law: exponential, mean: 1}
  self_excitation: 0.8*z
` + prices
	shockJob = header + `claims:
  model: common_shock
  lines:
    - name: motor
      severity: {law: exponential, mean: 1}
      premium: {rate: 7}
      treaty: {type: quota_share_excess, principle: expected_value, loading: 0.4}
    - name: U.S. property
      severity: {law: gamma, shape: 2, scale: 1}
      premium: {principle: variance, loading: 0.1}
      treaty: {type: excess_of_loss, principle: expected_value, loading: 0.6}
  events:
    - {intensity: 3, hits: [motor]}
    - {intensity: 2, hits: [U.S. property, motor]}
objective: {type: exponential_utility, risk_aversion: 0.3}
`
)

var everyModel = []string{poissonJob, factorJob, regimesJob, contagionJob, shockJob}

func readTestFile(name string) ([]byte, error) {
	switch name {
	case "claims.csv":
		return os.ReadFile("testdata/claims.csv")
	case "years.csv":
		return []byte("Year,Loss\n2019,1.5\n2019,2.5\n2021,4\n"), nil
	case "times.csv":
		return []byte("Date\n2020-01-15\n2020-03-02\n"), nil
	}
	return nil, fs.ErrNotExist
}

func parse(source string, sets ...string) (*Job, error) {
	return Parse("job.yaml", []byte(source), sets, readTestFile)
}

func mustParse(t testing.TB, source string, sets ...string) *Job {
	t.Helper()
	j, err := parse(source, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return j
}

func mustScenario(t testing.TB, j *Job, i int) Scenario {
	t.Helper()
	scenario, err := j.Scenario(i)
	if err != nil {
		t.Fatal(err)
	}
	return scenario
}

func everything(t testing.TB) string {
	t.Helper()
	source, err := os.ReadFile("testdata/everything.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(source)
}

// quickJobs have every kind of setting between them, as JSON, and take little time to check.
func quickJobs(t testing.TB, sets ...string) []string {
	t.Helper()
	unsolved := []string{"objective=null", "compare.signed=null", "simulation.precision.at=strategies/none/mean"}
	jobs := []string{string(mustParse(t, everything(t), append(unsolved, sets...)...).JSON())}
	for _, source := range everyModel {
		jobs = append(jobs, string(mustParse(t, source, sets...).JSON()))
	}
	return jobs
}

func requireSameScenarios(t testing.TB, got, want *Job) {
	t.Helper()
	if got.Len() != want.Len() || got.Name() != want.Name() {
		t.Fatalf("got %d scenarios of %q, want %d of %q", got.Len(), got.Name(), want.Len(), want.Name())
	}
	for i := range want.Len() {
		if a, b := mustScenario(t, got, i), mustScenario(t, want, i); !reflect.DeepEqual(a, b) {
			t.Fatalf("scenario %d is\n%+v\nbut should be\n%+v", i, a, b)
		}
	}
}

// walk visits each value of a job, with its path.
func walk(n *setting.Node, path string, visit func(path string, n *setting.Node)) {
	visit(path, n)
	for i, item := range n.Items {
		step := n.LabelAt(i)
		if n.Kind == setting.MappingNode {
			step = n.Names[i]
		}
		walk(item, setting.Join(path, step), visit)
	}
}
