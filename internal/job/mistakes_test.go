package job

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/job/setting"
)

func mistakesOf(t *testing.T, source string, sets ...string) setting.Mistakes {
	t.Helper()
	_, err := parse(source, sets...)
	mistakes, _ := errors.AsType[setting.Mistakes](err)
	return mistakes
}

// Each job here has one mistake, and must get one message.
func TestOneMistakeGetsOneMessage(t *testing.T) {
	const pareto, hidden = "claims.severity={law: pareto, shape: 0.9, minimum: 1}", "claims.observed=false"
	for _, c := range []struct {
		source string
		sets   []string
		want   string
	}{
		{poissonJob, []string{"version=2"}, "version is 2, but must be 1"},
		{poissonJob, []string{"horizon=null"}, "horizon is missing"},
		{poissonJob, []string{"horizon=.inf"}, "horizon is .inf, but must be finite"},
		{poissonJob, []string{"capital=.nan"}, "capital is not a number"},
		{poissonJob, []string{"capital=1/0"}, `capital "1/0" is +Inf`},
		{poissonJob, []string{"capital=1,000"}, "a number has a decimal point and no separators"},
		{poissonJob, []string{"capital=[1]"}, "capital is a list, but must be a number"},
		{poissonJob, []string{"capital=true"}, "capital is true, but must be a number"},
		{poissonJob, []string{"capital=2*t"}, `capital is "2*t", but must be a number`},
		{poissonJob, []string{"interest=60"}, "interest times the horizon is 120"},
		{poissonJob, []string{"paths=10"}, "it belongs under simulation"},
		{poissonJob, []string{"claims.horizon=1"}, "horizon belongs at the top"},
		{poissonJob, []string{"claims=poisson"}, "must be a group of settings, such as {model: ...}"},
		{poissonJob, []string{"claims.model=Poison"}, "did you mean poisson?"},
		{poissonJob, []string{"claims.model=hawkes"}, "choose from poisson, factor, regimes, contagion, common_shock, annual"},
		{poissonJob, []string{"claims.intensity=y"}, `unknown variable "y": a formula here may use t`},
		{poissonJob, []string{"claims.intensity=log(t)"}, `claims.intensity "log(t)" is -Inf at t = 0, but must be 0 or more`},
		{poissonJob, []string{"claims.intensity=1e7"}, "about 2e+07 a path over the horizon, but the limit is 10,000,000"},
		{poissonJob, []string{"claims.severity={law: lognormal, mu: 0, sigm: 1}"}, "did you mean sigma?"},
		{poissonJob, []string{"claims.severity={lwa: lognormal, mu: 0, sigma: 1}"}, "did you mean law?"},
		{poissonJob, []string{"claims.severity={law: exponential}"}, "needs mean or rate"},
		{poissonJob, []string{"claims.severity={law: exponential, mean: 1, rate: 1}"}, "can't be given with"},
		{poissonJob, []string{"claims.severity={law: normal, mean: 9, sd: 1}"}, "add above: 0"},
		{poissonJob, []string{"claims.severity={law: uniform, min: 2, max: 1}"}, "claims.severity.max is 1, but must be above min"},
		{poissonJob, []string{"claims.severity={law: empirical}"}, "needs values, or a history"},
		{poissonJob, []string{"claims.severity={law: empirical}", "history.file=lost.csv"}, "history: file does not exist"},
		{poissonJob, []string{"claims.severity={law: empirical}", "history.file=times.csv"}, "the history has no amounts"},
		{poissonJob, []string{"claims.severity={law: mixture, parts: [{law: constant, value: 1}]}"}, "claims.severity.parts.0.weight is missing"},
		{poissonJob, []string{pareto, "treaty=null"}, "premium.principle is expected_value, but claims.severity has no mean"},
		{poissonJob, []string{pareto, "premium={rate: 1}"}, "treaty.principle is expected_value, but claims.severity has no mean"},
		{poissonJob, []string{pareto, "claims.severity.shape=2", "premium.principle=variance"}, "has no variance"},
		{poissonJob, []string{"premium=null"}, "premium is missing"},
		{poissonJob, []string{"premium={rate: 1, loading: 1}"}, "a loading goes with a principle"},
		{poissonJob, []string{"premium.loading=null"}, "premium.loading is missing"},
		{poissonJob, []string{"premium={principle: variance, loading: -0.1}"}, "must be 0 or more"},
		{poissonJob, []string{"treaty.cover=1"}, "treaty.cover is not a setting here"},
		{poissonJob, []string{"treaty.type=shared_excess"}, "treaty.threshold is missing"},
		{poissonJob, []string{"treaty.priced_at=2"}, "applies only under contagion"},
		{poissonJob, []string{"objective.risk_aversion=0"}, "must be above 0"},
		{poissonJob, []string{"compare=[{name: none, control: best}]"}, "that name is taken"},
		{poissonJob, []string{`compare=[{name: "a\nb", control: best}]`}, "can't hold line breaks"},
		{poissonJob, []string{"compare=[{name: a}]"}, "needs control or layers"},
		{poissonJob, []string{"compare=[{name: a, control: bets}]"}, "did you mean best?"},
		{poissonJob, []string{"compare=[{name: a, control: 5}]"}, "as in {retention: 5}"},
		{poissonJob, []string{"compare=[{name: a, control: best}]", "objective=null"}, "needs an objective"},
		{poissonJob, []string{"compare=[{name: a, control: {retention: 1}}]", "treaty=null"}, "the job has none"},
		{poissonJob, []string{"compare=[{name: a, control: {retention: 1}}]", "treaty.type=layer"}, "compare.a.control.cover is missing"},
		{poissonJob, []string{"compare=[{name: a, control: {retained_share: 2}}]", "treaty.type=quota_share"}, "must be from 0 to 1"},
		{poissonJob, []string{"compare=[{name: a, control: {retained_share: null}}]", "treaty.type=quota_share"}, "is blank"},
		{poissonJob, []string{"compare=[{name: a, control: {investment: 1}}]"}, "needs a market"},
		{poissonJob, []string{"compare=[{name: a, layers: [{attachment: 1}]}]"}, "needs premium or loading"},
		{poissonJob, []string{"compare=[{name: a, layers: [{attachment: 1, premium: 1, reinstatements: [1]}]}]"}, "unlimited cover"},
		{poissonJob, []string{"simulation.paths=1"}, "from 2 to 100,000,000,000"},
		{poissonJob, []string{"simulation.paths=2.5"}, "a whole number"},
		{poissonJob, []string{"simulation.steps=100_001"}, "from 1 to 100,000"},
		{poissonJob, []string{"simulation.particles=99"}, "from 100 to 1,000,000,000"},
		{poissonJob, []string{"simulation.seed=18446744073709551616"}, "2^64 - 1"},
		{poissonJob, []string{"simulation.levels=[0.9, 90%]"}, "has 0.9 twice"},
		{poissonJob, []string{"simulation.levels=[1]"}, "above 0 and below 1"},
		{poissonJob, []string{"simulation.levels=[" + strings.Repeat("0.5,", 17) + "]"}, "the limit is 16"},
		{poissonJob, []string{"simulation.rare_events=maybe"}, "must be true or false"},
		{poissonJob, []string{"simulation.precision={at: strategies/optimum/mean, relative: 1%}"}, "did you mean optimal?"},
		{poissonJob, []string{"simulation.precision={at: strategies/none/var/0.9, relative: 1%}"}, "not among simulation.levels"},
		{poissonJob, []string{"simulation.precision={at: strategies/none/var, relative: 1%}"}, "needs a level"},
		{poissonJob, []string{"scenarios=[{name: base, set: {}}]"}, "that name is taken"},
		{poissonJob, []string{"scenarios=[{name: a, set: {sweep.capital: [1]}}]"}, "a scenario can't change sweep"},
		{poissonJob, []string{"scenarios=[{name: capital=1, set: {}}]", "sweep.capital=[1]"}, "one of scenarios has that name"},
		{poissonJob, []string{"sweep.capital=3"}, "must be a list"},
		{poissonJob, []string{"sweep.capital=[1, 1.0]"}, "has 1 twice"},
		{poissonJob + fullSweep(), []string{"sweep.capital=[1, 2]"}, "20,000 scenarios, but the limit is 10,000"},
		{poissonJob, []string{"capital"}, "takes PATH=VALUE"},
		{poissonJob, []string{"capital="}, "the value is missing"},
		{poissonJob, []string{"claims..model=1"}, "is not the path of a setting"},
		{poissonJob, []string{"horizon.years=1"}, "can't be set, since horizon is 2"},
		{poissonJob, []string{"treaty={type: layer, cover: 3, principle: variance, loading: 0.1}"}, "infinite"},
		{factorJob, []string{"objective.type=mean_variance"}, "mean_variance has no solver under the factor model"},
		{factorJob, []string{"claims.intensity=1 - 2*y"}, "is -1 at y = 1"},
		{factorJob, []string{"claims.intensity=y", "claims.factor.start=oops"}, "claims.factor.start is"},
		{factorJob, []string{"claims.intensity=y", "claims.factor.start={law: normal, mean: 1, sd: 1}"}, "at y = -2.09"},
		{factorJob, []string{hidden, "treaty.loading=y"}, `unknown variable "y"`},
		{factorJob, []string{hidden, "history.file=claims.csv", "claims.intensity=1 + t"}, "at t = -1.88"},
		{factorJob, []string{hidden, "history.file=claims.csv", "horizon=1e-6"}, "time steps at the horizon's spacing"},
		{regimesJob, []string{"claims.switching.1.0=1"}, "claims.switching.1 sums to -0.5, but each row of a generator must sum to 0"},
		{regimesJob, []string{"claims.switching.0=[1, -1]"}, "claims.switching.0.1 is -1, but a rate of switching"},
		{regimesJob, []string{"claims.switching.1=null"}, "it has 1, for 2 regimes"},
		{regimesJob, []string{"claims.start.0=0.6"}, "claims.start sums to 0.9, but probabilities must sum to 1"},
		{regimesJob, []string{"claims.regimes.strom.intensity=1"}, "did you mean storm?"},
		{regimesJob, []string{"claims.regimes.1.name=calm"}, "that name is taken"},
		{regimesJob, []string{"premium={rate: lambda - 3}"}, "at lambda = 2"},
		{regimesJob, []string{hidden, "history.file=years.csv"}, "only the year of each claim"},
		{contagionJob, []string{"claims.self_excitation=1000"}, "keep the branching ratio"},
		{contagionJob, []string{"claims.self_excitation=log(z)"}, "at z = 0.693147"},
		{contagionJob, []string{"claims.severity.mean=1 + t"}, "must be a number"},
		{contagionJob, []string{"history.file=times.csv"}, "depends on the claim's size z"},
		{contagionJob, []string{"history.file=claims.csv", "claims.severity.below=10"}, "a claim of 12.25 in row 4 of claims.csv, which is impossible"},
		{shockJob, []string{"claims.events.0.hits=[moter]"}, "no line has that name; did you mean motor?"},
		{shockJob, []string{"claims.events.0.hits=[motor, motor]"}, "hits a line once"},
		{shockJob, []string{"claims.lines.motor.premium.rate=lambda - 6"}, "is -1 at lambda = 5"},
		{shockJob, []string{"simulation.method=regression"}, "no state to regress on"},
		{poissonJob, []string{"claims.severity.limit=-1"}, "claims.severity.limit is -1, but must be 0 or more"},
		{shockJob, []string{"premium.rate=1"}, "can't stand at the top under common_shock"},
		{shockJob, []string{"compare=[{name: a, control: {motor.retention: 1, motor.retained_share: 1}}]"}, "U.S. property.retention is missing"},
	} {
		if got := mistakesOf(t, c.source, c.sets...); len(got) != 1 || !strings.Contains(got[0].Message, c.want) {
			t.Errorf("%q gave:\n%v\nwant one mistake with: %s", c.sets, got, c.want)
		}
	}
}

func TestAllMistakesAreGivenAtOnceWithTheirLines(t *testing.T) {
	got := mistakesOf(t, `version: 1
horizon: -1
capitl: 5
claims:
  model: poisson
  intensity: 5
  intensity: 6
  severity:
    law: lognormall
    mu: 0
    sigma: -0.8
premium: {rate: 0,5}
scenarios:
  - name: busy
    set:
      claims.intensty: 7
sweep:
  claims.severity.mu: [0, .nan]
  interest: [1%, 2%, 3%]
`, "simulation.sead=2")
	expect(t, "the message", got.Error(), `job.yaml: --set "simulation.sead=2": simulation.sead is not a setting; did you mean seed?
job.yaml:2: horizon is -1, but must be above 0
job.yaml:3: capitl is not a setting; did you mean capital?
job.yaml:7: claims.intensity is repeated: line 6 already sets it
job.yaml:9: claims.severity.law is "lognormall", which is unknown; did you mean lognormal?
job.yaml:11: claims.severity.sigma is -0.8, but must be above 0
job.yaml:12: premium.5 is not a setting; inside { } a comma ends a value, so write numbers as 0.5 or 1_000
job.yaml:16: scenario "busy": claims.intensty is not a setting; did you mean intensity?
job.yaml:18: scenario "claims.severity.mu=.nan, interest=0.01" and 2 more: claims.severity.mu is not a number, but must be a finite number`)
}

func TestAMistakeInAFullSweepIsNamedOnce(t *testing.T) {
	got := mistakesOf(t, poissonJob+strings.Replace(fullSweep(), "treaty.loading", "treaty.lodaing", 1))
	expect(t, "the message", got.Error(),
		`job.yaml:11: scenario "treaty.lodaing=0.01, horizon=0.01" and 9999 more: treaty.lodaing is not a setting; did you mean loading?`)
}

func TestUnreadableFiles(t *testing.T) {
	bomb := "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := range 20 {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i+1, i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
	}
	for _, c := range []struct{ source, want string }{
		{"", "job.yaml: the file has no settings"},
		{"Date,Loss\n2020-01-01,3\n", "job.yaml:1: this is not a job"},
		{"\x89PNG\x00\x00\x00\r", "not a text file"},
		{"a:\n  b: 1\n\tc: 2\n", "job.yaml:3: can't read the YAML: the line is indented with a tab"},
		{"a:\n    b: 1\n    c: 1\n  d: 2\ne: 1\n", "job.yaml:4: can't read the YAML"},
		{"a: 1\nb: {c: 1\nd: 2\n", "job.yaml:2: can't read the YAML: did not find expected ',' or '}'"},
		{"a: 1\n---\na: 2\n", "job.yaml:3: a second YAML document"},
		{"a: 1\nb:\u00a01\n  c: 2\n", "job.yaml:2: can't read the YAML: the line has a no-break space"},
		{"```yaml\na: 1\n```\n", "job.yaml:1: can't read the YAML: the line is a Markdown fence"},
		{"{\"a\": 1,\n \"b\": 2\n \"c\": 3}", "job.yaml:3: can't read the JSON"},
		{strings.Replace(poissonJob, "poisson", "", 1), "claims.model is missing; choose from"},
		{"a: !include b\n", `the YAML tag "!include"`},
		{"{\"a\": 1,\n \"a\": 2}", "job.yaml:2: a is repeated: line 1 already sets it"},
		{strings.Replace(poissonJob, "mu: 0", "mu: max(1, t)", 1), "put quotes around a formula"},
		{strings.Replace(poissonJob, "mu: 0", "mu:0", 1), "a colon and a space"},
		{bomb, "more than 500,000 values"},
		{"a: &a " + strings.Repeat("x", 1<<20) + "\nb: [*a, *a, *a, *a]", "larger than 4 MiB, counting each use of an alias"},
		{"a: &a [*a]", "an alias holds itself"},
		{"a: " + strings.Repeat("[", 100_000), "nested more than 32 deep"},
		{strings.Repeat(`{"a":`, 40) + "1" + strings.Repeat("}", 40), "nested more than 32 deep"},
		{strings.Repeat("#", setting.MaxBytes+1), "larger than 4 MiB"},
	} {
		if got := mistakesOf(t, c.source); !strings.Contains(got.Error(), c.want) {
			t.Errorf("%.60q gave:\n%v\nwant: %s", c.source, got, c.want)
		}
	}
}

func TestAFloodOfMistakesIsCutShort(t *testing.T) {
	var source strings.Builder
	for i := range 50_000 {
		fmt.Fprintf(&source, "key%d: 1\n", i)
	}
	lines := strings.Split(mistakesOf(t, source.String()+poissonJob+fullSweep()).Error(), "\n")
	expect(t, "the end of the message", lines[setting.MistakesShown:], []string{"job.yaml: and more mistakes than these"})
}

// requireMistakesOrAJob checks that a file gives mistakes, or a job that survives its stored forms.
func requireMistakesOrAJob(t *testing.T, source, set string) {
	j, err := parse(source, set)
	if err != nil {
		if mistakes, _ := errors.AsType[setting.Mistakes](err); len(mistakes) == 0 {
			t.Fatalf("the error lists no mistakes: %v", err)
		}
		return
	}
	requireSameScenarios(t, mustParse(t, string(j.JSON())), j)
	requireSameScenarios(t, mustUnpack(t, mustPack(t, j)), j)
}

func TestAnyValueAtAnySetting(t *testing.T) {
	for _, source := range quickJobs(t, "sweep=null") {
		walk(setting.ReadTree([]byte(source), new(setting.Mistakes)), "", func(path string, _ *setting.Node) {
			for _, value := range []string{"null", "[]", "[null]", "{}", "x", "t", "0", "1e308", "1e-308", ".inf"} {
				requireMistakesOrAJob(t, source, path+"="+value)
			}
		})
	}
}

func FuzzParse(f *testing.F) {
	for _, source := range everyModel {
		f.Add(source, "sweep.capital=[1, 5%]")
	}
	for _, source := range quickJobs(f) {
		f.Add(source, "horizon=1/2")
	}
	f.Fuzz(requireMistakesOrAJob)
}
