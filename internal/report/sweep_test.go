package report

import (
	"fmt"
	"slices"
	"testing"
)

func TestSweepsAreCutIntoReadableCurves(t *testing.T) {
	for _, c := range []struct {
		sizes []int
		want  []string // for each slice: its axis, curves and what is held
	}{
		{[]int{1}, nil},
		{[]int{9, 1}, []string{"a [] []"}},
		{[]int{2, 9}, []string{"b [1 2] []"}},
		{[]int{6, 2, 2}, []string{"a [1, 1 1, 2 2, 1 2, 2] []"}},
		{[]int{40, 25}, []string{"a [1 7 13 19 25] []", "b [1 11 21 30 40] []"}},
		{[]int{10, 9, 3}, []string{"a [1 3 5 7 9] [c = 2]", "b [1 3 6 8 10] [c = 2]", "c [1 3 6 8 10] [b = 5]"}},
	} {
		s, err := newReportData(swept(c.sizes...))
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, cut := range newSweep(s.variants).slices() {
			var names []string
			for _, curve := range cut.curves {
				names = append(names, curve.name)
				if !slices.Equal(curve.x, cut.along.numbers) {
					t.Errorf("%v: the curve %q is at %v", c.sizes, curve.name, curve.x)
				}
			}
			got = append(got, fmt.Sprint(cut.along.path, " ", names, " ", cut.held))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%v: got %q, want %q", c.sizes, got, c.want)
		}
	}
}

func TestSweepCurvesFollowTheValuesNotTheirOrder(t *testing.T) {
	r := swept(3)
	slices.Reverse(r.Scenarios[1:])
	s, err := newReportData(r)
	if err != nil {
		t.Fatal(err)
	}
	value := s.gauges()[0]
	series := newSweep(s.variants).slices()[0].chart("", timeAxis, value.read).Series[0]
	if !slices.Equal(series.X, []float64{1, 2, 3}) || !slices.Equal(series.Y, []float64{129, 128, 127}) {
		t.Errorf("the curve is %v against %v", series.Y, series.X)
	}
}
