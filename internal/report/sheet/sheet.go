// Package sheet writes CSV tables and workbooks in which users' text stays text when a spreadsheet opens them.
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
type Cell struct {
	kind   kind
	text   string
	number float64
}

type kind uint8

const (
	blank kind = iota
	text
	number
	flag
)

// Text is a cell of text.
func Text(s string) Cell {
	if s == "" {
		return Cell{}
	}
	return Cell{kind: text, text: s}
}

// Number is a cell with every digit of v, or a blank one where v isn't finite.
func Number(v float64) Cell {
	if math.IsNaN(v - v) {
		return Cell{}
	}
	return Cell{kind: number, number: v}
}

// Flag is a cell that is true or false.
func Flag(on bool) Cell {
	if on {
		return Cell{kind: flag, number: 1}
	}
	return Cell{kind: flag}
}

// field is the cell in a CSV file. What a spreadsheet would run as a formula gets an apostrophe before it.
func (c Cell) field() string {
	switch c.kind {
	case number:
		format := byte('f')
		if size := math.Abs(c.number); size != 0 && (size < 1e-6 || size >= 1e21) {
			format = 'e'
		}
		return strconv.FormatFloat(c.number, format, -1, 64)
	case flag:
		return strconv.FormatBool(c.number != 0)
	default:
		first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(c.text, unicode.IsSpace))
		if strings.ContainsRune("=+-@＝＋－＠", first) || strings.IndexAny(c.text, "\t\r\n") == 0 {
			return "'" + c.text
		}
		return c.text
	}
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
		s.record[i] = cell.field()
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
