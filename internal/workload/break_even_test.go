package workload_test

import (
	"fmt"
	"math"
	"testing"
)

// A quota share of exponential claims is given up where 1 + θ = E[Z exp(aZ)]/E[Z] = 1/(1 - a·mean)².
func TestBreakEvenSurfaceMeetsItsClosedForm(t *testing.T) {
	for name, c := range map[string]struct {
		claims string
		mean   func(state float64) float64
	}{
		"poisson": {"", func(float64) float64 { return 1 }},
		"regimes": {regimes, func(regime float64) float64 { return 0.8 + 0.5*regime }},
		"factor":  {factor + "; claims.severity.mean=1 + 0.2*sin(y)", func(y float64) float64 { return 1 + 0.2*math.Sin(y) }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			surface := run(t, c.claims, "treaty.type=quota_share; simulation.paths=100").Optimum.Surface
			states, edges := surface.States, surface.BreakEven[0]
			if states == nil {
				states = []float64{0}
			}
			for i, at := range surface.Times {
				for j, state := range states {
					want := math.Pow(1-0.3*math.Exp(0.03*(1-at))*c.mean(state), -2) - 1
					near(t, fmt.Sprintf("no cover at %g, %g", at, state), float64(edges.NoCover[i][j]), want, 1e-7)
					near(t, fmt.Sprintf("most cover at %g, %g", at, state), float64(edges.MostCover[i][j]), 0, 1e-7)
				}
			}
		})
	}
}

// With news that doesn't depend on a claim's size, exp(a·retention) = (1 + θ)/(1 + the loading of the most cover).
func TestBreakEvenSurfaceHoldsTheNews(t *testing.T) {
	surface := run(t, contagion, "claims.self_excitation=0.8; simulation.paths=100").Optimum.Surface
	edges := surface.BreakEven[0]
	for i, at := range surface.Times {
		want := 1.6*math.Exp(-0.3*math.Exp(0.03*(1-at))*float64(surface.Control["retention"][i][3])) - 1
		near(t, fmt.Sprint("most cover at ", at), float64(edges.MostCover[i][3]), want, 1e-7)
	}
	if edges.NoCover != nil || !(edges.MostCover[0][0] > 0.01) {
		t.Errorf("bad news must be worth a loading, and unbounded claims any: %+v", edges)
	}
}

// Without news, the surface at the start has the loadings that a search over whole solutions finds.
func TestBreakEvenSurfaceStartsAtTheBreakEven(t *testing.T) {
	const bounded = "claims.severity={law: gamma, shape: 2, scale: 0.5, limit: 3}; simulation.paths=100; "
	for _, treaty := range []string{
		"", "treaty.type=quota_share", "treaty.type=layer", "treaty.type=layer; treaty.cover=1", "treaty.type=quota_share_excess",
		"treaty.type=shared_excess; treaty.threshold=1", "treaty.type=shared_excess; treaty.threshold=1; objective.type=mean_variance",
	} {
		optimum := run(t, bounded+treaty).Optimum
		got, want := optimum.Surface.BreakEven[0], optimum.BreakEven[0]
		near(t, treaty+": most cover", float64(got.MostCover[0][0]), float64(want.MostCover), 1e-5)
		near(t, treaty+": no cover", float64(got.NoCover[0][0]), float64(want.NoCover), 1e-5)
	}
}
