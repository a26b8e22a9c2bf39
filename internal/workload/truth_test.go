package workload_test

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// The true values here use nothing of the product's.

// gammaPortfolio is a year of Poisson claims of gamma(2, 1) under excess of loss, without interest.
type gammaPortfolio struct{ intensity, retention, capital, income, loading, aversion float64 }

const latticeStep, latticeSize = 1.0 / 1024, 1 << 17

// kept is the law of the year's kept claims on a lattice, by Fourier transform.
func (p gammaPortfolio) kept() []float64 {
	// Each claim is split between its two nearest points, which keeps the mean.
	limited := func(u float64) float64 { u = min(u, p.retention); return 2 - (2+u)*math.Exp(-u) }
	masses := make([]float64, latticeSize)
	masses[0] = 1 - limited(latticeStep)/latticeStep
	for i := 1; i < 30/latticeStep; i++ {
		x := float64(i) * latticeStep
		masses[i] = (2*limited(x) - limited(x-latticeStep) - limited(x+latticeStep)) / latticeStep
	}
	transform := fourier.NewFFT(latticeSize)
	waves := transform.Coefficients(nil, masses)
	for i := range waves {
		waves[i] = cmplx.Exp(complex(p.intensity, 0)*(waves[i]-1)) / latticeSize
	}
	return transform.Sequence(masses, waves)
}

func (p gammaPortfolio) figures(levels ...float64) map[string]float64 {
	ceded := 0.0
	if !math.IsInf(p.retention, 1) {
		ceded = p.intensity * (2 + p.retention) * math.Exp(-p.retention)
	}
	masses := p.kept()
	net := p.income - (1+p.loading)*ceded
	expect := func(f func(kept float64) float64) (sum float64) {
		for i, mass := range masses {
			sum += mass * f(float64(i)*latticeStep)
		}
		return sum
	}
	mean := 2*p.intensity - ceded
	figures := map[string]float64{
		"mean": p.capital + net - mean, "ceded loss": ceded, "ceded premium": (1 + p.loading) * ceded,
		"variance":             expect(func(x float64) float64 { return (x - mean) * (x - mean) }),
		"certainty equivalent": p.capital + net - math.Log(expect(func(x float64) float64 { return math.Exp(p.aversion * x) }))/p.aversion,
	}
	for _, level := range levels {
		point, below := 0, 0.0
		for ; below+masses[point] < level; point++ {
			below += masses[point]
		}
		quantile := (float64(point) - 0.5 + (level-below)/masses[point]) * latticeStep
		figures[fmt.Sprint("VaR ", level)] = quantile - net
		figures[fmt.Sprint("TVaR ", level)] = quantile - net + expect(func(x float64) float64 { return max(x-quantile, 0) })/(1-level)
	}
	return figures
}

// danishOptimum is the certainty equivalent of the Danish portfolio at its best retention, with
// capital 100 and loadings of 0.2 and 0.4.
func danishOptimum(aversion float64) float64 {
	law := distuv.LogNormal{Mu: 0.787, Sigma: 0.717}
	retention := math.Log(1.4) / aversion
	kept := quad.Fixed(law.Survival, 0, retention, 400, nil, 0)
	disutility := quad.Fixed(func(z float64) float64 { return math.Exp(aversion*z) * law.Survival(z) }, 0, retention, 400, nil, 0)
	return 100 + 197*(1.2*law.Mean()-1.4*(law.Mean()-kept)-disutility)
}
