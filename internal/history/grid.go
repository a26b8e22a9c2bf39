package history

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The limits past which ReadGrid refuses a text file. A workbook has those of a claims file.
const (
	MaxGridBytes = 1 << 30 // unpacked too, for gzip
	MaxGridLines = 20_000_000
)

// headerRows is how far down a grid's header may stand, under titles and remarks.
const headerRows = 100

// GridOptions settle how a grid is read.
type GridOptions struct {
	// Needs has, for each column that must be there, the headers that it may have.
	Needs [][]string
	// Prefix, where it is given, starts every header. It finds a header whose columns aren't known.
	Prefix  string
	Sheet   string // of a workbook; by default, the only visible one with those columns
	Decimal string // "point" or "comma"; detected where empty
}

// A Grid is a table with known headers, such as a catastrophe model writes. It is read a row at a
// time, since it may have millions. After the first fault it has no more rows.
type Grid struct {
	Notes []string // what a user should know of how it was read

	source
	header  row
	decimal string // empty until a cell decides it
	current row
	err     error
}

// ReadGrid opens a text file, a workbook, or either in gzip, and hands its grid to read. The name is
// only for messages, which start with it.
func ReadGrid(name string, data []byte, options GridOptions, read func(*Grid) error) error {
	err := withGrid(data, options, func(g *Grid) error {
		err := read(g)
		return cmp.Or(g.err, err)
	})
	if at, ok := errors.AsType[*lineError](err); ok {
		return fmt.Errorf("%s, row %d: %w", name, at.line, err)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// findGrid looks for the header in each way of reading a file, and takes the first that has it.
func findGrid(options GridOptions, sources ...source) (*Grid, error) {
	var nearest row
	var failure error
	mostFound := -1
	for _, s := range sources {
		rows, err := firstRows(s.rows, headerRows)
		failure = cmp.Or(failure, err)
		for _, r := range rows {
			g := &Grid{source: s, header: r, decimal: options.Decimal}
			found := len(options.Needs) - len(g.lacking(options.Needs))
			if found == len(options.Needs) && g.hasHeaders(options.Prefix) {
				return g, nil
			}
			if found > mostFound || found == mostFound && r.line == nearest.line && len(r.cells) > len(nearest.cells) {
				nearest, mostFound = r, found
			}
		}
	}
	if mostFound <= 0 && failure != nil {
		return nil, failure
	}
	if mostFound < 0 {
		return nil, errEmpty
	}
	if options.Prefix != "" {
		return nil, fmt.Errorf("no row has headers that all start with %q; the first has %s", options.Prefix, quoteAll(nearest.cells))
	}
	lacking := (&Grid{header: nearest}).lacking(options.Needs)
	return nil, fmt.Errorf("no column is headed %s; the headers are %s", strings.Join(lacking[0], " or "), quoteAll(nearest.cells))
}

// hasHeaders reports whether every header starts with a prefix, and none holds a separator that was missed.
func (g *Grid) hasHeaders(prefix string) bool {
	return prefix == "" || len(g.header.cells) > 0 && !slices.ContainsFunc(g.header.cells, func(cell string) bool {
		return !strings.HasPrefix(trim(cell), prefix) || strings.ContainsAny(cell, ",;\t|")
	})
}

// Columns counts the headers.
func (g *Grid) Columns() int { return len(g.header.cells) }

func (g *Grid) lacking(needs [][]string) [][]string {
	return slices.DeleteFunc(slices.Clone(needs), func(names []string) bool { return g.Column(names...) >= 0 })
}

// withoutCurrency takes one such as "(USD)" or "in €" off the end of a header. "(000s)" and "(net)" stay, as they change its meaning.
func withoutCurrency(header string) string {
	header = strings.TrimRight(header, " )]")
	start := strings.LastIndexAny(header, " ([_") + 1
	if start == 0 || !isCurrency(header[start:]) {
		return header
	}
	return strings.TrimSuffix(strings.TrimRight(header[:start], " ([_"), " in")
}

// Column finds the first of some headers that the grid has, whatever their case, punctuation and currency, or gives -1.
func (g *Grid) Column(names ...string) int {
	for _, name := range names {
		named := func(cell string) bool { return sameName(cell, name) || sameName(withoutCurrency(cell), name) }
		column := slices.IndexFunc(g.header.cells, named)
		if column < 0 {
			continue
		}
		if slices.ContainsFunc(g.header.cells[column+1:], named) && g.err == nil {
			g.err = errorAt(g.header.line, "two columns are headed %q; remove or rename one", g.header.cells[column])
		}
		return column
	}
	return -1
}

// Mentioning lists the columns whose headers have one of some words, which are in lower case.
func (g *Grid) Mentioning(words ...string) (columns []int) {
	for column, header := range g.header.cells {
		if hasWord(header, words) {
			columns = append(columns, column)
		}
	}
	return columns
}

// Header is a column's name, as the file has it.
func (g *Grid) Header(column int) string { return g.header.cells[column] }

// Rows goes through the rows under the header, and gives each one's number in the file. It passes over
// units, totals and remarks, which have no digit in the key column. The columns of numbers, of which
// any may be -1, decide the decimal mark.
func (g *Grid) Rows(key int, numbers ...int) iter.Seq[int] {
	return func(yield func(int) bool) {
		g.findDecimal(numbers)
		var passed []int
		for r, err := range g.rows {
			g.current = r
			if g.err = cmp.Or(g.err, err); g.err != nil {
				return
			}
			if r.line <= g.header.line {
				continue
			}
			if !strings.ContainsFunc(r.cell(key), isDigit) {
				filled, remark := g.inspect()
				if remark && filled {
					passed = append(passed, r.line)
				}
				if remark {
					continue
				}
			}
			if g.separator != 0 && len(r.cells) > len(g.header.cells) && trim(strings.Join(r.cells[len(g.header.cells):], "")) != "" {
				g.Fail("it has %d cells, but the table has %d columns; a cell that holds %q must be in quotation marks", len(r.cells), len(g.header.cells), g.separator)
			}
			if g.err != nil || !yield(r.line) {
				return
			}
		}
		if passed != nil {
			g.Notes = append(g.Notes, fmt.Sprintf("Left out as units, totals or remarks: %s.", linesOf(passed)))
		}
	}
}

// inspect says whether the current row has anything in it, and whether it is no more than a remark or a total.
func (g *Grid) inspect() (filled, remark bool) {
	for i, cell := range g.current.cells {
		g.current.cells[i] = trim(cell)
		filled = filled || g.current.cells[i] != ""
	}
	return filled, g.current.values() == 0 || isTotals(g.current)
}

// findDecimal takes the mark that most of the first numbers need.
func (g *Grid) findDecimal(columns []int) {
	if g.decimal != "" {
		return
	}
	sample, _ := firstRows(g.rows, sampleRows) // Rows meets any fault again
	lead := 0
	for _, r := range sample {
		for _, column := range columns {
			if column < 0 || r.line <= g.header.line {
				continue
			}
			switch n := parseNumber(strings.TrimSuffix(r.cell(column), "%")); {
			case !n.readable():
			case math.IsNaN(n.comma):
				lead++
			case math.IsNaN(n.point):
				lead--
			}
		}
	}
	switch {
	case lead > 0:
		g.decimal = decimalPoint
	case lead < 0:
		g.decimal = decimalComma
	}
}

// Fail notes a fault of the current row, unless there is an earlier one.
func (g *Grid) Fail(format string, args ...any) {
	if g.err == nil {
		g.err = errorAt(g.current.line, format, args...)
	}
}

// FaultAt is the error for a fault that showed only after its row was passed.
func FaultAt(row int, format string, args ...any) error { return errorAt(row, format, args...) }

// Text is a cell of the current row, or "" where it is missing or the column is -1. It shares the row's memory.
func (g *Grid) Text(column int) string {
	if column < 0 {
		return ""
	}
	cell := g.current.cell(column)
	if cell != "" && isDigit(rune(cell[0])) && isDigit(rune(cell[len(cell)-1])) {
		return cell
	}
	cell = trim(cell)
	if isMissing(cell) {
		return ""
	}
	return cell
}

// Number reads a cell of the current row. It is NaN where that is missing, or faulty.
func (g *Grid) Number(column int) float64 {
	cell := g.Text(column)
	if cell == "" {
		return math.NaN()
	}
	return g.parse(column, cell)
}

// Fraction is Number for a cell that may be a percentage.
func (g *Grid) Fraction(column int) float64 {
	if percent, ok := strings.CutSuffix(g.Text(column), "%"); ok {
		return g.parse(column, percent) / 100
	}
	return g.Number(column)
}

func (g *Grid) parse(column int, cell string) float64 {
	if g.isPlain(cell) {
		if x, err := strconv.ParseFloat(cell, 64); err == nil {
			return x
		}
	}
	n := parseNumber(trim(cell))
	switch {
	case !n.readable():
		g.Fail("%s is %.60q, which is not a number", g.Header(column), cell)
		return math.NaN()
	case g.decimal != "" || n.point == n.comma:
	case math.IsNaN(n.point):
		g.decimal = decimalComma
	case math.IsNaN(n.comma), g.pointByDefault && !strings.Contains(cell, ","):
		g.decimal = decimalPoint
	default:
		g.Fail("%s is %q, which could be %v or %v; set decimal to point or comma", g.Header(column), cell, n.point, n.comma)
	}
	x := n.point
	if g.decimal == decimalComma {
		x = n.comma
	}
	if math.IsNaN(x) {
		g.Fail("%s is %.60q, which is not a number with a decimal %s, as the table is read; correct it, or set decimal", g.Header(column), cell, g.decimal)
	}
	return x
}

// Serial reads a cell of the current row that may be a serial number or a name. It is not ok for a name.
func (g *Grid) Serial(column int) (serial int64, ok bool) {
	cell := g.Text(column)
	if cell == "" || !isDigit(rune(cell[0])) {
		return 0, false
	}
	if allDigits(cell) {
		serial, err := strconv.ParseInt(cell, 10, 64)
		return serial, err == nil
	}
	// A spreadsheet or a data frame may give it decimals, an exponent or separators of thousands.
	const exactBelow = 1 << 53
	n := parseNumber(cell)
	x := n.either()
	if g.decimal == decimalComma {
		x = n.comma
	}
	return int64(x), n.currency == "" && x >= 0 && x < exactBelow && x == math.Trunc(x)
}

// isPlain reports whether a cell is written as programs write numbers, which is quick to read.
func (g *Grid) isPlain(cell string) bool {
	for _, c := range []byte(cell) {
		if !isDigit(rune(c)) && c != '-' && c != '+' && c|' ' != 'e' && (c != '.' || g.decimal != decimalPoint) {
			return false
		}
	}
	return true
}
