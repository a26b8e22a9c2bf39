package history

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/history/textfile"
)

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([^"\n\w])"?[,;\t ]*\n`)

func openText(data []byte) (source, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return source{}, fmt.Errorf("%w, nor an .xlsx workbook", err)
	}
	text, err = trimLines(text)
	if err != nil {
		return source{}, err
	}
	var separator rune
	firstLine := 1
	if m := separatorLine.FindSubmatch(text); m != nil {
		separator = bytes.Runes(m[1])[0]
		text = text[len(m[0]):]
		firstLine = 2
	} else {
		separator = detectSeparator(text)
	}
	return source{rows: textRows(text, separator, firstLine), separator: separator, pointByDefault: separator == ','}, nil
}

// trimLines checks the limits and drops spaces at the ends of lines, which would undo a closing quote.
func trimLines(text []byte) ([]byte, error) {
	count, padded := 0, false
	for line := range bytes.Lines(text) {
		count++
		switch {
		case count > MaxRows:
			return nil, errTooManyRows
		case len(line) > maxLineBytes:
			return nil, errorAt(count, "the line is longer than the limit of %d MiB", maxLineBytes>>20)
		}
		padded = padded || bytes.HasSuffix(line, []byte(" \n")) || bytes.HasSuffix(line, []byte(" "))
	}
	if !padded {
		return text, nil
	}
	trimmed := make([]byte, 0, len(text))
	for line := range bytes.Lines(text) {
		trimmed = append(append(trimmed, bytes.TrimRight(line, " \n")...), '\n')
	}
	return trimmed, nil
}

// detectSeparator picks the separator that yields the most dates and numbers.
func detectSeparator(text []byte) rune {
	best, most := ',', 0
	for _, separator := range []rune{'\t', ';', '|', ','} {
		var values, widest, widestHeading int
		wholeNumbers := true // every line that has a value is one number, such as 1851,2
		rows, _ := firstRows(textRows(text, separator, 1), 200)
		for _, r := range rows {
			n := r.values()
			values += n
			widest = max(widest, len(r.cells))
			if n == 0 {
				widestHeading = max(widestHeading, len(r.cells))
			} else if kindOf(strings.Join(r.cells, string(separator))) != numberCell {
				wholeNumbers = false
			}
		}
		if separator == ',' && widestHeading == 1 && wholeNumbers && values > 0 && most == 0 {
			return ';' // a single column, with decimal commas
		}
		if score := 2*values + 1; widest > 1 && score > most {
			best, most = separator, score
		}
	}
	return best
}

func textRows(text []byte, separator rune, firstLine int) iter.Seq2[row, error] {
	open := func(text []byte) *csv.Reader {
		r := csv.NewReader(bytes.NewReader(text))
		r.Comma = separator
		r.FieldsPerRecord = -1
		r.ReuseRecord = true
		r.TrimLeadingSpace = separator != '\t' && separator != ' '
		return r
	}
	return func(yield func(row, error) bool) {
		r := open(text)
		r.LazyQuotes = true // as in: burst 2" pipe
		for {
			start := r.InputOffset()
			cells, err := r.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			if err != nil {
				yield(row{}, err)
				return
			}
			line, _ := r.FieldPos(0)
			line += firstLine - 1
			// A quote that is never closed would swallow the claims after it.
			if slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }) {
				if _, strict := open(text[start:r.InputOffset()]).Read(); strict != nil {
					err = errorAt(line, "a quotation mark opens a cell and doesn't close it")
				}
			}
			if !yield(row{line, cells}, err) || err != nil {
				return
			}
		}
	}
}
