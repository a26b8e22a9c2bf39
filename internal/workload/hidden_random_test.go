package workload_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/messages/result"
)

// A hiddenProblem is a random job with a hidden state, whose claims have a mean of about 1.
type hiddenProblem struct {
	kind, changes string
	claims        float64 // expected in the horizon, roughly
}

type hiddenDice struct{ *rand.Rand }

func (d hiddenDice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

func (d hiddenDice) scale(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func (d hiddenDice) oneOf(choices ...string) string { return choices[d.IntN(len(choices))] }

// law gives a family of laws, by the formula of its mean. A heavy one has no exponential moment.
func (d hiddenDice) law() (law func(mean string) string, heavy bool) {
	family := d.IntN(4)
	format := []string{
		`{law: exponential, mean: "%s"}`, `{law: gamma, shape: 2.5, scale: "0.4*%s"}`,
		`{law: lognormal, mu: "log(%s) - 0.32", sigma: 0.8}`, `{law: lomax, shape: 3, scale: "2*%s"}`,
	}[family]
	return func(mean string) string { return fmt.Sprintf(format, mean) }, family >= 2
}

func (d hiddenDice) regimes(count int, rate float64, law func(string) string) string {
	var regimes, rows, start []string
	sized := d.IntN(2) == 0
	for i := range count {
		mean := 1.0
		if sized {
			mean = d.scale(0.8, 1.3)
		}
		intensity := rate * 0.75 * math.Pow(d.scale(1.3, 2.2), float64(i)/float64(count-1))
		regimes = append(regimes, fmt.Sprintf("{name: r%d, intensity: %.4g, severity: %s}", i, intensity, law(fmt.Sprintf("%.3g", mean))))
		row, total := make([]string, count), 0.0
		for j := range row {
			if j != i {
				switching := math.Round(100*d.scale(0.1, 3)) / 100
				row[j] = fmt.Sprint(switching)
				total += switching
			}
		}
		row[i] = fmt.Sprintf("%.2f", -total)
		rows = append(rows, "["+strings.Join(row, ", ")+"]")
		start = append(start, [][]string{2: {"0.7", "0.3"}, 3: {"0.5", "0.3", "0.2"}, 4: {"0.4", "0.3", "0.2", "0.1"}}[count][i])
	}
	return fmt.Sprintf("model: regimes, regimes: [%s], switching: [%s], start: [%s]", strings.Join(regimes, ", "), strings.Join(rows, ", "), strings.Join(start, ", "))
}

func (d hiddenDice) unknownRate(rate float64, law func(string) string) string {
	shape, width := d.scale(4, 100), d.between(0.1, 0.7)
	prior := d.oneOf(fmt.Sprintf("{law: gamma, shape: %.4g, scale: %.4g}", shape, rate/shape),
		fmt.Sprintf("{law: uniform, min: %.4g, max: %.4g}", rate*(1-width), rate*(1+width)))
	return fmt.Sprintf(`model: factor, factor: {start: %s, drift: 0, volatility: 0}, intensity: "%s", severity: %s`,
		prior, d.oneOf("y", "y", "y*(1 + 0.4*sin(2*pi*t))"), law("1"))
}

func (d hiddenDice) factor(jumps bool, rate float64, law func(string) string) string {
	pull, spread := d.scale(0.5, 4), d.between(0.08, 0.3)
	motion := fmt.Sprintf("start: %s, drift: -%.3g*y, volatility: %.3g",
		d.oneOf("0", fmt.Sprintf("{law: normal, mean: 0, sd: %.3g}", spread)), pull, spread*math.Sqrt(2*pull))
	if jumps {
		motion += fmt.Sprintf(", jumps: {intensity: %.3g, size: {law: exponential, mean: %.3g}}", d.scale(0.3, 1.5), d.between(0.1, 0.25))
	}
	return fmt.Sprintf(`model: factor, factor: {%s}, intensity: "%.4g*min(exp(y), 3)%s", severity: %s`,
		motion, rate, d.oneOf("", "", "*(1 + 0.3*sin(2*pi*t))"), law(d.oneOf("1", "1", "exp(0.2*min(y, 1.5))")))
}

// newHiddenProblem has from 2 to 2,000 claims a year. Its risk aversion makes the charge for risk a
// few percent of the claims at least.
func newHiddenProblem(seed int) hiddenProblem {
	d := hiddenDice{rand.New(rand.NewPCG(uint64(seed), 15))}
	rate, horizon := d.scale(2, 2000), []float64{0.5, 1, 1, 2}[d.IntN(4)]
	law, heavy := d.law()
	kinds := []string{"two regimes", "more regimes", "unknown rate", "diffusion", "jumps"}
	p := hiddenProblem{kind: kinds[seed%len(kinds)], claims: rate * horizon}
	claims := []func() string{
		func() string { return d.regimes(2, rate, law) },
		func() string { return d.regimes(3+d.IntN(4)/3, rate, law) },
		func() string { return d.unknownRate(rate, law) },
		func() string { return d.factor(false, rate, law) },
		func() string { return d.factor(true, rate, law) },
	}[seed%len(kinds)]()
	kind := "excess_of_loss"
	if !heavy {
		kind = d.oneOf("excess_of_loss", "excess_of_loss", "quota_share", "quota_share", "layer, cover: 4")
	}
	aversion := min(d.scale(0.4, 2)/math.Pow(p.claims, 0.75), 0.25)
	principle, loading := "expected_value", aversion*d.scale(0.8, 4)+d.between(0, 0.15)
	if d.IntN(5) == 0 {
		principle, loading = "variance", loading/3
	}
	premium := d.oneOf(fmt.Sprintf("{rate: %.4g}", 1.3*rate), fmt.Sprintf("{rate: %.4g}", 1.3*rate), fmt.Sprintf("{principle: expected_value, loading: %.3g}", loading/2))
	p.changes = fmt.Sprintf(`horizon=%g; capital=%.4g; claims={observed: false, %s}; premium=%s; treaty={type: %s, principle: %s, loading: %.3g};
		objective.risk_aversion=%.3g; compare=[{name: myopic, control: myopic}, {name: best, control: best}]; simulation={paths: 2000, seed: %d}`,
		horizon, rate/2, claims, premium, kind, principle, loading, aversion, seed+1)
	return p
}

// solvedHidden reports whether a problem is solved, and fails the test where it isn't but doesn't say so.
func solvedHidden(t *testing.T, s result.Scenario, claims float64) bool {
	t.Helper()
	if s.Error != "" || s.Optimum.Doubtful {
		t.Log("not solved:", s.Error, s.Warnings)
		if s.Error == "" && !warned(s, "not solved closely") && !warned(s, "not the best strategy") && !warned(s, "no upper bound") {
			t.Error("no warning says that it isn't solved")
		}
		return false
	}
	played, bound := strategyOf(t, s, "optimal").CertaintyEquivalent, s.Optimum.UpperBound
	mostError := 0.02 * claims // so that an inflated error can't hide a fault
	if !(played.Applies && played.StdError < mostError && bound.StdError < mostError) {
		t.Fatalf("it is played as %v, and bounded by %v", played, bound)
	}
	if played.Value > bound.Value+4.5*math.Hypot(played.StdError, bound.StdError) {
		t.Errorf("it is played as %v, above the bound of %v", played, bound)
	}
	for _, rival := range s.Strategies[1:] {
		if ahead := rival.FromOptimal; ahead.Defined() && ahead.Value > 4.5*ahead.StdError+1e-5*claims {
			t.Errorf("%s is ahead of optimal by %v", rival.Name, ahead)
		}
	}
	return true
}

func TestRandomHiddenProblemsAreSolvedOrSaySo(t *testing.T) {
	seeds := []int{0, 2, 3, 11, 53, 59} // a quick one of each kind, and one whose retention has two dips
	if *full {
		seeds = seeds[:0]
		for seed := range 100 {
			seeds = append(seeds, seed)
		}
	} else if testing.Short() {
		t.Skip("several solves")
	}
	var gaps []float64
	tried := 0
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			tried++
			p := newHiddenProblem(seed)
			s := scenariosIn(t, finish(t, specOf(t, p.changes)))[0]
			if solvedHidden(t, s, p.claims) {
				gaps = append(gaps, (s.Optimum.UpperBound.Value-s.Optimum.CertaintyEquivalent.Value)/p.claims)
				t.Logf("%s, %.0f claims, by %s: the gap is %.2g of the claims; %q", p.kind, p.claims, s.Optimum.Method, gaps[len(gaps)-1], s.Warnings)
			}
		})
	}
	if 100*len(gaps) < 95*tried {
		t.Fatalf("%d of %d problems are solved", len(gaps), tried)
	}
	slices.Sort(gaps)
	t.Logf("%d of %d are solved. As shares of the claims, half the gaps are under %.2g, nine in ten under %.2g, and all under %.2g",
		len(gaps), tried, gaps[len(gaps)/2], gaps[len(gaps)*9/10], gaps[len(gaps)-1])
}
