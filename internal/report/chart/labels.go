package chart

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"

	"github.com/rivo/uniseg"
)

// The room on the narrowest chart, in characters across and lines down.
const plotColumns, plotLines = 36.0, 12.0

// box is a part of the plot, in fractions of it from the lower left.
type box struct{ left, right, middle float64 }

func (a box) overlaps(b box) bool {
	return a.left < b.right && b.left < a.right && math.Abs(a.middle-b.middle) < 1/plotLines
}

// labelPoints names each Labelled point on a side where there is room. The legend names the others.
func (c Chart) labelPoints(b *strings.Builder, x, y scale, looks []look) {
	const gap = 1.2 / plotColumns
	var taken []box
	labelled := func(s Series) bool { return s.Labelled && len(s.X) == 1 && x.shows(s.X[0]) && y.shows(s.Y[0]) }
	for _, s := range c.Series {
		if labelled(s) {
			taken = append(taken, box{x.at(s.X[0]) - gap/2, x.at(s.X[0]) + gap/2, y.at(s.Y[0])})
		}
	}
	for i, s := range c.Series {
		if !labelled(s) {
			continue
		}
		across, up := x.at(s.X[0]), y.at(s.Y[0])
		width := float64(uniseg.StringWidth(s.Name)) / plotColumns
		for _, side := range []struct {
			box
			anchor string
			shift  int // in pixels
		}{{box{across + gap, across + gap + width, up}, "start", 10}, {box{across - gap - width, across - gap, up}, "end", -10}} {
			if side.left < 0 || side.right > 1 || slices.ContainsFunc(taken, side.overlaps) {
				continue
			}
			taken = append(taken, side.box)
			fmt.Fprintf(b, `<text class="point" x="%.2f%%" y="%.2f%%" dx="%d" dy=".32em" text-anchor="%s" style="fill:%s">%s</text>`,
				100*across, 100*(1-up), side.shift, side.anchor, looks[i].colour, html.EscapeString(s.Name))
			break
		}
	}
}
