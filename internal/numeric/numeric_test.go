package numeric

import (
	"errors"
	"math"
	"testing"
)

func within(t *testing.T, what string, got, want, slack float64) {
	t.Helper()
	if !(math.Abs(got-want) <= slack) {
		t.Errorf("%s is %.16g, want %.16g", what, got, want)
	}
}

func TestQuadrature(t *testing.T) {
	got := IntegrateOutward(func(x float64) Sums {
		bell := math.Exp(-x * x)
		return Sums{bell, math.Exp(-(x - 9) * (x - 9)), math.Abs(x-0.3) * math.Exp(-(x-0.3)*(x-0.3))}
	}, math.Inf(-1), math.Inf(1))
	within(t, "a bell", got[0], math.SqrtPi, 1e-14)
	within(t, "a bell off centre", got[1], math.SqrtPi, 1e-13)
	within(t, "a kink", got[2], 1, 1e-8)
}

func TestRootAndMinimum(t *testing.T) {
	within(t, "a smooth root", Root(math.Cos, 0, 1, 3, math.Cos(3), 1e-13), math.Pi/2, 1e-12)
	jump := func(x float64) float64 { return math.Copysign(1, x-0.7) }
	within(t, "a jump", Root(jump, 0, -1, 1, 1, 1e-12), 0.7, 1e-11)
	at := func(x float64) Sample { return Sample{x, math.Cos(x)} }
	within(t, "a minimum", Minimum(math.Cos, at(1), at(2), at(6), 1e-7).X, math.Pi, 1e-6)
	within(t, "a minimum at an edge", Minimum(math.Cos, at(1), at(2), at(2), 1e-7).X, 2, 0)
}

func solveScalar(t *testing.T, slope func(x, y float64) float64) (*Trajectory, error) {
	return ODE{Size: 1, End: 2, Tolerance: 1e-9, Floor: 1e-3, MinSteps: 4, Slope: func(x float64, y, dy []float64) error {
		dy[0] = slope(x, y[0])
		return nil
	}}.Solve(t.Context())
}

func TestODEsStiffAndNot(t *testing.T) {
	for _, pull := range []float64{0, 1, 1e7} {
		path, err := solveScalar(t, func(x, y float64) float64 { return math.Cos(x) - pull*(y-math.Sin(x)) })
		if err != nil {
			t.Fatal(err)
		}
		within(t, "the end", path.At(2)[0], math.Sin(2), 1e-7)
		within(t, "the middle", path.At(0.77)[0], math.Sin(0.77), 1e-3)
	}
}

func TestBlowUpIsFound(t *testing.T) {
	for want, slope := range map[float64]func(x, y float64) float64{
		math.Pi / 2: func(_, y float64) float64 { return 1 + y*y },
		0.5:         func(_, y float64) float64 { return 1 / max(1-y, 0) },
	} {
		_, err := solveScalar(t, slope)
		var blowUp *BlowUpError
		if !errors.As(err, &blowUp) {
			t.Fatalf("the error is %v, want a blow-up at %g", err, want)
		}
		within(t, "the blow-up", blowUp.X, want, 1e-6)
	}
}
