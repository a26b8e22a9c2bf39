package formula

import (
	"math"
	"testing"
)

func TestSlopeAgreesWithADifference(t *testing.T) {
	const step = 1e-6
	for _, text := range []string{
		"3", "t", "y", "2-y*y", "t/y", "y/(1+y)", "y^3", "2^y", "y^y", "(-y)^2", "exp(-2*y)", "log(y)*sqrt(y)",
		"sin(y)*cos(t*y)", "abs(1-3*y)", "min(y, 2*y-1)", "max(y, t)", "y*sqrt(t-t)",
	} {
		f := mustCompose(t, text)
		want := (f.At(Point{T: 0.3, Y: 0.7 + step}) - f.At(Point{T: 0.3, Y: 0.7 - step})) / (2 * step)
		if got := f.Slope(Point{T: 0.3, Y: 0.7}, Y); !(math.Abs(got-want) < 1e-8) {
			t.Errorf("the slope of %s is %v, want %v", text, got, want)
		}
	}
}

func TestShapesInSeveralVariables(t *testing.T) {
	for text, want := range map[string][2]bool{ // affine, proportional
		"2*y + t*z": {true, true}, "(y - z)/t": {true, true}, "1 + y": {true, false}, "t": {true, false},
		"max(y - z, 0)": {false, true}, "max(y, 1)": {false, false}, "y*z": {false, false}, "t/y": {false, false},
	} {
		f := mustCompose(t, text)
		if got := [2]bool{f.AffineIn(Y | Z), f.ProportionalTo(Y | Z)}; got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}
