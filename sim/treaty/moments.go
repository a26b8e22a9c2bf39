package treaty

import (
	"iter"
	"math"

	"github.com/cedant-sim/cedant/sim/severity"
)

// Piece is a range of claims, Low < z <= High, of which the insurer keeps Kept + Slope·(z - Low)
// and cedes Ceded + (1 - Slope)·(z - Low).
type Piece struct {
	Low, High   float64
	Kept, Ceded float64
	Slope       float64
}

// Pieces splits the claims above 0 where the terms bend, in order. There are at most three.
func (t Terms) Pieces() iter.Seq[Piece] {
	return func(yield func(Piece) bool) {
		ends := [3]float64{math.Inf(1)}
		if t.Share > 0 && t.Ceded > 0 && t.Cover > 0 {
			ends = [3]float64{t.Attachment / t.Share, (t.Attachment + t.Cover) / t.Share, math.Inf(1)}
		}
		var piece Piece
		for i, slope := range [3]float64{t.Share, t.Share * (1 - t.Ceded), t.Share} {
			piece.High, piece.Slope = ends[i], slope
			if piece.High > piece.Low && !yield(piece) || math.IsInf(piece.High, 1) {
				return
			}
			width := piece.High - piece.Low
			piece = Piece{Low: piece.High, Kept: piece.Kept + slope*width, Ceded: piece.Ceded + (1-slope)*width}
		}
	}
}

// Split has the means, and the mean squares, of the two parts of a claim. One that doesn't exist is +Inf.
type Split struct {
	Kept, KeptSquared   float64
	Ceded, CededSquared float64
}

// Moments splits a claim that is never negative under the terms. With a Share of 0, the ceded part
// is the gross claim.
func Moments(law severity.Law, terms Terms) Split {
	var split Split
	for piece := range terms.Pieces() {
		m := law.Moments(piece.Low, piece.High, piece.Low)
		mean, square := linear(m, piece.Kept, piece.Slope)
		split.Kept += mean
		split.KeptSquared += square
		mean, square = linear(m, piece.Ceded, 1-piece.Slope)
		split.Ceded += mean
		split.CededSquared += square
	}
	return split
}

// linear gives the first two moments of start + slope·X from those of X, without multiplying 0 by +Inf.
func linear(m [3]float64, start, slope float64) (mean, square float64) {
	mean, square = start*m[0], start*m[0]*start
	if slope == 0 {
		return mean, square
	}
	if start != 0 {
		square += 2 * start * slope * m[1]
	}
	return mean + slope*m[1], square + slope*slope*m[2]
}
