// Package sheet writes CSV tables in which users' text stays text when a spreadsheet opens them.
package sheet

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Cell is one field of a row. Its zero value is blank.
type Cell struct{ field string }

// Text is a cell of text. What a spreadsheet would run as a formula gets an apostrophe before it.
func Text(s string) Cell {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(s, unicode.IsSpace))
	if strings.ContainsRune("=+-@＝＋－＠", first) || strings.IndexAny(s, "\t\r\n") == 0 {
		s = "'" + s
	}
	return Cell{s}
}

// Number is a cell with every digit of v, or a blank one where v isn't finite.
func Number(v float64) Cell {
	if math.IsNaN(v - v) {
		return Cell{}
	}
	format := byte('f')
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e21) {
		format = 'e'
	}
	return Cell{strconv.FormatFloat(v, format, -1, 64)}
}

// Sheet is a table that is being filled.
type Sheet struct {
	content bytes.Buffer
	writer  *csv.Writer
	record  []string
	rows    int
}

// New starts a table with these columns.
func New(columns ...string) *Sheet {
	s := &Sheet{record: make([]string, len(columns)), rows: -1}
	s.writer = csv.NewWriter(&s.content)
	head := make([]Cell, len(columns))
	for i, column := range columns {
		head[i] = Text(column)
	}
	s.Add(head...)
	return s
}

// Add appends a row. Columns beyond its cells stay blank.
func (s *Sheet) Add(cells ...Cell) {
	clear(s.record)
	for i, cell := range cells {
		s.record[i] = cell.field
	}
	_ = s.writer.Write(s.record) // a buffer takes all it is given
	s.rows++
}

// Empty reports whether the table has only its heading.
func (s *Sheet) Empty() bool { return s.rows == 0 }

// Write writes the table in UTF-8. Excel needs a byte-order mark to see that, and the mark trips
// some other readers, so only a table that isn't plain ASCII has one.
func (s *Sheet) Write(w io.Writer) error {
	s.writer.Flush()
	if bytes.ContainsFunc(s.content.Bytes(), func(r rune) bool { return r >= utf8.RuneSelf }) {
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	_, err := w.Write(s.content.Bytes())
	return err
}
