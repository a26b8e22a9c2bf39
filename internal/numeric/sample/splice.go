package sample

import (
	"cmp"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// piece is a part of a splice: a fixed mixture whose parts lie one above another, as a body and a tail do.
type piece struct {
	*Sampler
	least, most    float64
	weight, beyond float64 // its probability, and that of the pieces above it
}

// piecesOf lists a splice's parts from the top, and gives nil for any other law.
func piecesOf(spec severity.Spec) ([]piece, error) {
	if spec.Above != nil || spec.Below != nil {
		return nil, nil
	}
	var pieces []piece
	var total float64
	for _, part := range spec.Parts {
		law, err := part.Spec.Build()
		if err != nil {
			return nil, err
		}
		if weight := part.Weight.At(formula.Point{}); weight > 0 {
			pieces = append(pieces, piece{Sampler: &Sampler{spec: part.Spec}, least: law.InverseSurvival(1), most: law.InverseSurvival(0), weight: weight})
			total += weight
		}
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(b.least, a.least) })
	for i := 1; i < len(pieces); i++ {
		if pieces[i].most > pieces[i-1].least {
			return nil, nil
		}
	}
	var beyond float64
	for i := range pieces {
		p := &pieces[i]
		var err error
		p.Sampler, err = New(p.spec, Domain{})
		if err != nil || p.parts != nil { // a rough mixture has no quick inverse
			return nil, err
		}
		p.weight, p.beyond = p.weight/total, beyond
		beyond += p.weight
	}
	return pieces, nil
}

// atSplice stretches each piece's range of survival probabilities over that piece's own law. Unlike
// drawMixture it needs one uniform, so refits of a splice share their randomness.
func (s *Sampler) atSplice(dst, v []float64, scratch *Scratch) error {
	if scratch.inner == nil {
		scratch.inner = new(Scratch)
	}
	within := room(&scratch.within, len(dst))
	drawn := room(&scratch.across, len(dst))
	edge := room(&scratch.cell, len(dst))
	for i, p := range s.pieces {
		vec.Affine(within, v, 1/p.weight, -p.beyond/p.weight)
		// A lane of another piece gets the median, since the ends of a table are slow.
		vec.Fill(drawn, 0.5)
		vec.Fill(edge, p.beyond+p.weight)
		if i < len(s.pieces)-1 {
			vec.IfLess(within, v, edge, within, drawn)
		}
		vec.Fill(edge, p.beyond)
		vec.IfLess(within, v, edge, drawn, within)
		vec.Clamp(within, within, vec.QuantileFloor, math.Nextafter(1, 0))
		if err := p.At(drawn, within, formula.Arrays{}, scratch.inner); err != nil {
			return err
		}
		vec.IfLess(dst, v, edge, dst, drawn)
	}
	vec.Clamp(dst, dst, -vec.Huge, s.limit)
	return nil
}
