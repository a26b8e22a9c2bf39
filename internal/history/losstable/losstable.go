// Package losstable reads the event and year loss tables of catastrophe models. A file is digested once
// into compact bytes, which travel with the job, and those are opened wherever the job runs. It imports
// history for its reader, and nothing of the mathematics.
package losstable

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/internal/history"
)

// The limits on a table, beside those on its file. docs/books.md lists them.
const (
	MaxEvents = 2_000_000  // of an event table, and of the events with names in a year table
	MaxYears  = 10_000_000 // with each sample counted as a year
	// greatestLoss leaves sums of squares room in a float64.
	greatestLoss = 1e100
)

// Options settle which of a file's rows are taken, and how they are read.
type Options struct {
	Sheet, Decimal string
	Summary        string // Oasis's SummaryId; empty where the file has just one
	AllSamples     bool   // of a year table: each sample from 1 up, in place of the means
}

func (o Options) grid(needs ...[]string) history.GridOptions {
	return history.GridOptions{Needs: needs, Sheet: o.Sheet, Decimal: o.Decimal}
}

var eventHeaders = []string{"EventId", "Event", "EventNumber", "Id"}

// An EventID is an event's number, or below 0 a hash of its name. It is the same in every table.
type EventID int64

// Labels has the names of the events that have no number.
type Labels map[EventID]string

// Of is an event as its file has it.
func (l Labels) Of(id EventID) string {
	if id < 0 {
		return l[id]
	}
	return strconv.FormatInt(int64(id), 10)
}

func (l Labels) read(g *history.Grid, column int) EventID {
	if serial, ok := g.Serial(column); ok {
		return EventID(serial)
	}
	text := g.Text(column)
	hash := fnv.New64a()
	hash.Write([]byte(text))
	id := EventID(hash.Sum64() | 1<<63)
	switch _, known := l[id]; {
	case text == "":
		g.Fail("%s is missing", g.Header(column))
	case len(l) >= MaxEvents && !known:
		g.Fail("the table names more than the limit of %d million events", MaxEvents/1_000_000)
	case !known:
		l[id] = strings.Clone(text)
	}
	return id
}

// amount reads a figure that can't be negative. One that is missing is NaN.
func amount(g *history.Grid, column int) float64 { return inRange(g, column, g.Number(column)) }

// chance is amount for a rate or a weight, which a spreadsheet may show as a percentage.
func chance(g *history.Grid, column int) float64 { return inRange(g, column, g.Fraction(column)) }

func inRange(g *history.Grid, column int, x float64) float64 {
	switch {
	case x < 0:
		g.Fail("%s is %s, but can't be negative", g.Header(column), g.Text(column))
	case x > greatestLoss:
		g.Fail("%s is %.60s, but the limit is %g", g.Header(column), g.Text(column), greatestLoss)
	}
	return x
}

// neededAmount is amount for a figure that every row must have.
func neededAmount(g *history.Grid, column int) float64 {
	x := amount(g, column)
	if math.IsNaN(x) {
		g.Fail("%s is missing", g.Header(column))
	}
	return x
}

// whole reads a whole number within a range.
func whole(g *history.Grid, column, least, most int) int {
	x := g.Number(column)
	if !(x >= float64(least) && x <= float64(most) && x == math.Trunc(x)) {
		g.Fail("%s is %.60q, but must be a whole number from %d to %d", g.Header(column), g.Text(column), least, most)
		return least
	}
	return int(x)
}

// A summaryFilter picks the rows of one of Oasis's summaries, each of which is a part of the book.
type summaryFilter struct {
	column int
	wanted string
	seen   []string // the first few
	found  bool
}

func newSummaryFilter(g *history.Grid, options Options) *summaryFilter {
	return &summaryFilter{column: g.Column("SummaryId"), wanted: options.Summary}
}

func (f *summaryFilter) takes(g *history.Grid) bool {
	const mostListed = 10
	summary := g.Text(f.column)
	if len(f.seen) < mostListed && !slices.Contains(f.seen, summary) {
		f.seen = append(f.seen, strings.Clone(summary))
	}
	taken := summary == cmp.Or(f.wanted, f.seen[0])
	f.found = f.found || taken
	return taken
}

// check says what is wrong with the choice, once every row has been seen.
func (f *summaryFilter) check() error {
	switch {
	case f.seen == nil:
		return errors.New("the table has no rows under its header")
	case f.wanted != "" && f.column < 0:
		return errors.New("the table has no SummaryId, so leave out summary")
	case f.wanted == "" && len(f.seen) > 1:
		return fmt.Errorf("the table has several SummaryIds, such as %.60q; pick one with summary, and give each that you want a line of its own", f.seen)
	case !f.found:
		return fmt.Errorf("summary is %.60q, but the table's SummaryIds are %.60q", f.wanted, f.seen)
	}
	return nil
}

// A digest is stored with its job, so every release must open it: the length of its head as a uvarint,
// the head as JSON, and a body of little-endian numbers.

var errDamaged = errors.New("the packed table is damaged")

// newDigest gives a digest with room for its body, and that room.
func newDigest(head any, size int) (digest, body []byte, err error) {
	encoded, err := json.Marshal(head)
	if err != nil {
		return nil, nil, err
	}
	digest = make([]byte, 0, binary.MaxVarintLen64+len(encoded)+size)
	digest = append(binary.AppendUvarint(digest, uint64(len(encoded))), encoded...)
	start := len(digest)
	digest = digest[:start+size]
	return digest, digest[start:], nil
}

func openDigest(digest []byte, head any) (body []byte, err error) {
	length, start := binary.Uvarint(digest)
	if start <= 0 || length > uint64(len(digest)-start) {
		return nil, errDamaged
	}
	end := start + int(length)
	if err := json.Unmarshal(digest[start:end], head); err != nil {
		return nil, errDamaged
	}
	return digest[end:], nil
}

func appendFloat(data []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
}

func floatAt(data []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(data)) }

// isAmount reports whether a digest's number is one that a file could have given.
func isAmount(x float64) bool { return x >= 0 && x <= greatestLoss }
