package formula

import (
	"errors"
	"math"
	"testing"
)

func mustCompose(t *testing.T, text string) Formula {
	t.Helper()
	f, err := Compose(text, nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestArraysAgreeWithPoints(t *testing.T) {
	arrays := Arrays{Point: Point{T: 0.3, Lambda: 4}}
	for i := range 37 {
		arrays.Y = append(arrays.Y, float64(i-18)/7)
		arrays.Z = append(arrays.Z, 0.1+float64(i)/3)
	}
	var machine Machine
	for _, text := range []string{
		"3", "t", "y", "-y", "2-y", "y-2", "2/z", "z/3", "0.1*exp(y/2)", "exp(y)+1", "4*exp(y/2)*(1+0.4*sin(2*pi*t))",
		"y^2", "y^3", "z^-2", "y^0", "z^0.7", "2^y", "z^y", "(z+1)^(y*y)", "log(y)", "sqrt(y)", "abs(y)*cos(z)-sin(y*z)",
		"min(y, z, 1)", "max(0, log(y))", "max(log(y), 0)", "min(log(y), 0)", "(y+1)*3+2", "1-(2-(3-y))*(z-(y-lambda))/(1+z)",
	} {
		f := mustCompose(t, text)
		got := make([]float64, len(arrays.Y))
		machine.Eval(got, f, arrays)
		for lane := range got {
			want := f.At(arrays.At(lane))
			if got[lane] != want && math.IsNaN(got[lane]) != math.IsNaN(want) || math.Abs(got[lane]-want) > 1e-14*(1+math.Abs(want)) {
				t.Fatalf("%s at %+v is %v, want %v", text, arrays.At(lane), got[lane], want)
			}
		}
	}
}

func TestALaneOutOfRangeIsNamed(t *testing.T) {
	var machine Machine
	f := mustCompose(t, "sqrt(y)").Named("claims.intensity")
	err := machine.EvalChecked(make([]float64, 3), f, Arrays{Y: []float64{1, -2, 4}, Point: Point{T: 0.5}}, NotNegative)
	const want = `claims.intensity "sqrt(y)" is not a number at t = 0.5, y = -2, but must be 0 or more`
	if outside := (*RangeError)(nil); !errors.As(err, &outside) || err.Error() != want {
		t.Fatalf("got %v, want %s", err, want)
	}
}

func TestAffineIn(t *testing.T) {
	for text, want := range map[string]bool{"3": true, "-2*(y-sin(t))/t": true, "y*y": false, "1/y": false, "exp(y)": false} {
		if got := mustCompose(t, text).AffineIn(Y); got != want {
			t.Errorf("%s affine in y: got %v", text, got)
		}
	}
}
