package report

import (
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

func refuse(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(strings.Join(strings.Fields(text), " "), phrase) {
			t.Errorf("%q is in:\n%s", phrase, text)
		}
	}
}

// certain makes up figures in which nothing is random, with an error from elsewhere.
func certain(wealth, loss, stdError float64) result.Figures {
	losses := map[string]aggregate.Estimate{"0.95": estimate(loss, stdError), "0.995": estimate(loss, stdError)}
	return result.Figures{CertaintyEquivalent: result.Some(estimate(wealth, stdError)), Mean: estimate(wealth, stdError), VaR: losses, TVaR: losses}
}

func TestCoverThatIsBoughtLater(t *testing.T) {
	r := sample(1)
	optimum := r.Scenarios[0].Optimum
	optimum.Control = choice{"retention": unlimited}
	expect(t, render(t, Table, r), "Buy no reinsurance today, but buy it later, as the claim intensity changes.", "the cover bought later costs 3.00")
	optimum.Surface = nil
	expect(t, render(t, Table, r), "buy it later, as time passes.")
}

func TestCoverThatIsNeverUsed(t *testing.T) {
	r := sample(1)
	r.Scenarios[0].Strategies[0].Figures = certain(111, -11, 1.7e-10)
	got := render(t, Table, r)
	expect(t, got, "Reinsurance makes no difference here.", "Expected profit is 11,", "Certainty equivalent 111 114.50")
	refuse(t, got, "Keep the first", "000000")

	r.Scenarios[0].Optimum.Control = choice{"retention": unlimited}
	expect(t, render(t, Table, r), "Buy no reinsurance, and keep every claim in full.", "no cover is worth what it costs")
}

func TestAStrategyThatBeatsTheOptimum(t *testing.T) {
	r := sample(1)
	setJob(t, r, "compare", `[{"name":"current","control":"best"}]`)
	best := &r.Scenarios[0].Strategies[2]
	best.Layers = nil
	best.Control = choice{"retention": unlimited}
	best.FromOptimal = result.Some(estimate(0.0152, 0.0075))
	expect(t, render(t, Table, r), "“current” (no cover), is worth about the same (+0.015 ± 0.008) as the optimal")

	best.FromOptimal = result.Some(estimate(3.6, 0.2))
	expect(t, render(t, Table, r), "3.6 ± 0.2 more than the solver's strategy", "an error of the solver or of the sample")

	setJob(t, r, "objective", `{"type":"mean_variance","risk_aversion":0.1}`)
	got := render(t, Table, r)
	expect(t, got, "is an equilibrium", "3.6 ± 0.2 more than the solver's strategy")
	refuse(t, got, "an error of")
}

func TestOnlyTheInvestmentIsChosen(t *testing.T) {
	r := sample(1)
	setJob(t, r, "treaty", "")
	base := &r.Scenarios[0]
	base.Optimum.Control = choice{investment: 10.23}
	got := render(t, Table, r)
	expect(t, got, "“current” is worth the most", "Hold 10.23 in the risky asset.", "Change from no cover current")
	refuse(t, got, "“optimal”")

	base.Strategies[2].Layers = nil
	expect(t, render(t, Table, r), "Hold 10.23 in the risky asset.", "only the investment is chosen", "“current” is worth 2.00 ± 0.02 less")
}

func TestErrorsThatNoSampleGave(t *testing.T) {
	r := sample(1)
	strategies := r.Scenarios[0].Strategies
	strategies[2].FromNone = new(certain(0, 0, 0.003))
	strategies[1].Mean.StdError = 1e-6
	strategies[1].VaR = certain(0, -30, 1e-9).VaR
	expect(t, render(t, Table, r), "Expected final wealth 127.00 ± 0.02 130 126", "VaR 95% 20.0 ± 0.2 -30 27.5", "+5.50 ± 0.03 0 Expected", "-60.0 ± 0.4 0 ")

	// A premium that was priced by sampling leaves a true error in a sure outcome.
	strategies[0].Figures = certain(111, -11, 0.003)
	expect(t, render(t, Table, r), "Expected final wealth 111.000 ± 0.003")
}

func TestSettingsWrittenAsArithmetic(t *testing.T) {
	r := sample(1)
	setJob(t, r, "capital", `"2*50"`)
	for horizon, want := range map[string]string{`"1/8760"`: "1 hour", `"7/365"`: "7 days", `"1/4"`: "0.25 years", "1": "1 year"} {
		setJob(t, r, "horizon", horizon)
		expect(t, render(t, Table, r), "Fire · "+want+" · capital 100 ")
	}
}

func TestTheSolverIsNotSaidToBeCheckedWithoutAFigure(t *testing.T) {
	r := sample(1)
	r.Scenarios[0].Strategies[0].CertaintyEquivalent = result.Some(aggregate.Undefined())
	expect(t, render(t, Table, r), "at 120; the simulation has no figure to check that with.")
}

func TestScenariosOfAnotherKind(t *testing.T) {
	r := sample(1)
	set := func(path, value string) result.Setting { return result.Setting{Path: path, Value: []byte(value)} }
	vary(r, "same", 1, set("objective.risk_aversion", "0.1"))
	vary(r, "timid", -50, set("objective.risk_aversion", "10"))
	vary(r, "mv", 50, set("objective.type", `"mean_variance"`))
	r.Scenarios = append(r.Scenarios, result.Scenario{Name: "bare", Strategies: r.Scenarios[0].Strategies[1:2]})
	got := render(t, Table, r)
	expect(t, got, "-5.50 ± 0.03 at worst (bare)", "+1 at best (same)", "differs in 2 scenarios", "timid 2 70 - ",
		"bare - 114.50 ± 0.03 -5.50 ± 0.03", "In “bare” there is nothing to optimise")
	refuse(t, got, "no finite figure")
}
