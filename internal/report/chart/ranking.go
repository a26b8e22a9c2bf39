package chart

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// Ranking is a list of named horizontal bars, in the order given.
type Ranking struct {
	Title, Note string
	Label       string // of the axis
	Bars        []Bar
	Colour      int     // from 1, of every bar; at 0 it says whether a bar is good or bad
	Reach       float64 // the axis goes at least this far
	Half        bool    // it takes half of a wide page
	Percent     bool    // values are fractions, labelled as percentages
	Risk        bool    // a rise is what is bad, and takes the warning colour
}

// Bar is one row of a Ranking.
type Bar struct {
	Name      string
	Value     float64
	Low, High float64 // the ends of a whisker; equal for none
	Text      string  // the value as it is to be read
}

// HTML is the ranking as a figure, or empty where it has no bars.
func (r Ranking) HTML() string {
	axis := Axis{Zero: true, Percent: r.Percent}
	var e extent
	for _, bar := range r.Bars {
		e.include(axis, bar.Value)
		if bar.Low < bar.High {
			e.include(axis, bar.Low, bar.High)
		}
	}
	if !e.seen {
		return ""
	}
	e.include(axis, r.Reach)
	x := newScale(axis, e, 0.03)
	zero := 100 * x.at(0)

	var b strings.Builder
	openFigure(&b, r.Title, !r.Half)
	b.WriteString(`<div class="ranking">`)
	for _, bar := range r.Bars {
		fmt.Fprintf(&b, `<span class="name">%s</span><svg aria-hidden="true">`, html.EscapeString(bar.Name))
		if axis.shows(bar.Value) {
			end, colour := 100*x.at(bar.Value), colours[0]
			if (bar.Value < 0) != r.Risk {
				colour = colours[1]
			}
			if r.Colour > 0 {
				colour = colours[(r.Colour-1)%len(colours)]
			}
			fmt.Fprintf(&b, `<rect class="bar" fill="%s" x="%.2f%%" width="%.2f%%" y="18%%" height="64%%"/>`,
				colour, min(zero, end), math.Abs(end-zero))
		}
		if bar.Low < bar.High {
			fmt.Fprintf(&b, `<line class="whisker" x1="%.2f%%" x2="%.2f%%" y1="50%%" y2="50%%"/>`, 100*x.at(bar.Low), 100*x.at(bar.High))
		}
		fmt.Fprintf(&b, `<line class="axis" x1="%.2f%%" x2="%.2[1]f%%" y2="100%%"/></svg><span class="amount">%s</span>`,
			zero, html.EscapeString(bar.Text))
	}
	b.WriteString(`<svg class="scale" aria-hidden="true">`)
	xTicks(&b, x)
	fmt.Fprintf(&b, `</svg><div class="x-label">%s</div></div>`, html.EscapeString(r.Label))
	closeFigure(&b, r.Note)
	return b.String()
}
