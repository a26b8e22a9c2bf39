package belief

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/internal/formula"
)

// An Ornstein and Uhlenbeck factor that starts in its stationary law stays in it.
func TestSurveyMeasuresAStationaryFactor(t *testing.T) {
	const level, spread, noise = 1.0, 0.3, 0.36
	seen := must(Factor{
		Start: lawOf("normal", map[string]float64{"mean": level, "sd": spread}),
		Drift: must(formula.Parse("2*(1-y)", formula.Y)), Volatility: formula.Number(math.Sqrt(noise)), Low: -3, High: 5, Horizon: 1,
		Claims: Regime{Intensity: must(formula.Parse("exp(y)", formula.Y)), Severity: exponential(1)},
	}.survey())
	near(t, "the centre", seen.centre, level, 1e-9)         // antithetic pairs cancel under a straight drift
	near(t, "the spread", seen.spread, spread, 0.15*spread) // the widest over time of 200 pairs
	near(t, "the noise", seen.noise, noise, 1e-12)
	near(t, "Fisher's information, λ'²/λ", seen.information, math.E, 0.01)
	if seen.certain || seen.frozen || !seen.travels {
		t.Errorf("certain %v, frozen %v, travels %v", seen.certain, seen.frozen, seen.travels)
	}
}

func TestTheFrameFollowsAFactorWithoutNoise(t *testing.T) {
	f := gammaPrior(12, 4)
	f.Drift = must(formula.Parse("-2*y", formula.Y))
	seen := must(f.survey())
	for _, at := range []float64{0, 0.37, 1} {
		left := math.Exp(-2 * at)
		centre, scale, speed, growth := seen.frame.at(at)
		mean, sd := seen.startMean*left, math.Sqrt(seen.startVariance)*left
		nearAll(t, "the frame", []float64{centre, scale, speed, growth}, []float64{mean, sd, -2 * mean, -2 * sd}, 1e-4)
	}
}
