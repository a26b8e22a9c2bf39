package copula_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/numeric/copula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

type joiner interface {
	Join(stream *sample.Stream, draws []float64)
}

func elliptical(t *testing.T, rho, degrees float64) joiner {
	t.Helper()
	// The pair that is looked at comes last, where it leans on the whole factor.
	c, err := copula.NewElliptical([][]float64{{1, 0.3, -0.2}, {0.3, 1, rho}, {-0.2, rho, 1}}, degrees)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// ellipticalCorner is the probability that both draws are below p, as an integral over the angle of the
// spherical pair behind them. radius gives the probability that the pair's length is above x.
func ellipticalCorner(rho, quantile float64, radius func(x float64) float64) float64 {
	turn := math.Acos(rho)
	return quad.Fixed(func(angle float64) float64 { return radius(quantile / math.Cos(angle)) }, turn/2, math.Pi/2, 200, nil, 0) / math.Pi
}

func TestEachCopulaHasItsRankCorrelationAndTailDependence(t *testing.T) {
	const count, tail = 200_000, 0.005
	student := distuv.StudentsT{Sigma: 1, Nu: 3}
	gaussian := ellipticalCorner(0.6, distuv.UnitNormal.Quantile(1-tail), func(x float64) float64 { return math.Exp(-x * x / 2) })
	heavy := ellipticalCorner(0.6, student.Quantile(1-tail), func(x float64) float64 { return math.Pow(1+x*x/3, -1.5) })
	gumbel := func(u float64) float64 { return math.Pow(u, math.Sqrt2) }
	clayton := func(u float64) float64 { return 1 / math.Sqrt(2/(u*u)-1) }
	for name, c := range map[string]struct {
		joiner
		kendall      float64
		large, small float64 // the probability that both losses are in that tail
		// The coefficients of tail dependence, which those approach. The Gaussian's of 0 is approached too slowly to see.
		upper, lower float64
	}{
		"gaussian": {elliptical(t, 0.6, math.Inf(1)), 2 / math.Pi * math.Asin(0.6), gaussian, gaussian, math.NaN(), math.NaN()},
		"t":        {elliptical(t, 0.6, 3), 2 / math.Pi * math.Asin(0.6), heavy, heavy, 0.3739, 0.3739},
		"gumbel":   {copula.Gumbel{Theta: 2}, 0.5, 2*tail - 1 + gumbel(1-tail), gumbel(tail), 2 - math.Sqrt2, math.NaN()},
		"clayton":  {copula.Clayton{Theta: 2}, 0.5, 2*tail - 1 + clayton(1-tail), clayton(tail), 0, 1 / math.Sqrt2},
	} {
		near := func(what string, got, want, stdError float64) {
			if math.Abs(got-want) > 4*stdError {
				t.Errorf("%s: %s is %.4g, want %.4g ± %.2g", name, what, got, want, stdError)
			}
		}
		stream := sample.NewStream()
		var large, small, concordant, inTail float64
		var before []float64
		for i := range uint64(count) {
			stream.Start(vec.Key(7, i))
			draws := []float64{stream.Uniform(), stream.Uniform(), stream.Uniform()}
			c.Join(stream, draws)
			if max(draws[1], draws[2]) < tail {
				large++
			}
			if min(draws[1], draws[2]) > 1-tail {
				small++
			}
			if draws[2] < 0.1 {
				inTail++
			}
			if i%2 == 1 {
				concordant += math.Copysign(1, (draws[1]-before[1])*(draws[2]-before[2]))
			}
			before = draws
		}
		near("a margin's tenth", inTail/count, 0.1, 0.3/math.Sqrt(count))
		near("Kendall's tau", concordant/(count/2), c.kendall, 1/math.Sqrt(count/2))
		near("the chance of two large losses", large/count, c.large, math.Sqrt(c.large/count))
		near("the chance of two small losses", small/count, c.small, math.Sqrt(c.small/count))
		near("the upper tail dependence", large/count/tail, c.upper, 0.02)
		near("the lower tail dependence", small/count/tail, c.lower, 0.02)
	}
}

func TestExtremeCopulasGiveProbabilities(t *testing.T) {
	stream := sample.NewStream()
	for _, c := range []joiner{copula.Gumbel{Theta: 1}, copula.Gumbel{Theta: 1e6}, copula.Clayton{Theta: 1e-6}, copula.Clayton{Theta: 1e6}, elliptical(t, 0, 0.5), elliptical(t, 0, 1e6)} {
		var all []float64
		for i := range uint64(4000) {
			stream.Start(vec.Key(1, i))
			draws := []float64{stream.Uniform(), stream.Uniform(), stream.Uniform()}
			c.Join(stream, draws)
			all = append(all, draws[2])
		}
		if mean, sd := stat.MeanStdDev(all, nil); !(math.Abs(mean-0.5) < 0.02 && math.Abs(sd*math.Sqrt(12)-1) < 0.03) {
			t.Errorf("%+v gives draws with a mean of %g and a deviation of %g", c, mean, sd)
		}
	}
}
