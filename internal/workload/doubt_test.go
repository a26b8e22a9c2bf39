package workload_test

import (
	"math"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/job"
)

func TestFiguresAreOverAllDrawsAtThePricesOfTheJobAsWritten(t *testing.T) {
	s := run(t, twoDraws, `premium={principle: expected_value, loading: 0.25}; interest=0; simulation.paths=100001; compare=[
		{name: fixed, control: {retention: 2}}, {name: slip, programme: [{name: xl, type: per_claim, attachment: 2, loading: 0.6}]}]`)
	recovery := func(intensity, mean float64) float64 { return intensity * mean * math.Exp(-2/mean) }
	low, high, price := recovery(3, 1), recovery(5, 1.2), 1.6*recovery(4, 1)
	agree(t, "the gross mean", strategyOf(t, s, "none").Mean, exactly(5+5-(3+6)/2.0))
	for _, name := range []string{"fixed", "slip"} {
		st := strategyOf(t, s, name)
		agree(t, name+": the ceded loss", st.CededLoss, exactly((low+high)/2))
		agree(t, name+": the premium", st.CededPremium, exactly(price))
		agree(t, name+": the mean", st.Mean, exactly(5.5+(low+high)/2-price))
	}
	if got := strategyOf(t, s, "slip").Covers[0].RecoveryRange; math.Abs(float64(got.Low)-low) > 1e-6 || math.Abs(float64(got.High)-high) > 1e-6 {
		t.Errorf("the range is %+v, want %v to %v", got, low, high)
	}
	optimal := strategyOf(t, s, "optimal")
	agree(t, "the optimum, as written", optimal.CertaintyEquivalent.Estimate, s.Optimum.CertaintyEquivalent)
	if !optimal.AsWritten || optimal.Wins != nil || *s.Decision.Strategy == "optimal" || s.Draws != 2 || s.Paths != 100032 {
		t.Errorf("over %d draws and %d paths, the decision is %s", s.Draws, s.Paths, jsonOf(t, s.Decision))
	}
	wantWarning(t, s, "optimal: its figures are for the job as written")
}

func TestEachDrawHasItsOwnDecision(t *testing.T) {
	s := run(t, costOfCapital, "compare=[{name: slip, programme: [{type: per_claim, attachment: 2, premium: 1}]}]",
		"uncertainty={draws: [{claims.severity.mean: 0.5}, {claims.severity.mean: 2}, {claims.severity.mean: 3}, {claims.severity.mean: 4}]}")
	if none, slip := *strategyOf(t, s, "none").Wins, *strategyOf(t, s, "slip").Wins; none != 0.25 || slip != 0.75 {
		t.Errorf("no cover wins %v and the slip %v", none, slip)
	}
}

func TestOneDrawWithoutAMeanLeavesNone(t *testing.T) {
	s := run(t, noTreaty, "claims.severity={law: pareto, shape: 3, minimum: 1}; uncertainty={draws: [{claims.severity.shape: 3}, {claims.severity.shape: 0.9}]}")
	if s.Strategies[0].Mean.Defined() {
		t.Errorf("the mean is %v", s.Strategies[0].Mean)
	}
	wantWarning(t, s, "the mean is infinite, because of a tail index of 0.9")
}

func TestPastYearsAreScaledBeforeTheAggregateTerms(t *testing.T) {
	const past = "date,amount\n2020-03-01,5\n2020-09-01,9\n2021-05-01,1\n2022-02-01,30\n"
	source := strings.Replace(plainJob, "interest: 0.03", `history: {file: past.csv, from: 2020-01-01, to: 2022-06-30, exposure: {2020: 1, 2021: 2, 2022: 2, 2023: 2}}
compare:
  - {name: fixed, control: {retention: 4}}
  - name: slip
    programme: [{name: xl, type: per_claim, attachment: 4, cover: 4, share: 50%, aggregate_deductible: 3, reinstatements: [100%], premium: 1}]`, 1)
	j := must(job.Parse("job.yaml", []byte(source), nil, func(string) ([]byte, error) { return []byte(past), nil }))(t)
	s := scenariosIn(t, finish(t, must(j.Pack())(t)))[0]
	// The first year's S is 2·(1 + 4), so 7 is recovered, and the one reinstatement is used up. The last is short.
	slip := strategyOf(t, s, "slip")
	const want = `[{"year":2020,"gross":28,"recovered":3.5,"cost":1},{"year":2021,"gross":1,"recovered":0,"cost":0.5},{"year":2022,"gross":30,"recovered":0.5,"cost":0.625,"short":true}]`
	if got := string(jsonOf(t, slip.AsIf)); got != want || slip.Covers[0].BurningCost.Value != 1.75 {
		t.Errorf("the past years are %s, and the burning cost %v", got, slip.Covers[0].BurningCost)
	}
	if fixed := strategyOf(t, s, "fixed"); fixed.AsIf[0].Recovered != 12 || fixed.AsIf[0].Cost != fixed.CededPremium.Value {
		t.Errorf("the treaty's first year is %+v", fixed.AsIf[0])
	}
	wantWarning(t, s, "slip: xl would have recovered 1.75 a year over the 2 past years")
}
