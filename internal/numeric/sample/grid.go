package sample

import (
	"math"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A grid stands in for a law whose shape changes with one variable. It has the log of the value as
// a cubic in both that variable and the log odds of the survival probability, cell by cell.
type grid struct {
	spec      severity.Spec // without its limit
	variable  formula.Variable
	low, high float64

	made   sync.Once
	cells  int          // of the variable
	tables [4][]float64 // by the power of its place in a cell; NaN where the law itself must be asked
}

const (
	oddsCells = 258 // the outer two stand for everything beyond
	oddsWidth = 0.125
	mostCells = 64
)

var grids, _ = lru.New[string, *grid](16)

func (g *grid) make() {
	const sparse, mostMissed = 16, 2e-4
	g.cells = 1
	for g.cells < mostCells && g.fill(sparse)*sparse > mostMissed {
		g.cells *= 2
	}
	g.fill(1)
}

// fill makes one in so many of the cells, and gives the chance that a draw falls in one that failed.
func (g *grid) fill(every int) (missed float64) {
	for power := range g.tables {
		g.tables[power] = make([]float64, 4*oddsCells*g.cells)
		vec.Fill(g.tables[power], math.NaN())
	}
	for cell := range g.cells {
		var laws []severity.Law
		for _, within := range append(approx.Gauss[:], -0.5, 0.5) {
			x := g.low + (g.high-g.low)*(float64(cell)+0.5+within)/float64(g.cells)
			if law, err := g.spec.At(formula.Point{T: x, Y: x}); err == nil {
				laws = append(laws, law)
			}
		}
		for odds := 1; odds < oddsCells-1 && len(laws) == 6; odds += every {
			cubics, good := fitCell(laws, odds)
			for power := 0; power < 4 && good; power++ {
				*approx.Row(g.tables[power], cell*oddsCells+odds) = cubics[power]
			}
			if !good {
				missed += (survivalAt(odds, 0.5) - survivalAt(odds, -0.5)) / float64(g.cells)
			}
		}
	}
	return missed
}

func survivalAt(odds int, within float64) float64 {
	return 1 / (1 + math.Exp(-(float64(odds-oddsCells/2)+0.5+within)*oddsWidth))
}

// fitCell takes the laws at a cell's Gauss points and then at its ends, where the fit is checked.
func fitCell(laws []severity.Law, odds int) (cubics [4]approx.Cubic, good bool) {
	logValue := func(law severity.Law, within float64) float64 {
		return math.Log(law.InverseSurvival(survivalAt(odds, within)))
	}
	for j, within := range approx.Gauss {
		var values [4]float64
		for i := range values {
			values[i] = logValue(laws[i], within)
		}
		for power, coefficient := range approx.Through(approx.Gauss, values) {
			cubics[power][j] = coefficient
		}
	}
	for power := range cubics {
		cubics[power] = approx.Through(approx.Gauss, cubics[power])
	}
	for i, end := range []float64{-0.5, 0.5} {
		for _, within := range []float64{-0.5, 0.5} {
			across := approx.Cubic{cubics[0].At(within), cubics[1].At(within), cubics[2].At(within), cubics[3].At(within)}
			if !(math.Abs(across.At(end)-logValue(laws[4+i], within)) <= tableTolerance) {
				return cubics, false
			}
		}
	}
	return cubics, true
}

// at sets dst from the survival probabilities v, with NaN where the grid doesn't know.
func (g *grid) at(dst, v []float64, state *formula.Arrays, scratch *Scratch) {
	const rounder = 0x1.8p52
	g.made.Do(g.make)
	cells, within := scratch.place(len(dst))
	place := room(&scratch.across, len(dst))
	cell := room(&scratch.cell, len(dst))
	lanes, same := state.T, state.Point.T
	if g.variable == formula.Y {
		lanes, same = state.Y, state.Point.Y
	}
	if lanes == nil {
		lanes = place
		vec.Fill(lanes, same)
	}
	perWidth := float64(g.cells) / (g.high - g.low)
	vec.Affine(place, lanes, perWidth, -g.low*perWidth-0.5)
	vec.Clamp(cell, place, 0, float64(g.cells-1))
	vec.Affine(cell, cell, 1, rounder)
	vec.Affine(cell, cell, 1, -rounder)
	vec.Sub(place, place, cell)
	vec.Affine(dst, v, -1, 1)
	vec.Div(dst, v, dst)
	vec.Log(dst, dst)
	vec.Affine(dst, dst, 1, oddsCells/2*oddsWidth)
	vec.LocateEven(cells, within, dst, cell, 1/oddsWidth, oddsCells)
	vec.Lookup(dst, cells, within, g.tables[3])
	for power := 2; power >= 0; power-- {
		vec.Mul(dst, dst, place)
		vec.LookupAdd(dst, 1, cells, within, g.tables[power])
	}
	vec.Exp(dst, dst)
}
