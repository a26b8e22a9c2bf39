package fit

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func simulateContagion(c contagion, years float64, seed uint64) Record {
	random := rand.New(rand.NewPCG(seed, 8))
	r := Record{Years: years}
	for t, excess := 0.0, 0.0; ; {
		ceiling := c.level + excess
		gap := random.ExpFloat64() / ceiling
		t += gap
		if t > years {
			return r
		}
		excess *= math.Exp(-c.decay * gap)
		if random.Float64()*ceiling < c.level+excess {
			r.Times = append(r.Times, t)
			excess += c.jump
		}
	}
}

// simulateRegimes goes round the regimes in turn, leaving each at its rate.
func simulateRegimes(intensities, leaving []float64, years float64, seed uint64) Record {
	random := rand.New(rand.NewPCG(seed, 9))
	r := Record{Years: years}
	for t, state := 0.0, 0; ; {
		rate := intensities[state] + leaving[state]
		t += random.ExpFloat64() / rate
		switch {
		case t > years:
			return r
		case random.Float64()*rate < leaving[state]:
			state = (state + 1) % len(leaving)
		default:
			r.Times = append(r.Times, t)
		}
	}
}

func must(a Arrivals, err error) Arrivals {
	if err != nil {
		panic(err)
	}
	return a
}

func TestArrivalsAreRecoveredWithinTheirErrors(t *testing.T) {
	if testing.Short() {
		t.Skip("fits many histories")
	}
	for name, c := range map[string]struct {
		want truth
		fit  func(seed uint64) Arrivals
	}{
		"poisson": {truth{"intensity": 40}, func(seed uint64) Arrivals {
			return must(Poisson(simulateContagion(contagion{40, 1, 0}, 10, seed)))
		}},
		"contagion": {truth{"level": 30, "decay": 25, "self_excitation": 12, "branching_ratio": 0.48}, func(seed uint64) Arrivals {
			a := must(Contagion(t.Context(), simulateContagion(contagion{30, 25, 12}, 30, seed)))
			a.Parameters = append(a.Parameters, Parameter{"branching_ratio", a.BranchingRatio})
			return a
		}},
		"regimes": {truth{"intensity.1": 8, "intensity.2": 60, "switching.1.2": 1, "switching.2.1": 3}, func(seed uint64) Arrivals {
			return must(Regimes(t.Context(), simulateRegimes([]float64{8, 60}, []float64{1, 3}, 50, seed), 2))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			distances, rejected := errorsOf{}, 0
			for seed := range uint64(30) {
				a := c.fit(seed)
				distances.add(t, a.Model, c.want)
				if a.Test.PValue < 0.05 {
					rejected++
				}
			}
			distances.check(t)
			if rejected > 3 {
				t.Errorf("the true model is rejected %d times in 30", rejected)
			}
		})
	}
}

func TestLongRecordsAndThreeRegimes(t *testing.T) {
	if testing.Short() {
		t.Skip("fits long histories")
	}
	for k, c := range map[int]struct {
		record Record
		want   truth
	}{
		2: {simulateRegimes([]float64{900, 1100}, []float64{1, 1}, 30, 1), truth{"intensity.1": 900, "intensity.2": 1100, "switching.1.2": 1}},
		3: {simulateRegimes([]float64{100, 4, 25}, []float64{2, 0.5, 1}, 80, 1), truth{"intensity.1": 4, "intensity.2": 25, "intensity.3": 100, "switching.3.1": 2}},
	} {
		a := must(Regimes(t.Context(), c.record, k))
		for name, want := range c.want {
			// Hundreds of claims pin an intensity down, but there are only some tens of switches.
			mostError := 0.1 * want
			if strings.HasPrefix(name, "switching") {
				mostError = 0.6 * want
			}
			if got := a.Parameter(name); !(math.Abs(got.Value-want) < 3*got.StdError && got.StdError <= mostError) {
				t.Errorf("%d regimes: %s is %+v, want %v", k, name, got, want)
			}
		}
	}
}

// The chain goes round in a cycle, so its modes are complex.
func TestRegimesLikelihoodAgainstMatrixExponentials(t *testing.T) {
	r := simulateRegimes([]float64{3, 5, 9}, []float64{20, 20, 20}, 8, 1)
	r.Times = slices.Insert(r.Times, 3, r.Times[3])
	x := []float64{3, 5, 9, 20, 0.5, 0.7, 25, 18, 0.2}
	for i := range x {
		x[i] = math.Log(x[i])
	}
	c, ok := newChain(x, 3)
	if !ok || imag(c.modes[0]) == 0 && imag(c.modes[1]) == 0 {
		t.Fatalf("got the chain %+v", c)
	}
	intensities := mat.NewDiagDense(3, c.parameters[:3])
	belief := mat.NewDense(1, 3, slices.Clone(c.shares))
	previous := 0.0
	var moved mat.Dense
	moved.Mul(belief, c.generator)
	if mat.Norm(&moved, 1) > 1e-12 {
		t.Errorf("%v is not stationary", c.shares)
	}
	for i, when := range append(slices.Clone(r.Times), r.Years) {
		var step mat.Dense
		step.Sub(c.generator, intensities)
		step.Scale(when-previous, &step)
		step.Exp(mat.DenseCopyOf(&step))
		belief.Mul(belief, &step)
		if i < len(r.Times) {
			belief.Mul(belief, intensities)
		}
		previous = when
	}
	l := regimesLikelihood(r, 3)
	if got, want := l.value(x), math.Log(mat.Sum(belief)); math.Abs(got-want) > 1e-9 {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, want := l.gradient(x), fd.Gradient(nil, l.value, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("the gradient is %v, want %v", got, want)
	}
}

func TestTheTestRejectsPoissonOnlyForClusters(t *testing.T) {
	if a := must(Poisson(simulateContagion(contagion{30, 25, 15}, 20, 1))); a.Test.PValue > 1e-3 {
		t.Errorf("clusters: got %+v", a.Test)
	}
	// Ten claims a day, each moved to the middle of its day.
	daily := simulateContagion(contagion{3650, 1, 0}, 2, 1)
	daily.Resolution = 1.0 / 365
	for i, when := range daily.Times {
		daily.Times[i] = (math.Floor(when*365) + 0.5) / 365
	}
	if a := must(Poisson(daily)); a.Test.PValue < 0.05 {
		t.Errorf("dates: got %+v", a.Test)
	}
	// Counts of 2, 10 and 0 have a chi-square of 14 on 2 degrees of freedom.
	yearly := Record{Times: append([]float64{0.5, 0.5}, slices.Repeat([]float64{1.5}, 10)...), Years: 3, Resolution: 1}
	if a := must(Poisson(yearly)); a.Test.Statistic != 14 || math.Abs(a.Test.PValue-math.Exp(-7)) > 1e-12 {
		t.Errorf("years: got %+v", a.Test)
	}
}

func TestArrivalsAtAnEdgeSaySo(t *testing.T) {
	regular := Record{Years: 50}
	tied := Record{Years: 50}
	growing := Record{Years: 50}
	for i := range 50 {
		when := float64(i) + 0.5
		regular.Times = append(regular.Times, when)
		tied.Times = append(tied.Times, when, when)
		growing.Times = append(growing.Times, 50*math.Log1p(when)/math.Log(51))
	}
	for want, a := range map[string]Arrivals{
		"self_excitation runs to 0":     must(Contagion(t.Context(), regular)),
		"decay runs to its upper bound": must(Contagion(t.Context(), tied)),
		"decay runs to its lower bound": must(Contagion(t.Context(), growing)),
		"":                              must(Regimes(t.Context(), regular, 2)),
	} {
		if a.Edge == "" || !strings.Contains(a.Edge, want) {
			t.Errorf("got %+v, want an edge with %q", a.Model, want)
		}
	}
}

func TestRecordsThatCantBeFitted(t *testing.T) {
	for _, r := range []Record{{Years: 1}, {Times: []float64{0}}, {Times: []float64{2, 1}, Years: 3}, {Times: []float64{2}, Years: 1}} {
		if _, err := Poisson(r); err == nil {
			t.Errorf("%+v: no error", r)
		}
	}
	if _, err := Contagion(t.Context(), Record{Times: []float64{0.5}, Years: 1}); !errors.Is(err, ErrTooFewClaims) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkArrivals(b *testing.B) {
	r := simulateContagion(contagion{5000, 50, 25}, 10, 1)
	for b.Loop() {
		must(Contagion(b.Context(), r))
		must(Regimes(b.Context(), r, 2))
	}
}
