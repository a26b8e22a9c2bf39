package regression

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/vec"
)

// banded is a linear system whose rows each reach only a few columns from the diagonal.
type banded struct {
	rows      [][]float64
	low, high []int // by row: its columns, with high past the last
}

func newBanded(n int) *banded {
	b := &banded{low: make([]int, n), high: make([]int, n)}
	for range n {
		b.rows = append(b.rows, make([]float64, n))
	}
	return b
}

// begin empties a row.
func (b *banded) begin(row int) {
	clear(b.rows[row][b.low[row]:b.high[row]])
	b.low[row], b.high[row] = row, row+1
}

// reach gives some of a row's entries, to be changed.
func (b *banded) reach(row, low, high int) []float64 {
	b.low[row], b.high[row] = min(b.low[row], low), max(b.high[row], high)
	return b.rows[row][low:high]
}

// solve replaces the right side by the solution. Every move damps, so no pivot is small.
func (b *banded) solve(x []float64) {
	for i, row := range b.rows {
		for j := b.low[i]; j < i; j++ {
			factor := row[j] / b.rows[j][j]
			vec.AddScaled(row[j+1:b.high[j]], -factor, b.rows[j][j+1:b.high[j]])
			x[i] -= factor * x[j]
			b.high[i] = max(b.high[i], b.high[j])
		}
	}
	for i, row := range slices.Backward(b.rows) {
		x[i] = (x[i] - floats.Dot(row[i+1:b.high[i]], x[i+1:b.high[i]])) / row[i]
	}
}
