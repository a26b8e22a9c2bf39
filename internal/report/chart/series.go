package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// canvas is the side of the square that curves are drawn on, in whole units finer than a pixel.
const canvas = 2000

type point struct{ x, y int }

func place(x, y scale, atX, atY float64) point {
	return point{int(math.Round(canvas * x.at(atX))), int(math.Round(canvas * (1 - min(max(y.at(atY), 0), 1))))}
}

func (s Series) banded() bool { return len(s.Low) > 0 }

func (s Series) scattered() bool { return s.Kind == Points || s.Kind == Hollow || s.Kind == Haloes }

func (s Series) barWidth() float64 {
	if len(s.X) < 2 {
		return 1
	}
	width := math.Inf(1)
	for i := 1; i < len(s.X); i++ {
		width = min(width, math.Abs(s.X[i]-s.X[i-1]))
	}
	return width
}

// runs places each unbroken stretch of the series, at the heights given.
func (s Series) runs(x, y scale, heights []float64, usable func(i int) bool) [][]point {
	var runs [][]point
	var run []point
	for i := range s.X {
		if !x.shows(s.X[i]) || !y.shows(s.Y[i]) || !usable(i) {
			if run != nil {
				runs = append(runs, run)
				run = nil
			}
			continue
		}
		p := place(x, y, s.X[i], heights[i])
		if s.Kind == Steps && run != nil {
			run = append(run, point{p.x, run[len(run)-1].y})
		}
		run = append(run, p)
	}
	if run != nil {
		runs = append(runs, run)
	}
	return runs
}

func (s Series) drawBand(b *strings.Builder, x, y scale, l look) {
	if !s.banded() {
		return
	}
	known := func(i int) bool { return !math.IsNaN(s.Low[i]-s.Low[i]) && !math.IsNaN(s.High[i]-s.High[i]) }
	highs := s.runs(x, y, s.High, known)
	var area, whiskers strings.Builder
	for i, low := range s.runs(x, y, s.Low, known) {
		switch high := highs[i]; {
		case slices.Equal(low, high):
		case s.scattered() || s.Kind == Bars || len(low) == 1:
			for j, p := range low {
				trace(&whiskers, []point{p, high[j]})
			}
		default:
			slices.Reverse(low)
			trace(&area, append(high, low...))
			area.WriteByte('Z')
		}
	}
	if area.Len() > 0 {
		b.WriteString(l.area("band", area.String()))
	}
	if whiskers.Len() > 0 {
		b.WriteString(look{colour: l.colour, width: 1}.line(whiskers.String()))
	}
}

func (s Series) draw(b *strings.Builder, x, y scale, l look) {
	if s.Kind == Bars {
		s.drawBars(b, x, y, l)
		return
	}
	var line, dots strings.Builder
	dotted := map[point]bool{}
	for _, run := range s.runs(x, y, s.Y, func(int) bool { return true }) {
		if !s.scattered() && len(run) > 1 {
			trace(&line, run)
		}
		if !s.scattered() && s.Kind != Marked && len(run) > 1 {
			continue
		}
		for _, p := range run {
			// A dot under another adds only bytes.
			if cell := (point{p.x / 6, p.y / 6}); !dotted[cell] {
				dotted[cell] = true
				fmt.Fprintf(&dots, "M%d %dh0", p.x, p.y)
			}
		}
	}
	if line.Len() > 0 {
		b.WriteString(l.line(line.String()))
	}
	if dots.Len() > 0 {
		size := 4
		if len(s.X) == 1 {
			size = 10
		} else if len(s.X) <= 30 && !s.Thin {
			size = 6
		}
		b.WriteString(l.marks(s.Kind, dots.String(), size))
	}
}

func (s Series) drawBars(b *strings.Builder, x, y scale, l look) {
	half := 0.42 * s.barWidth()
	var path strings.Builder
	for i, at := range s.X {
		if x.shows(at) && y.shows(s.Y[i]) {
			foot := place(x, y, at-half, 0)
			top := place(x, y, at+half, s.Y[i])
			fmt.Fprintf(&path, "M%d %dV%dH%dV%dZ", foot.x, foot.y, top.y, top.x, foot.y)
		}
	}
	b.WriteString(l.area("bar", path.String()))
}

// trace writes a path through the points. Of those in one column of pixels, it keeps the first, the
// highest, the lowest and the last, so a series of any length makes a small page.
func trace(b *strings.Builder, points []point) {
	const column = 3
	command, last := 'M', point{-1, -1}
	for len(points) > 0 {
		n, top, bottom := 1, 0, 0
		for ; n < len(points) && points[n].x/column == points[0].x/column; n++ {
			if points[n].y < points[top].y {
				top = n
			}
			if points[n].y > points[bottom].y {
				bottom = n
			}
		}
		for _, i := range []int{0, min(top, bottom), max(top, bottom), n - 1} {
			if points[i] != last {
				last = points[i]
				fmt.Fprintf(b, "%c%d %d", command, last.x, last.y)
				command = ' '
			}
		}
		points = points[n:]
	}
}
