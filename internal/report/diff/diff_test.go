package diff

import (
	"slices"
	"strings"
	"testing"
)

const stored = `{"format": 1,
"job": {"name": "R&D", "treaty": {"loading": 0.3}, "compare": [{"name": "set", "control": {"retention": 5}}], "simulation": {"seed": 9007199254740992}},
"scenarios": [{"name": "base",
  "optimum": {"control": {"retention": 8.5}, "surface": {"start": 1}},
  "strategies": [
    {"name": "optimal", "control": {"retention": 8.5}, "mean": {"value": 100, "std_error": 3}, "tvar": {"0.99": {"value": 50, "std_error": 1}}},
    {"name": "set", "variance": {"value": 9, "std_error": 1}, "ruin_probability": {"value": 0, "std_error": 0, "upper_bound": 0.003}}]},
  {"name": "storm", "strategies": []}],
"run": {"seconds": 1.5, "numerics": "1"}}`

func changed(t *testing.T, oldAndNew ...string) Diff {
	t.Helper()
	a, err := Read("a", []byte(stored))
	if err != nil {
		t.Fatal(err)
	}
	b, err := Read("b", []byte(strings.NewReplacer(oldAndNew...).Replace(stored)))
	if err != nil {
		t.Fatal(err)
	}
	return Compare(a, b)
}

func TestAFigureMovesOnlyBeyondItsErrors(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{`100, "std_error": 3`, `114, "std_error": 4`, ""}, // the two errors make 5
		{`100, "std_error": 3`, `116, "std_error": 4`, "strategies/optimal/mean"},
		{`"value": 50`, `"value": 45`, "strategies/optimal/tvar/0.99"},
		{`{"value": 9, "std_error": 1}`, `null`, "strategies/set/variance"},
		{`0, "std_error": 0, "upper_bound": 0.003`, `0.002, "std_error": 0.0001`, ""},
		{`0, "std_error": 0, "upper_bound": 0.003`, `0.02, "std_error": 0.001`, "strategies/set/ruin_probability"},
		{`8.5}, "surface`, `8.500000000001}, "surface`, ""},
		{`8.5}, "surface`, `8.5001}, "surface`, "optimum/control/retention"},
	} {
		d := changed(t, c.from, c.to)
		if len(d.Figures) != 1 || d.Figures[0].Moved != (c.want != "") || c.want != "" && d.Figures[0].Path != c.want {
			t.Errorf("%s: got %+v", c.to, d.Figures)
		}
	}
}

func TestWhatIsNoChange(t *testing.T) {
	d := changed(t, `"seconds": 1.5`, `"seconds": 2`, `"start": 1`, `"start": 2`, "R&D", `R\u0026D`, `"retention": 5}`, `"retention": 5.0}`)
	want := "A: a\nB: b\n\nThe settings are the same.\n\nThe base's decision is the same: optimal: retention 8.5.\n\nAll 6 figures are the same.\n"
	if got := d.Text(false); got != want {
		t.Errorf("got %s", got)
	}
}

func TestSettingsDecisionsAndNames(t *testing.T) {
	d := changed(t, `"loading": 0.3`, `"cover": 2`, `"retention": 5}`, `"retention": 6}`, "0992", "0993", "8.5", "null", "storm", `\u001b[2J`)
	var paths []string
	for _, setting := range d.Settings {
		paths = append(paths, setting.Path)
	}
	if !slices.Equal(paths, []string{"treaty.loading", "compare.set.control.retention", "simulation.seed", "treaty.cover"}) {
		t.Errorf("the settings are %q", paths)
	}
	text := d.Text(false)
	for _, want := range []string{"not set", "optimal: retention 8.5  ->  optimal: retention unlimited", "2 of 6 figures moved", "Only in A: scenario “storm”"} {
		if !strings.Contains(text, want) || strings.Contains(text, "\x1b") {
			t.Errorf("no %q, or an escape, in\n%s", want, text)
		}
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	for _, text := range []string{"", "version: 1", "[]", `{"format": 1, "severity": []}`, strings.Replace(stored, `"format": 1`, `"format": 2`, 1)} {
		_, err := Read("a", []byte(text))
		if err == nil {
			t.Errorf("%.40q was read", text)
		}
	}
}
