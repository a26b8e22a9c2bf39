package sheet

import (
	"math"
	"strings"
	"testing"
)

func TestWrite(t *testing.T) {
	for _, c := range []struct {
		cell Cell
		want string
	}{
		{Text("=1+1"), "a,b\n'=1+1,\n"},
		{Text(" @SUM(A1)"), "a,b\n' @SUM(A1),\n"},
		{Text("+20%"), "a,b\n'+20%,\n"},
		{Text("-x"), "a,b\n'-x,\n"},
		{Text("\tx"), "a,b\n'\tx,\n"},
		{Text(`a=1, "b"`), "a,b\n\"a=1, \"\"b\"\"\",\n"},
		{Text(""), "a,b\n,\n"},
		{Text("Zürich"), "\ufeffa,b\nZürich,\n"},
		{Number(-0.1), "a,b\n-0.1,\n"},
		{Number(2e9), "a,b\n2000000000,\n"},
		{Number(1.5e-9), "a,b\n1.5e-09,\n"},
		{Number(math.Inf(1)), "a,b\n,\n"},
	} {
		s := New("a", "b")
		if !s.Empty() {
			t.Error("a new sheet has rows")
		}
		s.Add(c.cell)
		var got strings.Builder
		if err := s.Write(&got); err != nil || got.String() != c.want || s.Empty() {
			t.Errorf("got %q, %v; want %q", got.String(), err, c.want)
		}
	}
}
