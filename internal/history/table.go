package history

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// sampleRows is how many rows decide where the header is and what each column holds.
const sampleRows = 5000

var (
	errEmpty       = errors.New("the file is empty")
	errTooManyRows = fmt.Errorf("the file has more than the limit of %d rows", MaxRows)
)

// source is a text file or a sheet. Its rows can be gone through more than once.
type source struct {
	rows           iter.Seq2[row, error]
	separator      rune // 0 for a sheet
	pointByDefault bool // 1.234 can be taken as a decimal where nothing else decides
	since1904      bool // serial dates count from 1904
}

// row is a line of a source. Its cells are valid until the next row is read.
type row struct {
	line  int
	cells []string
}

func (r row) cell(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

func (r row) values() (n int) {
	for _, cell := range r.cells {
		if kindOf(cell).isValue() {
			n++
		}
	}
	return n
}

// filledRows trims the cells, and leaves out the rows that are then empty.
func filledRows(rows iter.Seq2[row, error]) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		for r, err := range rows {
			filled := 0
			for i, cell := range r.cells {
				r.cells[i] = trim(cell)
				if r.cells[i] != "" {
					filled = i + 1
				}
			}
			if filled > MaxColumns && err == nil {
				err = errorAt(r.line, "the row has more than the limit of %d columns", MaxColumns)
			}
			r.cells = r.cells[:min(len(r.cells), MaxColumns)]
			if (filled > 0 || err != nil) && !yield(r, err) {
				return
			}
		}
	}
}

func trim(cell string) string {
	if strings.ContainsFunc(cell, func(r rune) bool { return r > unicode.MaxASCII }) {
		cell = width.Fold.String(cell)
	}
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
	})
}

func firstRows(rows iter.Seq2[row, error], n int) ([]row, error) {
	var sample []row
	for r, err := range filledRows(rows) {
		if err != nil {
			return sample, err
		}
		sample = append(sample, row{r.line, slices.Clone(r.cells)})
		if len(sample) == n {
			break
		}
	}
	return sample, nil
}

type cellKind uint8

const (
	missingCell cellKind = iota
	textCell
	numberCell
	dateCell
)

func (k cellKind) isValue() bool { return k >= numberCell }

func kindOf(cell string) cellKind {
	if isMissing(cell) {
		return missingCell
	}
	if _, ok := parseDate(cell); ok {
		return dateCell
	}
	if n := parseNumber(cell); n.readable() {
		return numberCell
	}
	if _, ok := parsePeriod(cell); ok {
		return dateCell
	}
	return textCell
}

func isMissing(cell string) bool {
	if len(cell) > len("unknown") {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "–", "—", ".",
		"tbd", "tbc", "tba", "t.b.d.", "t.b.c.", "unknown", "pending":
		return true
	}
	return false
}

// commonKind is what most of a column's filled cells hold. Values win a tie with text.
func commonKind(rows []row, index int) cellKind {
	var counts [dateCell + 1]int
	for _, r := range rows {
		counts[kindOf(r.cell(index))]++
	}
	switch values := counts[numberCell] + counts[dateCell]; {
	case counts[textCell] > values:
		return textCell
	case values == 0:
		return missingCell
	case counts[dateCell] >= counts[numberCell]:
		return dateCell
	}
	return numberCell
}

// table is the part of a source that holds claims.
type table struct {
	source
	columns   []*column
	hasHeader bool
	units     []int // the lines of units under the header
	firstLine int   // where the claims start
	sample    []row
}

func findTable(s source, options Options) (*table, error) {
	rows, err := firstRows(s.rows, sampleRows)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, errEmpty
	}
	first := firstClaim(rows)
	t := &table{source: s}
	var header row
	if at := bestHeader(rows[:first], options); at >= 0 {
		header, t.hasHeader = rows[at], true
		// Under the header may be a row of units. Anything with a digit is a claim, however damaged.
		first = at + 1
		for first < len(rows) && isUnits(rows[first]) {
			t.units = append(t.units, rows[first].line)
			first++
		}
		t.firstLine = rows[first-1].line + 1
	} else {
		first = 0
	}
	t.sample = slices.DeleteFunc(rows[first:], isTotals)
	count := len(header.cells)
	if !t.hasHeader || s.separator == 0 {
		count = max(count, widest(t.sample))
	}
	for i := range count {
		t.columns = append(t.columns, newColumn(i, header.cell(i), t.sample))
	}
	return t, nil
}

func widest(rows []row) (n int) {
	for _, r := range rows {
		n = max(n, len(r.cells))
	}
	return n
}

// firstClaim is the index of the first row that has the shape of those with values, or len(rows).
// A title, or a line such as "Exported on, 2024-01-31", has another shape.
func firstClaim(rows []row) int {
	withValues := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.values() == 0 })
	withValues = withValues[len(withValues)/2:]
	kinds := make([]cellKind, widest(withValues))
	for i := range kinds {
		kinds[i] = commonKind(withValues, i)
	}
	for at, r := range rows {
		var fitting, wanted int
		for i, want := range kinds {
			if want.isValue() {
				wanted++
				if kindOf(r.cell(i)).isValue() {
					fitting++
				}
			}
		}
		if 2*fitting > wanted {
			return at
		}
	}
	return len(rows)
}

// bestHeader is the index of the row that looks most like a header, or -1. The lowest wins a tie.
func bestHeader(rows []row, options Options) int {
	best, most := -1, 0
	named := append([]string{options.Time, options.Amount, options.ID}, options.Lines...)
	for at, r := range rows {
		score := 0
		for _, cell := range r.cells {
			switch kind := kindOf(cell); {
			case kind == dateCell && !isPeriod(cell): // a period may head a column, as Dec-24 does the amounts valued then
				score -= MaxColumns
			case kind == dateCell:
				score -= 2
			case kind == numberCell:
				score -= 2
			case kind == missingCell:
			case slices.ContainsFunc(named, func(name string) bool { return name != "" && sameName(name, cell) }):
				score += 5
			case hasWord(cell, dateWords, yearWords, amountWords):
				score += 2
			default:
				score++
			}
		}
		if score > 0 && score >= most {
			best, most = at, score
		}
	}
	return best
}

// isUnits takes a row of words or dashes. A cell on its own could be a damaged claim, so it must look like a unit.
func isUnits(r row) bool {
	filled := false
	for _, cell := range r.cells {
		if kindOf(cell).isValue() || strings.IndexFunc(cell, unicode.IsDigit) == 0 {
			return false
		}
		unit := strings.ContainsAny(cell, "([-") || hasWord(cell, dateWords, yearWords)
		filled = filled || unit || len(r.cells) > 1 && !isMissing(cell)
	}
	return filled
}

// isTotals reports whether a row is labelled as a total, and has no date that would make it a claim.
func isTotals(r row) bool {
	labelled := false
	for _, cell := range r.cells {
		switch kindOf(cell) {
		case dateCell:
			return false
		case textCell:
			labelled = labelled || hasWord(cell, totalWords)
		}
	}
	return labelled
}
