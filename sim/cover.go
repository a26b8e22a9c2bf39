package sim

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// The four numbers of treaty.Terms, as the kernels take them.
const (
	share = iota
	attachment
	breadth  // the layer's cover
	retained // the fraction of the layer that isn't ceded
	termCount
)

// A cover is how one strategy shares the claims of one line.
type cover struct {
	fixed  [termCount]float64
	varies [termCount]bool
	scale  float64 // of amounts, in packTerms
	// read sets dst to a packed term that varies, for a window's lanes. It is nil where none does.
	read func(dst []float64, w window, term int)
}

func isAmount(term int) bool { return term == attachment || term == breadth }

// packTerms writes terms in a form fit for a table: amounts, which may be infinite, are brought
// into [0, 1] by a scale typical of claims.
func packTerms(into []float64, terms treaty.Terms, scale float64) {
	for term, value := range kernelTerms(terms) {
		into[term] = value
		if isAmount(term) {
			into[term] = value / (value + scale)
		}
	}
}

func kernelTerms(t treaty.Terms) [termCount]float64 {
	return [termCount]float64{t.Share, min(t.Attachment, vec.Huge), min(t.Cover, vec.Huge), 1 - t.Ceded}
}

// coverOf makes a cover from the terms at some point, and the extent of the packed terms over all.
func coverOf(some treaty.Terms, least, most []float64, scale float64) cover {
	c := cover{fixed: kernelTerms(some), scale: scale}
	for term := range termCount {
		c.varies[term] = least[term] != most[term]
	}
	return c
}

// reading gives the cover a way to read the terms that vary, if any does.
func (c cover) reading(read func(dst []float64, w window, term int)) cover {
	if c.varies != [termCount]bool{} {
		c.read = read
	}
	return c
}

func (c *cover) fill(w window, terms *[termCount][]float64) {
	for term, all := range terms {
		dst := w.of(all)
		if !c.varies[term] {
			vec.Fill(dst, c.fixed[term])
			continue
		}
		c.read(dst, w, term)
		if isAmount(term) {
			vec.Expand(dst, dst, c.scale)
		} else {
			vec.Clamp(dst, dst, 0, 1)
		}
	}
}

// slope is the part of a very large claim's last unit that the insurer keeps.
func slope(t treaty.Terms) float64 {
	if !math.IsInf(t.Attachment, 1) && math.IsInf(t.Cover, 1) {
		return t.Share * (1 - t.Ceded)
	}
	return t.Share
}
