package report

import (
	"math"
	"strconv"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/messages/result"
)

// blank is the cell of a figure that doesn't apply.
var blank = digits.Figure{Value: "-"}

const (
	shownDigits = 4    // of a control, and of a sum whose error is unseen
	unseen      = 1e-4 // an error, as a part of its figure, that moves none of those digits
)

// rounded keeps so many significant digits.
func rounded(v float64, n int) float64 {
	kept, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', n, 64), 64)
	return kept
}

// asShown rounds a control as digits.Plain writes it, which keeps every whole digit under a million.
func asShown(v float64) float64 {
	if v >= 1e3 && v < 1e6 {
		return math.Round(v)
	}
	return rounded(v, shownDigits)
}

// money writes a sum. A quoted one keeps its digits, and one that is all but exact loses its error.
func money(e aggregate.Estimate) digits.Figure {
	const quotedDigits, arithmetic = 7, 1e-12
	switch size := math.Abs(e.Value); {
	case e.StdError == 0 && math.Abs(rounded(e.Value, quotedDigits)-e.Value) <= arithmetic*size:
		return digits.Figure{Value: digits.Significant(e.Value, quotedDigits)}
	case e.StdError < unseen*size:
		return digits.Figure{Value: digits.Plain(rounded(e.Value, shownDigits))}
	}
	return digits.Estimate(e)
}

// chance writes a cover's probability or rate as a percentage.
func chance(e aggregate.Estimate) digits.Figure {
	const remote = 1e-5 // under this, only the smallness matters
	switch {
	case e.UpperBound > 0 || e.Value <= 0 || e.Value == 1:
	case e.Value+confidence*e.StdError < remote:
		return digits.Figure{Value: "< " + digits.Share(remote)}
	case e.StdError < unseen*e.Value:
		return digits.Figure{Value: shareText(e.Value)}
	}
	return digits.Probability(e)
}

func ifApplies(o result.Optional, write func(aggregate.Estimate) digits.Figure) digits.Figure {
	if !o.Applies {
		return blank
	}
	return write(o.Estimate)
}
