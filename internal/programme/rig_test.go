package programme_test

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

const (
	oneLine    = "premium: {rate: 5}\nclaims: "
	unitClaims = "severity: {law: lomax, shape: 5, scale: 4}"

	poisson = oneLine + "{model: poisson, intensity: 4, " + unitClaims + "}"
	shocks  = `claims: {model: common_shock, lines: [
  {name: a, premium: {rate: 3}, ` + unitClaims + `},
  {name: b, premium: {rate: 2}, severity: {law: gamma, shape: 2, scale: 0.5}},
  {name: c, premium: {rate: 1}, severity: {law: exponential, mean: 1, limit: 2}}],
  events: [{intensity: 1.5, hits: [a]}, {intensity: 0.5, hits: [b, c]}, {intensity: 1, hits: [a, b, c]}]}`
	book = `claims: {model: portfolio, lines: [
  {name: small, premium: {rate: 2.5}, claims: {model: annual, total: {law: gamma, mean: 2, cv: 0.3}}},
  {name: large, premium: {rate: 3}, claims: {model: poisson, intensity: 2.5, mixing: {law: gamma, mean: 1, cv: 0.4}, ` + unitClaims + `}}]}`
)

// everyModel has a job's claims for each way through the engine.
var everyModel = map[string]string{
	"poisson": poisson, "common shock": shocks, "book": book,
	"contagion": oneLine + "{model: contagion, start: 4, level: 2, decay: 3, self_excitation: 0.8, " + unitClaims + "}",
	"factor":    oneLine + "{model: factor, factor: {start: 0, drift: -2*y, volatility: 0.6}, intensity: 4*exp(y/2), " + unitClaims + "}",
	"hidden regimes": oneLine + `{model: regimes, observed: false, switching: [[-1, 1], [2, -2]], start: [0.7, 0.3], regimes: [
  {name: calm, intensity: 3, ` + unitClaims + `}, {name: storm, intensity: 6, ` + unitClaims + `}]}`,
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func scenarioOf(t testing.TB, claims string, sets ...string) job.Scenario {
	t.Helper()
	j := must(job.Parse("job.yaml", []byte("version: 1\nhorizon: 1\ncapital: 2\n"+claims), sets, nil))(t)
	return must(j.Scenario(0))(t)
}

// simulate plays no cover, and then each programme.
func simulate(t testing.TB, p portfolio.Portfolio, programmes ...programme.Programme) *engine.Simulation {
	t.Helper()
	renewal := engine.Renewal{Programmes: append([]programme.Programme{nil}, programmes...), Gross: grossOf(p), Detailed: true}
	return must(engine.NewRenewal(p, make([]portfolio.Strategy, 1+len(programmes)), play.Options{Steps: 20}, renewal))(t)
}

func grossOf(p portfolio.Portfolio) (gross programme.GrossPremiums) {
	for _, line := range p.Lines {
		rate, _ := line.Premium.Rate.Constant()
		gross = append(gross, rate*p.Horizon)
	}
	return gross
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*(1+math.Abs(b)) }
