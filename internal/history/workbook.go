package history

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

func readWorkbook(data []byte, options Options) (h *History, err error) {
	defer func() {
		// The library indexes by numbers that it takes from the file.
		if fault := recover(); fault != nil {
			h, err = nil, damaged(fmt.Errorf("%v", fault))
		}
	}()
	if err := checkUnpackedSize(data); err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxUnpackedBytes})
	if err != nil {
		return nil, damaged(err)
	}
	defer book.Close()
	sheet, t, err := chooseSheet(book, options)
	if err != nil {
		return nil, err
	}
	h, err = t.history(options)
	if err != nil {
		return nil, fmt.Errorf("sheet %q: %w", sheet, err)
	}
	h.Sheet = sheet
	return h, nil
}

func damaged(err error) error {
	return fmt.Errorf("not a readable .xlsx workbook (%w); save it again as .xlsx or CSV", err)
}

// checkUnpackedSize can trust the archive's directory, since archive/zip unpacks no more than it declares.
func checkUnpackedSize(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damaged(err)
	}
	room := uint64(MaxUnpackedBytes)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room {
			return fmt.Errorf("the workbook unpacks to more than the limit of %d MiB; save the claims as CSV", MaxUnpackedBytes>>20)
		}
		room -= part.UncompressedSize64
	}
	return nil
}

// chooseSheet takes the sheet that is named, or else the only visible one that holds claims.
func chooseSheet(book *excelize.File, options Options) (string, *table, error) {
	all := book.GetSheetList()
	sheets := slices.DeleteFunc(slices.Clone(all), func(sheet string) bool {
		if options.Sheet != "" {
			return !strings.EqualFold(strings.TrimSpace(sheet), strings.TrimSpace(options.Sheet))
		}
		visible, _ := book.GetSheetVisible(sheet)
		return !visible
	})
	switch {
	case len(all) == 0:
		return "", nil, damaged(errors.New("it has no sheets"))
	case len(sheets) == 0 && options.Sheet != "":
		return "", nil, fmt.Errorf("%s is %q, but the sheets are %s", setting("sheet"), options.Sheet, quoteAll(all))
	case len(sheets) == 1:
		t, err := sheetTable(book, sheets[0], options)
		return sheets[0], t, err
	}
	var withClaims []string
	var found *table
	for _, sheet := range sheets {
		t, err := sheetTable(book, sheet, options)
		if err != nil && !errors.Is(err, errEmpty) {
			return "", nil, fmt.Errorf("sheet %q: %w", sheet, err)
		}
		if err == nil && t.mayHoldClaims(options) {
			withClaims = append(withClaims, sheet)
			found = t
		}
	}
	switch len(withClaims) {
	case 0:
		return "", nil, fmt.Errorf("none of the sheets %s shows a column of dates; name one with %s", quoteAll(all), setting("sheet"))
	case 1:
		return withClaims[0], found, nil
	}
	return "", nil, fmt.Errorf("the claims could be on any of the sheets %s; name one with %s", quoteAll(withClaims), setting("sheet"))
}

func sheetTable(book *excelize.File, sheet string, options Options) (*table, error) {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, damaged(err)
	}
	t, err := findTable(source{
		rows:           sheetRows(book, sheet, true),
		pointByDefault: true,
		since1904:      properties.Date1904 != nil && *properties.Date1904,
	}, options)
	if err != nil {
		return nil, err
	}
	// A date is stored as a number. Only the way in which the sheet shows it tells the two apart.
	shown, err := firstRows(sheetRows(book, sheet, false), 100)
	if err != nil {
		return nil, err
	}
	shown = slices.DeleteFunc(shown, func(r row) bool { return r.line < t.firstLine })
	for _, c := range t.columns {
		c.shownAsDates = c.kind == numberCell && commonKind(shown, c.index) == dateCell
	}
	return t, nil
}

func sheetRows(book *excelize.File, sheet string, raw bool) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		rows, err := book.Rows(sheet)
		if err != nil {
			yield(row{}, damaged(err))
			return
		}
		defer rows.Close()
		for line := 1; err == nil && rows.Next(); line++ {
			if line > MaxRows {
				yield(row{}, errTooManyRows)
				return
			}
			var cells []string
			cells, err = rows.Columns(excelize.Options{RawCellValue: raw})
			if err == nil && !yield(row{line, cells}, nil) {
				return
			}
		}
		err = errors.Join(err, rows.Error())
		if err != nil {
			yield(row{}, damaged(err))
		}
	}
}
