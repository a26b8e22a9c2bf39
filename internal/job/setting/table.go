package setting

import (
	"fmt"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/history/losstable"
)

// TableKeys are those that every loss table has, beside its own.
var TableKeys = Keys{
	Need("file", Label, "The table, relative to the job."),
	May("summary", Label, "Oasis's SummaryId, where the table has several."),
	May("loss_scale", NumberIn(NotNegative), "Multiplies every loss, for a stress or to change the unit of money.").Or("1"),
	May("sheet", Label, "The sheet of a workbook."),
	May("decimal", OneOf("point", "comma"), "The decimal mark; detected where left out."),
}

// TableOptions reads the TableKeys that say how the file is read.
func (r *Reader) TableOptions(s Section) losstable.Options {
	return losstable.Options{Summary: r.Text(s.Get("summary")), Sheet: r.Text(s.Get("sheet")), Decimal: r.Choice(s.Get("decimal"))}
}

// TableFormat is the format of a kind of loss table under some options.
func TableFormat[T any](kind string, options losstable.Options, digest func(string, []byte, losstable.Options) ([]byte, error), open func([]byte) (T, error)) Format[T] {
	return Format[T]{
		Key:      fmt.Sprintf("%s %q %q %q %t", kind, options.Summary, options.Sheet, options.Decimal, options.AllSamples),
		MaxBytes: history.MaxGridBytes,
		Digest:   func(name string, data []byte) ([]byte, error) { return digest(name, data, options) },
		Open:     open,
	}
}
