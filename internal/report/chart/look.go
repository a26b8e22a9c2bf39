package chart

import (
	"fmt"
	"slices"
)

// Colours differ for colour-blind readers too, and dashes tell curves apart on paper and where they coincide.
var (
	colours = []string{"#0b62a4", "#c8500a", "#00876c", "#a8478f", "#b38600", "#3d9fd6", "#59479b", "#4d4d4d"}
	dashes  = []string{"", "7 4", "2 3.5", "11 4 2 4"}
	ramp    = [][3]float64{{52, 22, 102}, {31, 104, 160}, {26, 156, 125}, {214, 160, 0}}
)

// Grey is the Colour of what others are measured against.
const Grey = 8

type look struct {
	colour, dash string
	width        float64
}

func (c Chart) looks() []look {
	var names []string
	for _, s := range c.Series {
		if s.Kind != Guide && !slices.Contains(names, s.Name) {
			names = append(names, s.Name)
		}
	}
	looks := make([]look, len(c.Series))
	for i, s := range c.Series {
		if s.Kind == Guide {
			looks[i] = look{colour: "#6b7480", dash: "4 3", width: 1}
			continue
		}
		n := slices.Index(names, s.Name)
		if s.Colour > 0 {
			n = s.Colour - 1
		}
		l := look{colour: colours[n%len(colours)], dash: dashes[(n+n/len(colours))%len(dashes)], width: 2}
		if c.Ordered && len(names) > 1 {
			l.colour = rampColour(min(float64(n)/float64(len(names)-1), 1))
		}
		if s.Colour == Grey {
			l.dash = ""
		}
		if s.Thin {
			l.dash, l.width = "", 1.2
		}
		looks[i] = l
	}
	return looks
}

func rampColour(fraction float64) string {
	at := fraction * float64(len(ramp)-1)
	i := min(int(at), len(ramp)-2)
	colour := "#"
	for channel, from := range ramp[i] {
		colour += fmt.Sprintf("%02x", int(from+(at-float64(i))*(ramp[i+1][channel]-from)))
	}
	return colour
}

func (l look) line(path string) string {
	dash := ""
	if l.dash != "" {
		dash = ` stroke-dasharray="` + l.dash + `"`
	}
	return fmt.Sprintf(`<path class="line" stroke="%s" stroke-width="%g"%s d="%s"/>`, l.colour, l.width, dash, path)
}

// dots draws strokes of no length with round ends, which stay round however the chart is stretched.
func (l look) dots(path string, size int) string {
	return fmt.Sprintf(`<path class="dots" stroke="%s" stroke-width="%d" d="%s"/>`, l.colour, size, path)
}

// marks draws the dots of a kind of series.
func (l look) marks(kind Kind, path string, size int) string {
	const ring, halo = 2, 16 // in pixels
	switch kind {
	case Hollow:
		return l.dots(path, size+1) + look{colour: "#fff"}.dots(path, size+1-2*ring)
	case Haloes:
		return `<g opacity=".3">` + l.dots(path, halo) + "</g>"
	default:
		return l.dots(path, size)
	}
}

func (l look) area(class, path string) string {
	return fmt.Sprintf(`<path class="%s" fill="%s" d="%s"/>`, class, l.colour, path)
}
