package sheet

import (
	"io"
	"strconv"

	"github.com/xuri/excelize/v2"
)

// Table is a sheet of a workbook. Its rows are made as they are written, since a sweep may have millions.
type Table struct {
	Name    string
	Columns []string
	Rows    func(add func(cells ...Cell))
}

// WriteWorkbook writes the tables that have rows as an .xlsx file. One that is too long for a sheet goes on in another.
func WriteWorkbook(w io.Writer, tables []Table) error {
	return writeWorkbook(w, tables, excelize.TotalRows)
}

func writeWorkbook(w io.Writer, tables []Table, rowsPerSheet int) error {
	b := workbook{file: excelize.NewFile(), rowsPerSheet: rowsPerSheet}
	defer b.file.Close()
	b.headStyle = b.newStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	b.textStyle = b.newStyle(&excelize.Style{NumFmt: textFormat})
	for _, table := range tables {
		b.add(table)
	}
	if b.err != nil {
		return b.err
	}
	return b.file.Write(w)
}

// textFormat is Excel's "@", under which a cell stays text when it is edited.
const textFormat = 49

// workbook keeps its first error, and does nothing after it.
type workbook struct {
	file                 *excelize.File
	rowsPerSheet         int
	headStyle, textStyle int
	sheets               int
	stream               *excelize.StreamWriter // of the sheet that is open, or nil
	row                  int                    // the last written to that sheet, from 1
	err                  error
}

func (b *workbook) try(step func() error) {
	if b.err == nil {
		b.err = step()
	}
}

func (b *workbook) newStyle(style *excelize.Style) (id int) {
	b.try(func() (err error) {
		id, err = b.file.NewStyle(style)
		return err
	})
	return id
}

func (b *workbook) add(table Table) {
	parts := 0
	var values []any
	table.Rows(func(cells ...Cell) {
		if parts == 0 || b.row == b.rowsPerSheet {
			parts++
			b.open(table, parts)
		}
		values = values[:0]
		for _, cell := range cells {
			values = append(values, b.value(cell))
		}
		b.write(values)
	})
	b.flush()
}

func (b *workbook) value(cell Cell) any {
	switch cell.kind {
	case number:
		return cell.number
	case flag:
		return cell.number != 0
	case text:
		return excelize.Cell{StyleID: b.textStyle, Value: cell.text}
	default:
		return nil
	}
}

// open starts a sheet, with a heading that stays in view.
func (b *workbook) open(table Table, part int) {
	const leastWidth = 16 // of a column, in characters
	b.flush()
	name := table.Name
	if part > 1 {
		name += " " + strconv.Itoa(part)
	}
	b.try(func() error {
		if b.sheets == 0 { // a new file has one already
			return b.file.SetSheetName(b.file.GetSheetName(0), name)
		}
		_, err := b.file.NewSheet(name)
		return err
	})
	b.sheets++
	b.try(func() (err error) {
		b.stream, err = b.file.NewStreamWriter(name)
		return err
	})
	b.try(func() error {
		return b.stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"})
	})
	head := make([]any, len(table.Columns))
	for i, column := range table.Columns {
		head[i] = excelize.Cell{StyleID: b.headStyle, Value: column}
		b.try(func() error { return b.stream.SetColWidth(i+1, i+1, float64(max(len(column)+2, leastWidth))) })
	}
	b.row = 0
	b.write(head)
}

func (b *workbook) write(values []any) {
	b.row++
	b.try(func() error { return b.stream.SetRow("A"+strconv.Itoa(b.row), values) })
}

func (b *workbook) flush() {
	if b.stream != nil {
		b.try(b.stream.Flush)
		b.stream = nil
	}
}
