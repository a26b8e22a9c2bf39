package workload_test

import (
	"fmt"
	"strings"
	"testing"
)

func steps(first, step float64, count int) string {
	values := make([]string, count)
	for i := range values {
		values[i] = fmt.Sprintf("%.4g", first+step*float64(i))
	}
	return "[" + strings.Join(values, ", ") + "]"
}

// A sweep of 1,000 scenarios should cost at most twice what one job with all their paths does.
func BenchmarkSweep(b *testing.B) {
	const claims = "capital=30; premium.rate=24; claims={model: poisson, intensity: 10, severity: {law: gamma, shape: 2, scale: 1}}"
	sweep := fmt.Sprintf("simulation.paths=10000; sweep={treaty.loading: %s, claims.intensity: %s}", steps(0.25, 0.01, 40), steps(9, 0.1, 25))
	for _, objective := range []string{noObjective + "; compare=[{name: fixed, control: {retention: 5}}]", "objective.risk_aversion=0.05"} {
		for _, size := range []string{"simulation.paths=1e7", sweep} {
			b.Run(fmt.Sprintf("objective=%t/sweep=%t", !strings.Contains(objective, "null"), size == sweep), func(b *testing.B) {
				for b.Loop() {
					finish(b, specOf(b, claims, objective, size))
				}
			})
		}
	}
}
