package chart

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestCurveIsPlacedOnItsAxes(t *testing.T) {
	// The y axis runs from 0 to 10.5, with its margin.
	got := Chart{Series: []Series{
		{X: []float64{0, 1, 2, 3, 4}, Y: []float64{0, 10, math.Inf(1), 5.25, 5.25}},
		{Kind: Steps, X: []float64{0, 4}, Y: []float64{0, 5.25}},
	}}.HTML()
	for _, want := range []string{`d="M0 2000 500 95M1500 1000 2000 1000"`, `d="M0 2000 2000 2000 2000 1000"`} {
		if !strings.Contains(got, want) {
			t.Errorf("no %s in %s", want, got)
		}
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{}, 0, 5, "0 1 2 3 4 5"},
		{Axis{Percent: true}, 0.1, 0.31, "10% 15% 20% 25% 30%"},
		{Axis{Years: true}, 1980, 1991, "1980 1982 1984 1986 1988 1990"},
		{Axis{}, -1e9, 2e9, "-1bn 0 1bn 2bn"},
		{Axis{Zero: true}, 2, 3, "0 0.5 1.0 1.5 2.0 2.5 3.0"},
		{Axis{Log: true, Percent: true, upright: true}, 1e-4, 1, "0.01% 0.1% 1% 10% 100%"},
		{Axis{Log: true}, 2e3, 4e5, "10,000 100,000"},
		{Axis{Log: true}, 1, 20, "1 2 5 10 20"},
	} {
		var labels []string
		for _, tick := range newScale(c.axis, extent{c.low, c.high, true}, 0).ticks {
			labels = append(labels, tick.label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("%g to %g: got %q, want %q", c.low, c.high, got, c.want)
		}
	}
}

func TestAnyRangeGetsDistinctTicks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		axis := Axis{Log: rapid.Bool().Draw(t, "log"), Percent: rapid.Bool().Draw(t, "percent")}
		var e extent
		e.include(axis, rapid.SliceOfN(rapid.Float64Range(-1e200, 1e200).Filter(func(v float64) bool {
			return v == 0 || math.Abs(v) > 1e-200
		}), 1, 3).Draw(t, "values")...)
		if !e.seen {
			return
		}
		s := newScale(axis, e, 0.05)
		distinct := slices.CompactFunc(slices.Clone(s.ticks), func(a, b tick) bool { return a.label == b.label })
		if len(s.ticks) < 2 || len(s.ticks) > 9 || len(distinct) < len(s.ticks) || !(s.at(e.low) >= 0 && s.at(e.high) <= 1) {
			t.Fatalf("%v has the scale %+v", e, s)
		}
	})
}

func TestLongSeriesStaysSmallAndKeepsItsPeak(t *testing.T) {
	series := Series{X: make([]float64, 1e6), Y: make([]float64, 1e6)}
	for i := range series.X {
		series.X[i] = float64(i)
		series.Y[i] = float64(i % 7)
	}
	series.Y[500_000] = 100
	got := Chart{Series: []Series{series}}.HTML()
	if len(got) > 40_000 || !strings.Contains(got, " 1000 95 ") {
		t.Errorf("the chart takes %d bytes, or has lost its peak", len(got))
	}
}

func TestNothingToDrawGivesNoFigure(t *testing.T) {
	if got := (Chart{Y: Axis{Log: true}, Series: []Series{{X: []float64{1, 2}, Y: []float64{0, math.NaN()}}}}).HTML() + (Ranking{}).HTML(); got != "" {
		t.Errorf("got %s", got)
	}
}
