package approx

import (
	"errors"
	"math"
	"testing"
)

func TestFitMeetsItsTolerance(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"smooth": math.Exp,
		"waves":  func(x float64) float64 { return math.Sin(40 * x) },
		"kink":   func(x float64) float64 { return math.Abs(x - 0.3) },
		"jump":   func(x float64) float64 { return math.Floor(x + 0.3) },
	} {
		const tolerance, points = 1e-7, 10000
		curve, err := Fit(func(x float64, values []float64) error { values[0] = f(x); return nil },
			0, 1, Goal{Values: 1, Tolerance: tolerance, Budget: 2000})
		if err != nil {
			t.Fatal(err)
		}
		average, got := 0.0, []float64{0}
		for i := range points {
			x := (float64(i) + 0.5) / points
			curve.At(x, got)
			average += math.Abs(got[0]-f(x)) / points
		}
		if average > 3*tolerance || curve.Error > tolerance {
			t.Errorf("%s: the average error is %g, and the estimate %g", name, average, curve.Error)
		}
	}
}

func TestFitPassesOnAnError(t *testing.T) {
	failure := errors.New("no value")
	if _, err := Fit(func(float64, []float64) error { return failure }, 0, 1, Goal{Values: 1}); !errors.Is(err, failure) {
		t.Fatalf("got %v", err)
	}
}

func TestCubicsAreRecovered(t *testing.T) {
	want := Cubic{1, -2, 3, 0.5}
	slope := func(x float64) float64 { return -2 + 6*x + 1.5*x*x }
	var y [4]float64
	mean := 0.0
	for i, x := range Gauss {
		y[i] = want.At(x)
		mean += GaussWeights[i] * y[i]
	}
	for _, got := range []Cubic{Through(Gauss, y), Hermite(want.At(-0.5), want.At(0.5), slope(-0.5), slope(0.5))} {
		for i := range got {
			if math.Abs(got[i]-want[i]) > 1e-13 || math.Abs(got.Mean()-mean) > 1e-14 {
				t.Fatalf("got %v, want %v with mean %v", got, want, mean)
			}
		}
	}
}
