package sheet

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestALongTableGoesOnInAnotherSheet(t *testing.T) {
	awkward := " <a>&_x0041_\n"
	tables := []Table{
		{Name: "empty", Columns: []string{"a"}, Rows: func(func(...Cell)) {}},
		{Name: "long", Columns: []string{"n", "name"}, Rows: func(add func(...Cell)) {
			add(Number(1), Text("=1+1"))
			add(Cell{}, Text(awkward))
			add(Number(0.25), Flag(true))
		}},
	}
	var file bytes.Buffer
	if err := writeWorkbook(&file, tables, 3); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenReader(&file)
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	got := map[string][][]string{}
	for _, name := range book.GetSheetList() {
		got[name], _ = book.GetRows(name)
	}
	want := map[string][][]string{"long": {{"n", "name"}, {"1", "=1+1"}, {"", awkward}}, "long 2": {{"n", "name"}, {"0.25", "TRUE"}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
