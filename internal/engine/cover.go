package engine

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// The four numbers of treaty.Terms, as the kernels take them.
const (
	ShareTerm = iota
	AttachmentTerm
	CoverTerm    // the layer's cover
	RetainedTerm // the fraction of the layer that isn't ceded
	TermCount
)

// A Cover is how one strategy shares the claims of one line.
type Cover struct {
	Fixed  [TermCount]float64
	Varies [TermCount]bool
	scale  float64 // of amounts, in PackTerms
	// read sets dst to a packed term that varies, for a window's lanes. It is nil where none does.
	read func(dst []float64, w Window, term int)
}

func isAmount(term int) bool { return term == AttachmentTerm || term == CoverTerm }

// PackTerms writes terms in a form fit for a table: amounts, which may be infinite, are brought
// into [0, 1] by a scale typical of claims.
func PackTerms(into []float64, terms treaty.Terms, scale float64) {
	for term, value := range kernelTerms(terms) {
		into[term] = value
		if isAmount(term) {
			into[term] = value / (value + scale)
		}
	}
}

func kernelTerms(t treaty.Terms) [TermCount]float64 {
	return [TermCount]float64{t.Share, min(t.Attachment, vec.Huge), min(t.Cover, vec.Huge), 1 - t.Ceded}
}

// CoverOf makes a cover from the terms at some point, and the extent of the packed terms over all.
func CoverOf(some treaty.Terms, least, most []float64, scale float64) Cover {
	c := Cover{Fixed: kernelTerms(some), scale: scale}
	for term := range TermCount {
		c.Varies[term] = least[term] != most[term]
	}
	return c
}

func (c *Cover) isPlainExcess() bool {
	return c.Fixed[ShareTerm] == 1 && c.Fixed[CoverTerm] == vec.Huge && c.Fixed[RetainedTerm] == 0
}

// Reading gives the cover a way to read the terms that vary, if any does.
func (c Cover) Reading(read func(dst []float64, w Window, term int)) Cover {
	if c.Varies != [TermCount]bool{} {
		c.read = read
	}
	return c
}

// Fill sets each term for a window's lanes.
func (c *Cover) Fill(w Window, terms *[TermCount][]float64) {
	for term, all := range terms {
		dst := w.Of(all)
		if !c.Varies[term] {
			vec.Fill(dst, c.Fixed[term])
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
