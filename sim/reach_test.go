package sim

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/sim/severity"
)

func parsed(t testing.TB, text string) Formula {
	t.Helper()
	f, err := ParseFormula(text)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func exponential(mean float64) severity.Spec {
	return severity.Fixed("exponential", map[string]float64{"mean": mean})
}

func TestRangeHoldsAllButOneInATrillion(t *testing.T) {
	// Each pair brackets the right bound: 7.2 standard deviations are needed, and 9 are too many.
	for name, c := range map[string]struct {
		factor    Factor
		low, high [2]float64
	}{
		"Brownian": {Factor{Volatility: Number(1)}, [2]float64{-9, -7.2}, [2]float64{7.2, 9}},
		"fast reversion": {
			Factor{Drift: parsed(t, "-50*y"), Volatility: Number(10)}, [2]float64{-9, -7.5}, [2]float64{7.5, 9},
		},
		"geometric": {
			Factor{Start: 1, Volatility: parsed(t, "0.2*y")}, [2]float64{0, math.Exp(-0.2 * 7.2)}, [2]float64{math.Exp(0.2 * 7), math.Exp(0.2 * 9)},
		},
		"cut where the intensity ends": {
			Factor{Start: 3, Volatility: Number(1), Intensity: parsed(t, "y")}, [2]float64{0, 1e-9}, [2]float64{10.2, 12},
		},
		// Poisson(2) jumps of mean 1 pass 41 with probability 1e-12.
		"jumps": {Factor{Jumps: &Jumps{Intensity: Number(2), Size: exponential(1)}}, [2]float64{0, 0}, [2]float64{41, 120}},
	} {
		low, high, err := c.factor.Range(1)
		if err != nil || low < c.low[0] || low > c.low[1] || high < c.high[0] || high > c.high[1] {
			t.Errorf("%s: got %v to %v (%v), want %v to %v", name, low, high, err, c.low, c.high)
		}
	}
}
