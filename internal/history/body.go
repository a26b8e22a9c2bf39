package history

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// cells is a whole column as text.
type cells struct {
	*column
	text  []string
	lines []int
}

func (c *cells) fault(i int, format string, args ...any) error {
	return errorAt(c.lines[i], "column %q: %s", c.name, fmt.Sprintf(format, args...))
}

// body is the chosen columns of the rows under the header.
type body struct {
	time    *cells
	id      *cells // nil for none
	amounts []*cells
	footer  []int // the lines of totals and remarks under the claims
}

func (t *table) readBody(time, id *column, amounts []*column) (*body, error) {
	b := &body{time: &cells{column: time}}
	for _, c := range amounts {
		b.amounts = append(b.amounts, &cells{column: c})
	}
	all := append([]*cells{b.time}, b.amounts...)
	if id != nil {
		b.id = &cells{column: id}
		all = append(all, b.id)
	}
	var lines []int
	end := 0 // of the rows that can't be a footer
	for r, err := range filledRows(t.rows) {
		if err != nil {
			return nil, err
		}
		if r.line < t.firstLine {
			continue
		}
		if !b.mayBeFooter(r) {
			if err := t.checkWidth(r); err != nil {
				return nil, err
			}
			end = len(lines) + 1
		}
		lines = append(lines, r.line)
		for _, c := range all {
			c.text = append(c.text, strings.Clone(r.cell(c.index)))
		}
	}
	b.footer = lines[end:]
	for _, c := range all {
		c.text, c.lines = c.text[:end], lines[:end]
	}
	return b, nil
}

// checkWidth catches a separator inside a cell, which would shift the cells after it.
func (t *table) checkWidth(r row) error {
	extra := r.cells[min(len(r.cells), len(t.columns)):]
	if t.separator == 0 || !slices.ContainsFunc(extra, func(cell string) bool { return cell != "" }) {
		return nil
	}
	return errorAt(r.line, "the row has %d cells, but the table has %d columns; a cell that holds %q must be in quotation marks",
		len(r.cells), len(t.columns), t.separator)
}

// mayBeFooter reports whether a row has no time, and is either labelled as a total or a remark in words.
func (b *body) mayBeFooter(r row) bool {
	when := r.cell(b.time.index)
	if strings.IndexFunc(when, unicode.IsDigit) == 0 || kindOf(when).isValue() {
		return false
	}
	return isTotals(r) || r.values() == 0 && slices.ContainsFunc(r.cells, func(cell string) bool {
		return kindOf(cell) == textCell
	})
}

// leastRowsAboveSum keeps a last claim that equals the sum of a few others by chance, in a file without times.
const leastRowsAboveSum = 5

// dropFooter also drops a last row without a time or a label whose amounts are the sums of the others.
func (h *History) dropFooter(b *body, amounts [][]float64) {
	last := len(b.time.text) - 1
	isSum := last > 0 && len(amounts) > 0 && kindOf(b.time.text[last]) <= textCell
	if b.time.index == noColumn && last < leastRowsAboveSum {
		isSum = false
	}
	for _, column := range amounts {
		if !isSum {
			break
		}
		sum := 0.0
		for _, x := range column[:last] {
			if !math.IsNaN(x) {
				sum += x
			}
		}
		isSum = math.Abs(column[last]-sum) <= 1e-3*math.Abs(sum) // the cells may be rounded
	}
	if isSum {
		b.footer = append([]int{b.time.lines[last]}, b.footer...)
		b.time.text = b.time.text[:last]
		b.time.lines = b.time.lines[:last]
	}
	if len(b.footer) > 0 {
		h.note("Left out as totals or remarks under the table: %s.", linesOf(b.footer))
	}
}
