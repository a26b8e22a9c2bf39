// Package chart draws charts as inline SVG for the style sheet of package page.
//
// A plotting library draws a picture of one size, whose text shrinks with it on a phone. Here only the
// curves stretch: labels sit at percentages and keep the page's font, and titles and legends are HTML
// that wraps. No fonts are loaded at start-up or embedded in the page.
package chart

import (
	"fmt"
	"html"
	"slices"
	"strings"
)

// Kind is how a series is drawn.
type Kind uint8

// The kinds.
const (
	Line   Kind = iota
	Marked      // a line with a dot at each value
	Steps       // each value holds until the next X
	Points      // dots alone; Low and High give each a whisker
	Bars        // from 0, each as wide as the least gap between two X
	Guide       // a thin grey line for reference, such as a diagonal
	Hollow      // as Points, but rings, for what is ruled out
	Haloes      // as Points, but wide and pale, to set off the dots of another series
)

// Series is one curve. A value that isn't finite leaves a gap.
type Series struct {
	Name      string // in the legend; series of one name share an entry and a look
	Kind      Kind
	X, Y      []float64
	Low, High []float64 // an optional band
	// Colour, from 1, fixes the look, so that one thing looks the same in several charts.
	// At 0 it follows the order of the names.
	Colour int
	Thin   bool // solid and fine, for ragged curves
	// Labelled puts the name beside a series of one point, where there is room.
	Labelled bool
}

// Chart is series on two axes.
type Chart struct {
	Title, Note string
	X, Y        Axis
	Series      []Series
	Legend      string // what the names are values of
	Ordered     bool   // the series are steps of one quantity, and are coloured from dark to light
	Wide        bool   // it takes the page's whole width
	Tall        bool
}

func (c Chart) extents() (x, y extent) {
	for _, s := range c.Series {
		for i, at := range s.X {
			if !c.X.shows(at) || !c.Y.shows(s.Y[i]) {
				continue
			}
			x.include(c.X, at)
			y.include(c.Y, s.Y[i])
			if s.Kind == Bars {
				half := s.barWidth() / 2
				x.include(c.X, at-half, at+half)
				y.include(c.Y, 0)
			}
			if s.banded() {
				y.include(c.Y, s.High[i])
				if !c.Y.Log { // a band that nears 0 would squash a log axis
					y.include(c.Y, s.Low[i])
				}
			}
		}
	}
	return x, y
}

// HTML is the chart as a figure, or empty where it has nothing to show.
func (c Chart) HTML() string {
	xs, ys := c.extents()
	if !xs.seen {
		return ""
	}
	margin := 0.0
	if slices.ContainsFunc(c.Series, func(s Series) bool { return s.scattered() }) {
		margin = 0.04
	}
	c.Y.upright = true
	x := newScale(c.X, xs, margin)
	y := newScale(c.Y, ys, 0.05)
	looks := c.looks()

	var b strings.Builder
	openFigure(&b, c.Title, c.Wide)
	c.legend(&b, looks)
	class := "plot"
	if c.Tall {
		class += " tall"
	}
	fmt.Fprintf(&b, `<div class="y-label">%s</div><div class="%s" style="margin-left:%dch">`,
		html.EscapeString(c.Y.Label), class, longest(y.ticks)+1)
	fmt.Fprintf(&b, `<svg role="img" aria-label="%s">`, html.EscapeString(c.Y.Label+" against "+c.X.Label))
	for _, t := range y.ticks {
		at := 100 * (1 - y.at(t.value))
		fmt.Fprintf(&b, `<line class="%s" x2="100%%" y1="%.2f%%" y2="%.2[2]f%%"/><text class="y" x="-6" y="%.2[2]f%%" dy=".32em">%s</text>`,
			gridClass(c.Y, t), at, t.label)
	}
	xTicks(&b, x)
	fmt.Fprintf(&b, `<svg viewBox="0 0 %d %[1]d" preserveAspectRatio="none">`, canvas)
	for i, s := range c.Series {
		s.drawBand(&b, x, y, looks[i])
	}
	for i, s := range c.Series {
		s.draw(&b, x, y, looks[i])
	}
	b.WriteString("</svg>")
	c.labelPoints(&b, x, y, looks)
	fmt.Fprintf(&b, `</svg></div><div class="x-label">%s</div>`, html.EscapeString(c.X.Label))
	closeFigure(&b, c.Note)
	return b.String()
}

func xTicks(b *strings.Builder, x scale) {
	for _, t := range x.ticks {
		fmt.Fprintf(b, `<line class="%s" y2="100%%" x1="%.2f%%" x2="%.2[2]f%%"/><text class="x" x="%.2[2]f%%" y="100%%" dy="1.6em">%s</text>`,
			gridClass(x.Axis, t), 100*x.at(t.value), t.label)
	}
	b.WriteString(`<line class="axis" x2="100%" y1="100%" y2="100%"/>`)
}

func gridClass(a Axis, t tick) string {
	if a.Zero && t.value == 0 {
		return "axis"
	}
	return "grid"
}

func openFigure(b *strings.Builder, title string, wide bool) {
	class := ""
	if wide {
		class = ` class="wide"`
	}
	fmt.Fprintf(b, `<figure%s><figcaption>%s</figcaption>`, class, html.EscapeString(title))
}

func closeFigure(b *strings.Builder, note string) {
	if note != "" {
		fmt.Fprintf(b, `<p class="note">%s</p>`, html.EscapeString(note))
	}
	b.WriteString("</figure>\n")
}

func (c Chart) legend(b *strings.Builder, looks []look) {
	var named []string
	var entries strings.Builder
	for i, s := range c.Series {
		if s.Name == "" || slices.Contains(named, s.Name) {
			continue
		}
		named = append(named, s.Name)
		sample := looks[i].line("M1 5H25")
		if s.scattered() || s.Kind == Bars {
			sample = looks[i].marks(s.Kind, "M13 5h0", 8)
		}
		fmt.Fprintf(&entries, `<li><svg aria-hidden="true">%s</svg>%s</li>`, sample, html.EscapeString(s.Name))
	}
	if named == nil {
		return
	}
	b.WriteString(`<ul class="legend">`)
	if c.Legend != "" {
		fmt.Fprintf(b, `<li>%s:</li>`, html.EscapeString(c.Legend))
	}
	b.WriteString(entries.String() + "</ul>")
}
