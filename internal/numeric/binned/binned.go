// Package binned sums some columns of numbers by the size of a positive key, in bins that are even on a
// logarithmic scale. It needs no scale of its own, and its tables merge. It imports nothing of the project.
package binned

import (
	"iter"
	"math"
	"slices"
)

// droppedBits leaves 6 of a key's mantissa, so a bin is at most 1/64 of its keys wide. What is read
// from the bins' means is then off by the square of that.
const droppedBits = 52 - 6

// A Table is plain data. Its zero value is empty.
type Table struct {
	First int // the number of the lowest bin
	// Rows has, for each bin from the lowest, the count and then the sum of each column. It is nil for an empty bin.
	Rows [][]float64
}

func (t *Table) row(bin, columns int) []float64 {
	switch {
	case t.Rows == nil:
		t.First, t.Rows = bin, make([][]float64, 1)
	case bin < t.First:
		t.Rows = append(make([][]float64, t.First-bin), t.Rows...)
		t.First = bin
	case bin >= t.First+len(t.Rows):
		t.Rows = append(t.Rows, make([][]float64, bin+1-t.First-len(t.Rows))...)
	}
	if t.Rows[bin-t.First] == nil {
		t.Rows[bin-t.First] = make([]float64, 1+columns)
	}
	return t.Rows[bin-t.First]
}

// Add counts one key, which must be above 0, with a value for each column.
func (t *Table) Add(key float64, values ...float64) {
	row := t.row(int(math.Float64bits(key)>>droppedBits), len(values))
	row[0]++
	for i, value := range values {
		row[1+i] += value
	}
}

// Merge takes in another table with the same columns.
func (t *Table) Merge(next Table) {
	for i, from := range next.Rows {
		if from == nil {
			continue
		}
		into := t.row(next.First+i, len(from)-1)
		for column := range min(len(into), len(from)) {
			into[column] += from[column]
		}
	}
}

// FromTop visits the rows that aren't empty, from the highest keys down.
func (t *Table) FromTop() iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for _, row := range slices.Backward(t.Rows) {
			if row != nil && !yield(row) {
				return
			}
		}
	}
}
