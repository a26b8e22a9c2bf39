package history

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
)

// Read reads a claims file. The name is only for messages, which start with it.
func Read(name string, data []byte, options Options) (*History, error) {
	h, err := read(data, options)
	if err != nil {
		return nil, inFile(name, err)
	}
	return h, nil
}

// inFile starts a message with the file's name, and the line where there is one.
func inFile(name string, err error) error {
	if at, ok := errors.AsType[*lineError](err); ok {
		return fmt.Errorf("%s:%d: %w", name, at.line, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

func read(data []byte, options Options) (*History, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	h, err := readClaims(data, options)
	if err != nil {
		return nil, err
	}
	if err := h.restate(options.Basis, options.Limit); err != nil {
		return nil, err
	}
	return h, nil
}

func readClaims(data []byte, options Options) (*History, error) {
	switch {
	case len(data) > MaxBytes:
		return nil, fmt.Errorf("the file is larger than the limit of %d MiB", MaxBytes>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return readWorkbook(data, options)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is an .xls workbook or one with a password; save it as .xlsx or CSV, without a password")
	case options.Sheet != "":
		return nil, fmt.Errorf("this is a text file, which has no sheets; leave out %s", setting("sheet"))
	}
	source, err := openText(data)
	if err != nil {
		return nil, err
	}
	t, err := findTable(source, options)
	if err != nil {
		return nil, err
	}
	return t.history(options)
}

func (o Options) check() error {
	switch {
	case o.DateOrder != "" && o.DateOrder != dayFirst && o.DateOrder != monthFirst:
		return fmt.Errorf("%s is %q, but must be %s or %s", setting("date_order"), o.DateOrder, dayFirst, monthFirst)
	case o.Decimal != "" && o.Decimal != decimalPoint && o.Decimal != decimalComma:
		return fmt.Errorf("%s is %q, but must be %s or %s", setting("decimal"), o.Decimal, decimalPoint, decimalComma)
	case o.Above != nil && (!(*o.Above >= 0) || math.IsInf(*o.Above, 0)):
		return fmt.Errorf("%s is %v, but must be a number of 0 or more", setting("above"), *o.Above)
	case len(o.Lines) > 0 && o.Amount != "":
		return errors.New("--lines takes the place of --amount; give only one of them")
	case !(o.Limit >= 0) || math.IsInf(o.Limit, 0):
		return fmt.Errorf("%s is %v, but must be a number above 0", setting("limit"), o.Limit)
	case o.Limit > 0 && o.Above != nil && o.Limit <= *o.Above:
		return fmt.Errorf("%s is %v, but must be over %s", setting("limit"), o.Limit, setting("above"))
	case !(o.Years >= 0 && o.Years <= MaxYears):
		return fmt.Errorf("%s is %v, but must be above 0 and at most %d", setting("years"), o.Years, MaxYears)
	case o.Years > 0 && o.Time+o.From+o.To != "":
		return fmt.Errorf("%s is for a file without times, so it can't go with time, from or to", setting("years"))
	case o.Years > 0 && (o.Basis.indexes() || o.Basis.Exposure != nil):
		return fmt.Errorf("inflation, an index and exposure need the claims' times, so they can't go with %s", setting("years"))
	}
	return o.Basis.check()
}

// history reads the chosen columns in full.
func (t *table) history(options Options) (*History, error) {
	idColumn, err := t.idColumn(options.ID)
	if err != nil {
		return nil, err
	}
	h := &History{}
	timeColumn, err := t.timeColumn(h, options)
	amountColumns, amountErr := t.amountColumns(timeColumn, options)
	if err != nil && amountErr != nil && len(t.timeCandidates()) > 1 {
		return nil, fmt.Errorf("%w. Also, %w", err, amountErr)
	}
	err = cmp.Or(err, amountErr)
	if err != nil {
		return nil, err
	}
	if options.Above != nil && len(amountColumns) == 0 {
		return nil, fmt.Errorf("%s needs a column of amounts, and none is read", setting("above"))
	}
	b, err := t.readBody(timeColumn, idColumn, amountColumns)
	if err != nil {
		return nil, err
	}
	h.TimeColumn = timeColumn.name
	if len(t.units) > 0 {
		h.note("Left out as part of the header: %s.", linesOf(t.units))
	}
	for _, c := range amountColumns {
		if len(options.Lines) == 0 {
			h.AmountColumn = c.name
		} else {
			h.LineColumns = append(h.LineColumns, c.name)
		}
	}
	amounts := make([][]float64, len(b.amounts))
	for i, column := range b.amounts {
		amounts[i], err = h.readAmounts(column, t.pointByDefault, options.Decimal)
		if err != nil {
			return nil, err
		}
	}
	h.dropFooter(b, amounts)
	times, err := h.readTimes(b.time, t, options)
	if err != nil {
		return nil, err
	}
	h.settleRepeats(b, times, options.ID != "")
	h.dropStrays(b.time, times, options)
	if err := times.checkYears(b.time); err != nil {
		return nil, err
	}
	h.findRounding(times)
	if err := h.gather(b, times, amounts, options); err != nil {
		return nil, err
	}
	return h, nil
}

func (h *History) note(format string, args ...any) {
	h.Notes = append(h.Notes, fmt.Sprintf(format, args...))
}

// find records a finding, and makes a note of it too.
func (h *History) find(name, format string, args ...any) {
	h.note(format, args...)
	h.Findings = append(h.Findings, Finding{name, h.Notes[len(h.Notes)-1]})
}

// setting names an option as both the fit command and a job know it.
func setting(key string) string {
	return fmt.Sprintf("--%s (history.%s in a job)", strings.ReplaceAll(key, "_", "-"), key)
}

// lineError is a fault on one line of the file.
type lineError struct {
	line    int
	message string
}

func (e *lineError) Error() string { return e.message }

func errorAt(line int, format string, args ...any) error {
	return &lineError{line, fmt.Sprintf(format, args...)}
}

// quoteAll lists names for a message.
func quoteAll(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = fmt.Sprintf("%.60q", name)
	}
	return listOf(quoted, len(names))
}

// linesOf lists line numbers for a message.
func linesOf(lines []int) string {
	if len(lines) == 1 {
		return fmt.Sprint("line ", lines[0])
	}
	shown := make([]string, min(len(lines), mostListed))
	for i := range shown {
		shown[i] = fmt.Sprint(lines[i])
	}
	return "lines " + listOf(shown, len(lines))
}

const mostListed = 20

func listOf(items []string, total int) string {
	if total > mostListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:mostListed], ", "), total-mostListed)
	}
	return strings.Join(items, ", ")
}

func rowCount(n int) string {
	if n == 1 {
		return "1 row"
	}
	return fmt.Sprint(n, " rows")
}
