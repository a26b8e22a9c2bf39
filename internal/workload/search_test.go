package workload_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

const candidate = `{name: %s, programme: [
	{name: qs, type: quota_share, share: %v, commission: 10%%},
	{name: xl, type: per_claim, attachment: %v, cover: %v, loading: 0.3}]}`

var (
	shares, attachments, widths = []float64{0, 0.3}, []float64{0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6}, []float64{2, 8}

	searched = "compare=[" + fmt.Sprintf(candidate, "best", choice(shares), choice(attachments), choice(widths)) + "]"
)

func choice(values []float64) string {
	return "{choose: " + strings.ReplaceAll(fmt.Sprint(values), " ", ", ") + "}"
}

func nameOf(choices map[string]result.Number) string {
	return fmt.Sprintf("c%v-%v-%v", choices["qs.share"], choices["xl.attachment"], choices["xl.cover"])
}

// everyCandidate plays the search's candidates side by side.
func everyCandidate(t *testing.T, changes ...string) result.Scenario {
	var all []string
	for _, share := range shares {
		for _, attachment := range attachments {
			for _, width := range widths {
				all = append(all, fmt.Sprintf(candidate, fmt.Sprintf("c%v-%v-%v", share, attachment, width), share, attachment, width))
			}
		}
	}
	return run(t, append(changes, "compare=["+strings.Join(all, ", ")+"]")...)
}

func TestTheWinnerIsThatOfTryingEveryCandidate(t *testing.T) {
	t.Parallel()
	for name, terms := range map[string]string{
		"free":          costOfCapital,
		"budget":        costOfCapital + "; constraints=[{figure: ceded_premium, max: 0.3}]",
		"ruin":          costOfCapital + "; objective.rate=2%; constraints=[{figure: ruin_probability, max: 0.02}]",
		"utility":       "treaty=null",
		"mean-variance": "treaty=null; objective.type=mean_variance",
		"draws":         costOfCapital + ";" + twoDraws,
	} {
		terms += "; simulation.paths=150000"
		best, tried := strategyOf(t, run(t, terms, searched), "best"), everyCandidate(t, terms)
		winner := nameOf(best.Choices)
		if winner != *tried.Decision.Strategy && !slices.Contains(tried.Decision.Close, winner) || best.Candidates != 36 || !*best.MeetsConstraints {
			t.Errorf("%s: the search chose %s of %d, but trying all gives %s", name, winner, best.Candidates, jsonOf(t, tried.Decision))
		}
		// The winner is played on the job's own years, as any other strategy is.
		if same := strategyOf(t, tried, winner); math.Abs(same.TVaR["0.99"].Value-best.TVaR["0.99"].Value) > 1e-9 {
			t.Errorf("%s: the winner's TVaR is %v, but %v when it is written out", name, best.TVaR["0.99"], same.TVaR["0.99"])
		}
		for i, point := range best.Frontier {
			agree(t, name+": a mean on the frontier", point.Mean, aggregate.Estimate{Value: strategyOf(t, tried, nameOf(point.Choices)).Mean.Value, StdError: 0.01})
			if before := best.Frontier[max(i-1, 0)]; i > 0 && (before.Mean.Value >= point.Mean.Value || before.RequiredCapital.Value >= point.RequiredCapital.Value) {
				t.Errorf("%s: the frontier has %+v after %+v", name, point, before)
			}
		}
		if len(best.Frontier) < 5 {
			t.Errorf("%s: the frontier has %d points", name, len(best.Frontier))
		}
	}
}

// Chosen and reported on the same years, a winner would look better than it is.
func TestTheWinnersIntervalsAreHonest(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("a few seeds can't show whether errors are honest")
	}
	const near = `compare=[{name: best, programme: [{name: xl, type: per_claim, attachment: {from: 1.6, to: 2.6, step: 0.2}, cover: 8, loading: 0.3}]}]
		; simulation.levels=[0.99]; simulation.paths=10000`
	truths := map[result.Number]result.Strategy{}
	r := repeats{}
	for seed := range 200 {
		best := strategyOf(t, run(t, costOfCapital, near, fmt.Sprint("simulation.seed=", seed)), "best")
		attachment := best.Choices["xl.attachment"]
		if _, known := truths[attachment]; !known {
			truths[attachment] = strategyOf(t, run(t, costOfCapital, near, fmt.Sprint("simulation.method=transform; compare.best.programme.xl.attachment=", attachment)), "best")
		}
		truth := truths[attachment]
		miss := func(name string, got, want aggregate.Estimate) {
			r[name] = append(r[name], aggregate.Estimate{Value: got.Value - want.Value, StdError: got.StdError})
		}
		miss("value added", best.ValueAdded.Estimate, truth.ValueAdded.Estimate)
		miss("required capital", best.RequiredCapital.Estimate, truth.RequiredCapital.Estimate)
	}
	if len(truths) < 2 {
		t.Errorf("every seed chose %v, so the choice had no noise to test", slices.Collect(maps.Keys(truths)))
	}
	for name := range r {
		r.wantHonest(t, name, 0)
	}
}

func TestASearchSaysWhatItCouldNotDo(t *testing.T) {
	s := run(t, costOfCapital, searched, "constraints=[{figure: required_capital, max: 0.1}]")
	wantWarning(t, s, "best: no candidate meets the constraints")
	if best := strategyOf(t, s, "best"); s.Decision.Strategy != nil || *best.MeetsConstraints || best.Choices["xl.attachment"] > 1 {
		t.Errorf("the decision is %s, and the nearest %v", jsonOf(t, s.Decision), best.Choices)
	}
	wantWarning(t, run(t, costOfCapital, searched, "objective.rate=0.1%"), "the best xl.attachment, 6, is at the end of the values tried")
	heavy := finish(t, specOf(t, costOfCapital, searched, "claims.severity={law: pareto, shape: 0.9, minimum: 1}"))
	if !strings.Contains(heavy.Failure, "every candidate has an infinite price or objective") {
		t.Errorf("without a mean, the failure is %q", heavy.Failure)
	}
}

func TestBestControlsUnderTheCostOfCapital(t *testing.T) {
	const terms = "interest=0; treaty.loading=0.3; objective={type: cost_of_capital, rate: 10%, level: 0.99}; simulation.paths=100000"
	valueAt := func(retention result.Number) float64 {
		s := run(t, terms, fmt.Sprintf("simulation.method=transform; simulation.paths=100; compare=[{name: fixed, control: {retention: %v}}]", retention))
		return strategyOf(t, s, "fixed").ValueAdded.Value
	}
	s := run(t, terms, "compare=[{name: signed, control: best}]")
	found := strategyOf(t, s, "signed").Control["retention"]
	if value := valueAt(found); value < valueAt(0.85*found) || value < valueAt(1.15*found) || s.Optimum != nil || *s.Decision.Strategy != "signed" {
		t.Errorf("the best retention is %v, and the decision %s", found, jsonOf(t, s.Decision))
	}
	budget := strategyOf(t, run(t, terms, "compare=[{name: signed, control: best}]; constraints=[{figure: ceded_premium, max: 0.2}]"), "signed")
	if paid := budget.CededPremium.Value; paid > 0.2 || paid < 0.19 {
		t.Errorf("on a budget of 0.2 it pays %v, for the retention %v", paid, budget.Control)
	}
}
