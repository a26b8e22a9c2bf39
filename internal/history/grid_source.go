package history

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"iter"
	"runtime"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/cedant-sim/cedant/internal/history/textfile"
)

var (
	gzipMark     = []byte("\x1f\x8b")
	workbookMark = []byte("PK\x03\x04")

	errGridUnpacked = fmt.Errorf("the file unpacks to more than the limit of %d MiB", MaxGridBytes>>20)
)

// An opener reads a file's content from its start, each time that it is called.
type opener func() io.Reader

func withGrid(data []byte, options GridOptions, use func(*Grid) error) error {
	open, err := unpacked(data)
	if err != nil {
		return err
	}
	const sniffed = 4096 // as much as textfile looks at for an encoding
	head, err := io.ReadAll(io.LimitReader(open(), sniffed))
	switch {
	case err != nil:
		return damagedGzip(err)
	case bytes.HasPrefix(head, workbookMark):
		return withSheetGrid(open, options, use)
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return errors.New("this is an .xls workbook or one with a password; save it as .xlsx or CSV, without a password")
	case bytes.HasPrefix(head, []byte("PAR1")):
		return errors.New("this is a Parquet file; write the table as CSV, which may be packed with gzip")
	case options.Sheet != "":
		return errors.New("this is a text file, which has no sheets; leave out sheet")
	}
	if err := checkGridSize(open()); err != nil {
		return err
	}
	if bytes.IndexByte(head, 0) >= 0 { // UTF-16 or UTF-32, which can't be cut at a byte that looks like a line's end
		open, err = decodedWhole(open)
		if err != nil {
			return err
		}
	}
	g, err := findGrid(options, textSources(open)...)
	if err != nil {
		return err
	}
	return use(g)
}

func unpacked(data []byte) (opener, error) {
	if len(data) > MaxGridBytes {
		return nil, fmt.Errorf("the file is larger than the limit of %d MiB", MaxGridBytes>>20)
	}
	if !bytes.HasPrefix(data, gzipMark) {
		return func() io.Reader { return bytes.NewReader(data) }, nil
	}
	if _, err := gzip.NewReader(bytes.NewReader(data)); err != nil {
		return nil, damagedGzip(err)
	}
	return func() io.Reader {
		r, _ := gzip.NewReader(bytes.NewReader(data)) // the same header has just been read
		return r
	}, nil
}

func damagedGzip(err error) error {
	return fmt.Errorf("the gzip file is damaged or cut short: %w", err)
}

// checkGridSize refuses a file past the limits before any of it is parsed or kept. The size that a
// gzip file states can't be relied on, as it wraps at 4 GiB and is that of the last member alone.
func checkGridSize(content io.Reader) error {
	buffer := make([]byte, maxLineBytes)
	size, feeds, returns := 0, 0, 0
	for {
		n, err := content.Read(buffer)
		size += n
		feeds += bytes.Count(buffer[:n], []byte{'\n'})
		returns += bytes.Count(buffer[:n], []byte{'\r'})
		switch {
		case size > MaxGridBytes:
			return errGridUnpacked
		case cmp.Or(feeds, returns) > MaxGridLines:
			return fmt.Errorf("the file has more than the limit of %d million rows", MaxGridLines/1_000_000)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return damagedGzip(err)
		}
	}
}

func decodedWhole(open opener) (opener, error) {
	data, err := io.ReadAll(open())
	if err != nil {
		return nil, damagedGzip(err)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%w, nor an .xlsx workbook", err)
	}
	return func() io.Reader { return bytes.NewReader(text) }, nil
}

// textSources reads a text with each separator that it may have, the likeliest first.
func textSources(open opener) (sources []source) {
	separators := []rune{',', ';', '\t', '|', ' '}
	for piece, err := range pieces(open) { // the rows meet any error again
		if stated := separatorLine.FindSubmatch(piece); err == nil && stated != nil {
			separators = bytes.Runes(stated[1])
		}
		break
	}
	for _, separator := range separators {
		sources = append(sources, source{rows: pieceRows(open, separator), separator: separator, pointByDefault: separator == ','})
	}
	return sources
}

// piecesPerCollection keeps the garbage of a long file small. Left alone, the collector would let it
// grow to the size of the file, which it holds. It is quick, as there are few pointers to follow.
const piecesPerCollection = 64

func pieceRows(open opener, separator rune) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		line, count := 1, 0
		for piece, err := range pieces(open) {
			count++
			if count%piecesPerCollection == 0 {
				runtime.GC()
			}
			if errors.Is(err, bufio.ErrTooLong) {
				err = errorAt(line, "it is longer than the limit of %d MiB", maxLineBytes>>20)
			}
			if err != nil {
				yield(row{}, err)
				return
			}
			for r, err := range textRows(piece, separator, line) {
				if !yield(r, err) || err != nil {
					return
				}
			}
			line += bytes.Count(piece, []byte{'\n'})
		}
	}
}

// pieces decodes a text some whole lines at a time, so that no second copy of it is ever held.
func pieces(open opener) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		scanner := bufio.NewScanner(open())
		scanner.Buffer(make([]byte, maxLineBytes), maxLineBytes)
		scanner.Split(wholeLines)
		for scanner.Scan() {
			text, err := textfile.Decode(scanner.Bytes())
			if err != nil {
				yield(nil, fmt.Errorf("%w, nor an .xlsx workbook", err))
				return
			}
			if !yield(trimLines(text)) {
				return
			}
		}
		if err := scanner.Err(); err != nil {
			yield(nil, err)
		}
	}
}

// wholeLines splits after the last line of a full buffer, or after an earlier one where that ends inside quotation marks.
func wholeLines(data []byte, atEnd bool) (advance int, piece []byte, err error) {
	const longestCell = 100 // lines; beyond that, the odd mark is taken for a stray
	switch {
	case atEnd && len(data) > 0:
		return len(data), data, nil
	case len(data) < maxLineBytes:
		return 0, nil, nil
	}
	lineEnd := byte('\n')
	if bytes.IndexByte(data, lineEnd) < 0 {
		lineEnd = '\r'
	}
	last := bytes.LastIndexByte(data, lineEnd) + 1
	if last == 0 {
		return 0, nil, bufio.ErrTooLong
	}
	end, quotes := last, bytes.Count(data[:last], []byte{'"'})
	for tried := 0; quotes%2 == 1 && tried < longestCell && end > 0; tried++ {
		start := bytes.LastIndexByte(data[:end-1], lineEnd) + 1
		quotes -= bytes.Count(data[start:end], []byte{'"'})
		end = start
	}
	if quotes%2 == 1 || end == 0 {
		end = last
	}
	return end, data[:end], nil
}

func withSheetGrid(open opener, options GridOptions, use func(*Grid) error) (err error) {
	defer func() {
		// The library indexes by numbers that it takes from the file.
		if fault := recover(); fault != nil {
			err = damaged(fmt.Errorf("%v", fault))
		}
	}()
	data, err := io.ReadAll(io.LimitReader(open(), MaxBytes+1))
	switch {
	case err != nil:
		return damagedGzip(err)
	case len(data) > MaxBytes:
		return fmt.Errorf("the workbook is larger than the limit of %d MiB; save the table as CSV", MaxBytes>>20)
	}
	if err := checkUnpackedSize(data); err != nil {
		return err
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxUnpackedBytes})
	if err != nil {
		return damaged(err)
	}
	defer book.Close()
	g, err := sheetGrid(book, options)
	if err != nil {
		return err
	}
	return use(g)
}

// sheetGrid takes the sheet that is named, or else the only visible one that has the columns.
func sheetGrid(book *excelize.File, options GridOptions) (found *Grid, err error) {
	var fitting []string
	for _, sheet := range book.GetSheetList() {
		wanted, _ := book.GetSheetVisible(sheet)
		if options.Sheet != "" {
			wanted = strings.EqualFold(strings.TrimSpace(sheet), strings.TrimSpace(options.Sheet))
		}
		if !wanted {
			continue
		}
		g, fault := findGrid(options, source{rows: sheetRows(book, sheet, true), pointByDefault: true})
		if fault != nil {
			err = cmp.Or(err, fmt.Errorf("sheet %q: %w", sheet, fault))
			continue
		}
		found, fitting = g, append(fitting, sheet)
	}
	switch {
	case len(fitting) > 1:
		return nil, fmt.Errorf("the table could be on any of the sheets %s; name one with sheet", quoteAll(fitting))
	case found != nil:
		return found, nil
	}
	return nil, cmp.Or(err, fmt.Errorf("sheet is %q, but the sheets are %s", options.Sheet, quoteAll(book.GetSheetList())))
}
