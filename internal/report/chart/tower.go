package chart

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/digits"
)

// Tower draws a reinsurance programme: for each kind of amount, the layers that take a part of it.
type Tower struct {
	Title, Note string
	Stacks      []Stack
	Colour      int  // from 1, as a Series has it
	Wide        bool // it takes the page's whole width
}

// Stack is the layers that see one amount.
type Stack struct {
	Title  string
	Layers []Layer
	Beside []Layer // layers that are not drawn but set the scale too, so that two towers line up
}

// Layer takes a Share of an amount between From and To, which may be +Inf.
type Layer struct {
	Name, Label     string
	From, To, Share float64
}

// HTML is the tower as a figure, or empty where it has no stacks.
func (t Tower) HTML() string {
	if len(t.Stacks) == 0 {
		return ""
	}
	var b strings.Builder
	openFigure(&b, t.Title, t.Wide)
	fmt.Fprintf(&b, `<div class="tower" style="--cover:%s">`, colours[max(t.Colour-1, 0)%len(colours)])
	for _, stack := range t.Stacks {
		stack.draw(&b)
	}
	b.WriteString("</div>")
	closeFigure(&b, t.Note)
	return b.String()
}

// edges are the amounts at which a layer starts or ends, from +Inf down to 0. A row of the drawing lies between each two.
func (s Stack) edges() []float64 {
	edges := []float64{0, math.Inf(1)}
	for _, l := range slices.Concat(s.Layers, s.Beside) {
		edges = append(edges, l.From, l.To)
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	slices.Reverse(edges)
	return edges
}

// reach is the amount up to which the stack must be drawn. A layer without a top gets as much again as lies under it.
func (s Stack) reach() (height float64) {
	for _, l := range slices.Concat(s.Layers, s.Beside) {
		if math.IsInf(l.To, 1) {
			l.To = 2 * l.From
		}
		height = max(height, l.To)
	}
	return height
}

// draw lays the stack out as a grid, whose rows grow where their labels need the room.
func (s Stack) draw(b *strings.Builder) {
	const (
		height      = 14.0 // of the stack up to its reach, in rem
		leastHeight = 1.1  // of a row, for the amount at its foot
	)
	edges := s.edges()
	rows := len(edges) - 1
	reach := s.reach()
	var heights []string
	left := height + leastHeight
	for row := rows - 1; row > 0; row-- {
		rise := max(height*(edges[row]-edges[row+1])/reach, leastHeight)
		heights = append(heights, fmt.Sprintf("minmax(%.2frem,auto)", rise))
		left -= rise
	}
	heights = append(heights, fmt.Sprintf("minmax(%.2frem,auto)", max(left, leastHeight)))
	slices.Reverse(heights)
	fmt.Fprintf(b, `<div><div class="stack" style="grid-template-rows:%s"><div class="kept" style="grid-row:1/-1"></div>`, strings.Join(heights, " "))
	for row, edge := range edges[1:] {
		if edge == 0 || slices.ContainsFunc(s.Layers, func(l Layer) bool { return l.From == edge || l.To == edge }) {
			fmt.Fprintf(b, `<span class="edge" style="grid-row:%d">%s</span>`, row+1, digits.Significant(edge, 5))
		}
	}
	s.drawLayers(b, edges)
	s.drawLabels(b, edges)
	fmt.Fprintf(b, `</div><div class="stack-title">%s</div></div>`, html.EscapeString(s.Title))
}

// drawLayers sets layers that overlap side by side, and narrows them all where together they take more than the whole.
func (s Stack) drawLayers(b *strings.Builder, edges []float64) {
	taken := make([]float64, len(edges)) // of each row's width
	lefts := make([]float64, len(s.Layers))
	for i, l := range s.Layers {
		rows := taken[slices.Index(edges, l.To):slices.Index(edges, l.From)]
		if len(rows) > 0 {
			lefts[i] = slices.Max(rows)
		}
		for row := range rows {
			rows[row] = lefts[i] + l.Share
		}
	}
	whole := max(slices.Max(taken), 1)
	for i, l := range s.Layers {
		if l.To > l.From {
			fmt.Fprintf(b, `<div class="layer" style="grid-row:%d/%d;margin-left:%.2f%%;width:%.2f%%"></div>`,
				slices.Index(edges, l.To)+1, slices.Index(edges, l.From)+1, 100*lefts[i]/whole, 100*l.Share/whole)
		}
	}
}

// drawLabels puts each layer's label beside it, above the top of the next, so that none overlap.
func (s Stack) drawLabels(b *strings.Builder, edges []float64) {
	for row, edge := range edges[:len(edges)-1] {
		var labels strings.Builder
		end := len(edges) - 1
		for _, l := range s.Layers {
			switch {
			case l.To == edge:
				fmt.Fprintf(&labels, `<div><b>%s</b> <span>%s</span></div>`, html.EscapeString(l.Name), html.EscapeString(l.Label))
				end = min(end, slices.Index(edges, l.From))
			case l.To < edge:
				end = min(end, slices.Index(edges, l.To))
			}
		}
		if labels.Len() > 0 {
			fmt.Fprintf(b, `<div class="labels" style="grid-row:%d/%d">%s</div>`, row+1, max(end, row+1)+1, labels.String())
		}
	}
}
