package page

import (
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/report/digits"
)

func TestTextAlignsErrorsAndWideLetters(t *testing.T) {
	table := Table{Head: []string{"Line", "Mean"}}
	table.Add("火災", digits.Figure{Value: "1.25", Error: "0.03"})
	table.Add("a\x1b\nb", digits.Figure{Value: "100", Error: "4"})
	table.Add("none")
	want := "Line          Mean\n火災   1.25 ± 0.03\na  b    100 ± 4\nnone\n"
	if got := table.Text(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTextBreaksAWideTable(t *testing.T) {
	wide := digits.Figure{Value: strings.Repeat("9", 40)}
	table := Table{Head: []string{"", "a", "b", "c"}}
	table.Add("mean", wide, wide, wide)
	if got := table.Text(); strings.Count(got, "mean") != 2 || strings.Count(got, wide.Value) != 3 {
		t.Errorf("got\n%s", got)
	}
}

func TestWrapKeepsAFigureWhole(t *testing.T) {
	start := strings.Repeat("x", Width-6)
	if got, want := Wrap(start+" 1.2 ± 0.1 more"), start+"\n1.2 ± 0.1 more\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
