package formula

import (
	"math"
	"slices"
	"testing"
)

func TestLandmarksAreTheCornersAndPeaks(t *testing.T) {
	for text, want := range map[string][]float64{
		"3 + 2*t": nil, "exp(t/2)*y": nil, "y": nil,
		"max(0, 1 - abs(t - 0.4)/0.01)":       {0.39, 0.4, 0.41},
		"min(1, max(0, 1e6*(t - 0.3)))":       {0.3, 0.300001},
		"2 + t + exp(-((t - 0.6137)/1e-6)^2)": {0.6137},
		"y*sin(2*pi*t)":                       {0.25, 0.75},
	} {
		f, err := Parse(text, T|Y)
		if err != nil {
			t.Fatal(err)
		}
		got := Landmarks([]Formula{f}, Point{Y: 1}, 1)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
			t.Errorf("%s has the landmarks %v, want %v", text, got, want)
		}
	}
}
