// Package fit estimates laws of claim sizes and processes of arrivals by maximum likelihood.
// It imports only the laws and the estimates; it reads no files.
package fit

import (
	"math"

	"github.com/cedant-sim/cedant/aggregate"
)

// Model is what every fit reports.
type Model struct {
	Name          string      // as in a job
	Parameters    []Parameter // named as in a job
	LogLikelihood float64     // NaN where the model can't be evaluated on the data
	AIC           float64
	Test          Test
	// Edge is empty for a proper maximum. Otherwise it says how the fit ran to the edge of its
	// parameters, whose values then only show where the search stopped.
	Edge string
}

// Parameter is an estimate with its standard error, from the observed information. The error is 0
// for a parameter that is given, and NaN for one at an edge.
type Parameter struct {
	Name string
	aggregate.Estimate
}

// Parameter finds a parameter by its name. It is undefined where there is none.
func (m Model) Parameter(name string) aggregate.Estimate {
	for _, p := range m.Parameters {
		if p.Name == name {
			return p.Estimate
		}
	}
	return aggregate.Undefined()
}

// Test is a test of goodness of fit. A small PValue speaks against the model.
type Test struct {
	Name      string // "kolmogorov-smirnov" or "dispersion"
	Statistic float64
	PValue    float64 // NaN where there are too few data
}

func newModel(name string, parameters []string, estimates []aggregate.Estimate, logLikelihood float64, fitted int) Model {
	m := Model{Name: name, LogLikelihood: logLikelihood, AIC: 2*float64(fitted) - 2*logLikelihood}
	for i, parameter := range parameters {
		m.Parameters = append(m.Parameters, Parameter{parameter, estimates[i]})
	}
	return m
}

// kolmogorovSmirnov tests whether n values are uniform, given the i-th smallest of them.
func kolmogorovSmirnov(n int, sorted func(i int) float64) Test {
	return censoredKolmogorovSmirnov(n, n, sorted)
}

// censoredKolmogorovSmirnov is that test where only the smallest of the values are known.
func censoredKolmogorovSmirnov(n, known int, sorted func(i int) float64) Test {
	test := Test{Name: "kolmogorov-smirnov", PValue: 1}
	size := float64(n)
	for i := range known {
		u := sorted(i)
		test.Statistic = max(test.Statistic, u-float64(i)/size, float64(i+1)/size-u)
	}
	// Kolmogorov's series, with Stephens's correction for small samples. Below 0.2 it is 1.
	switch x := test.Statistic * (math.Sqrt(size) + 0.12 + 0.11/math.Sqrt(size)); {
	case n < 5 || math.IsNaN(x):
		test.PValue = math.NaN()
	case x > 0.2:
		test.PValue = 0
		for k, sign := 1.0, 2.0; k <= 30; k, sign = k+1, -sign {
			test.PValue += sign * math.Exp(-2*k*k*x*x)
		}
	}
	return test
}

// total adds with Kahan's compensation, so that a sum of a million terms can be differenced.
type total struct{ sum, lost float64 }

func (t *total) add(x float64) {
	x -= t.lost
	sum := t.sum + x
	t.sum, t.lost = sum, (sum-t.sum)-x
}

// logProduct adds up logarithms, taking only one for many factors.
type logProduct struct {
	logs    total
	product float64
}

func newLogProduct() logProduct { return logProduct{product: 1} }

func (p *logProduct) times(factor float64) {
	p.product *= factor
	if p.product > 1e100 || p.product < 1e-100 {
		p.logs.add(math.Log(p.product))
		p.product = 1
	}
}

func (p *logProduct) value() float64 { return p.logs.sum + math.Log(p.product) }
