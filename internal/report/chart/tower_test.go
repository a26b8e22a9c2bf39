package chart

import (
	"math"
	"strings"
	"testing"
)

func TestLayersThatOverlapStandSideBySide(t *testing.T) {
	got := Tower{Stacks: []Stack{{Layers: []Layer{
		{Name: "<a>", From: 10, To: 30, Share: 0.6},
		{Name: "b", From: 20, To: 40, Share: 0.3},
		{Name: "c", From: 40, To: math.Inf(1), Share: 1},
	}}}}.HTML()
	// The rows, from the top, start at 40, 30, 20, 10 and 0.
	for _, want := range []string{
		"grid-row:3/5;margin-left:0.00%;width:60.00%", "grid-row:2/4;margin-left:60.00%;width:30.00%", "grid-row:1/2;margin-left:0.00%;width:100.00%", "&lt;a&gt;",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in %s", want, got)
		}
	}
}

func TestATowerOfAnyLayersHasFiniteSizes(t *testing.T) {
	for _, l := range []Layer{{To: math.Inf(1), Share: 0.3}, {From: 5, To: 5, Share: 1}, {Share: 1}, {From: 1e-9, To: 1e12, Share: 1}} {
		if got := (Tower{Stacks: []Stack{{Layers: []Layer{l}}}}).HTML(); strings.Contains(got, "NaN") || strings.Contains(got, "Inf") {
			t.Errorf("%+v gives %s", l, got)
		}
	}
}
