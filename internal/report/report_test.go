package report

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"go.yaml.in/yaml/v3"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/browsertest"
	"github.com/cedant-sim/cedant/messages/result"
)

func writeDir(t *testing.T, dir string, r *result.Result) {
	t.Helper()
	if err := CheckDir(dir); err != nil {
		t.Fatal(err)
	}
	if err := WriteDir(dir, encode(t, r)); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, dir, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestWriteDir(t *testing.T) {
	dir, r := t.TempDir(), swept(2)
	r.Scenarios[0].Strategies[1].RuinProbability = aggregate.Estimate{UpperBound: 3e-5}
	r.Scenarios[0].Strategies[1].Variance = aggregate.Undefined()
	writeDir(t, dir, r)
	if !bytes.Equal(read(t, dir, "result.json"), encode(t, r)) {
		t.Error("result.json isn't as it was given")
	}
	for name, rows := range map[string][]string{
		"scenarios.csv": {"base,100000,ODE,120,0,,,,", "a=2,100000,,128,0,8,0,,"},
		"settings.csv":  {"a=2,a,2"},
		"controls.csv":  {"base,optimal,retention,2.5"},
		"strategies.csv": {"base,optimal,tvar,0.995,40,0.4,,-60,0.4,,", "base,none,variance,,,,,,,,",
			"base,none,ruin_probability,,0,,0.00003,,,,", "a=1,optimal,mean,,136,0.02,,,,9,0.02"},
		"layers.csv":       {"base,current,0,5,,expected_recovery,3,0.02,"},
		"surface.csv":      {"base,0.5,lambda,3,retention,3.25"},
		"exceedance.csv":   {"base,optimal,"},
		"wealth_paths.csv": {"base,none,0,0.4,101"},
		"filter.csv":       {"base,log_likelihood,,-4057.912,0"},
		"filter_track.csv": {"base,-5,3,2,4"},
	} {
		expect(t, string(read(t, dir, name)), rows...)
	}
}

func TestOnlyOurOwnStaleTablesAreRemoved(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "warnings.csv"), []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	writeDir(t, dir, swept(2))
	writeDir(t, dir, sample(1))
	if _, err := os.Stat(filepath.Join(dir, "settings.csv")); err == nil {
		t.Error("the earlier run's settings.csv is still there")
	}
	expect(t, string(read(t, dir, "warnings.csv")), "mine")
}

func TestNamesStayTextInASpreadsheet(t *testing.T) {
	dir := t.TempDir()
	unseen := map[string]bool{}
	for _, table := range csvTables() {
		unseen[table.file] = true
	}
	for _, r := range []*result.Result{hostile(t, "=1+1"), renewal(t, "=1+1")} {
		writeDir(t, dir, r)
		for file, rows := range tablesIn(t, dir) {
			delete(unseen, file)
			if slices.ContainsFunc(slices.Concat(rows...), func(cell string) bool { return strings.HasPrefix(cell, "=") }) {
				t.Errorf("%s has a formula", file)
			}
		}
		expect(t, string(read(t, dir, "strategies.csv")), "'=1+1")
	}
	if len(unseen) > 0 {
		t.Errorf("these tables weren't tried: %v", unseen)
	}
}

// tablesIn reads a folder's CSV tables, by their files' names.
func tablesIn(t *testing.T, dir string) map[string][][]string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*.csv"))
	if err != nil {
		t.Fatal(err)
	}
	tables := map[string][][]string{}
	for _, path := range paths {
		name := filepath.Base(path)
		tables[name], err = csv.NewReader(bytes.NewReader(read(t, dir, name))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
	}
	return tables
}

func TestTheTablesOfARenewal(t *testing.T) {
	dir := t.TempDir()
	writeDir(t, dir, renewal(t, "new"))
	for name, rows := range map[string][]string{
		"decision.csv":   {"base,none,false,false,false,false,0.1", "base,new,true,false,false,true,0.7"},
		"breaches.csv":   {"base,none,ruin_probability,0.02,0.0003,,0.005"},
		"programmes.csv": {`base,new,xl,per_claim,,2,0.85,20,30,0,0,,1,rate_on_line,"per claim, 30 xs 20, 85% placed, one reinstatement at 100%"`},
		"covers.csv":     {"base,new,xl,premium,5.1,0,", "base,new,xl,expected_recovery_high,6.5,,", "base,new,xl,burning_cost,6,3,"},
		"search.csv": {"base,new,chosen,1,xl.attachment,20,", "base,new,borderline_rival,1,objective_from_chosen,0.02,0.03",
			"base,new,frontier,2,xl.attachment,30,", "base,new,frontier,2,required_capital,50,0.5"},
		"strategies.csv":   {"base,new,value_added,,24.6,0.03,,0.6,0.03", "base,new,required_capital,,40,", "base,new,occurrence,0.995,20,0,"},
		"occurrence.csv":   {"base,new,"},
		"as_if.csv":        {"base,new,2021,210,12,5.1,false", "base,new,2023,30,0,5.1,true"},
		"lines.csv":        {"base,new,wind,gross,20,0.1", "base,new,wind,net,16,0.1", "base,new,wind,allocation,30,1"},
		"worst_years.csv":  {"base,new,1,412,,90,300,40,3"},
		"worst_events.csv": {"base,new,1,1,new storm,0.5,new,50", "base,new,1,1,new storm,0.5,wind,150"},
		"line_filters.csv": {"base,new,intensity,,2,0"},
		"caveats.csv":      {"base,new: the premium is a placeholder."},
	} {
		expect(t, string(read(t, dir, name)), rows...)
	}
}

func TestTheWorkbookHasTheTablesAsNumbers(t *testing.T) {
	dir := t.TempDir()
	writeDir(t, dir, renewal(t, "=1+1"))
	book, err := excelize.OpenFile(filepath.Join(dir, "results.xlsx"))
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	tables := tablesIn(t, dir)
	if sheets := book.GetSheetList(); len(sheets) != len(tables) {
		t.Errorf("there are %d tables, but the sheets are %v", len(tables), sheets)
	}
	for file, rows := range tables {
		for i, row := range rows {
			for j, field := range row {
				checkCell(t, book, strings.TrimSuffix(file, ".csv"), j+1, i+1, field)
			}
		}
	}
}

// checkCell holds a cell of a workbook against its field in a CSV table.
func checkCell(t *testing.T, book *excelize.File, sheet string, column, row int, field string) {
	t.Helper()
	const excelPrecision = 1e-14 // it keeps 15 digits
	name, _ := excelize.CoordinatesToCellName(column, row)
	got, _ := book.GetCellValue(sheet, name, excelize.Options{RawCellValue: true})
	kind, _ := book.GetCellType(sheet, name)
	formula, _ := book.GetCellFormula(sheet, name)
	var same bool
	switch want, err := strconv.ParseFloat(field, 64); {
	case err == nil:
		v, err := strconv.ParseFloat(got, 64)
		same = err == nil && math.Abs(v-want) <= excelPrecision*math.Abs(want) && kind == excelize.CellTypeUnset // a number is the default
	case field == "true" || field == "false":
		same = kind == excelize.CellTypeBool && (got == "1") == (field == "true")
	default:
		same = got == strings.TrimPrefix(field, "'") && (field == "" || kind == excelize.CellTypeInlineString)
	}
	if !same || formula != "" {
		t.Errorf("%s!%s is %q, of type %d and with the formula %q, for the field %q", sheet, name, got, kind, formula, field)
	}
}

func TestTheJobInTheReportIsTheJob(t *testing.T) {
	job := `{"name":"a: \"b\" #\u003c","seed":18446744073709551615,"words":["no","null","1e3","exp(y)+1",null,[],{}],
		"claims":{"lines":[{"name":"motor","severity":{"law":"gamma","shape":2.5,"scale":-1}},
		{"name":"fire","severity":{"law":"mixture","parts":[{"law":"constant","value":1}]}}]},"sweep":{"a.b c":[1,2]}}`
	var got, want any
	text := jobFile([]byte(job))
	if err := yaml.Unmarshal([]byte(text), &got); err != nil {
		t.Fatal(err)
	}
	if err := yaml.Unmarshal([]byte(job), &want); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v from\n%swant %v", got, text, want)
	}
	expect(t, text, "claims: lines: - {name: motor, severity: {law: gamma, shape: 2.5, scale: -1}}")
}

func TestReportInABrowser(t *testing.T) {
	browser := browsertest.Start(t)
	open := func(name string, r *result.Result) { browser.Check(t, name, []byte(render(t, HTML, r))) }

	open("sweep", swept(40, 25))
	expect(t, strings.Join(browser.Texts(t, "h2, .lead, figcaption, .words td"), "|"),
		"The decision|Follow a rule", "Aggregate: the loss over the year|A few paths of wealth", "Strategies side by side",
		"Optimal retention over time|Optimal retention by the claim intensity", "The value function", "The filtered intensity", "Sweep|Retention at the start",
		"Scenarios ranked by effect", "All scenarios by effect", "To reproduce this|77", "v1.2.3")

	open("renewal", renewal(t, "new"))
	expect(t, strings.Join(browser.Texts(t, "h2, .lead, dd, .warnings li, figcaption, .stack, .legend li, .point"), "|"),
		"The decision|Buy “new”", "30 xs 20, 85% placed", "the premium is a placeholder.|For “new”, the risk is infinitely costly.",
		"The tower of “new”", "xl 85% of 30 xs 20", "The tower of “expiring”", "Profit against capital|frontier of “new”|may be as good as “new”", "expiring",
		"The covers", "Aggregate", "Occurrence", "What each line adds to the tail, net", "How often each strategy is the decision", "Recoveries in each past year")

	open("billions", sample(1e9))
	open("millionths", sample(1e-6))

	name := `<b>x</b>"'><script>alert(1)</script>` + strings.Repeat("long", 20)
	open("renewal-names", renewal(t, name))
	if slices.Contains(browser.Texts(t, "b"), "x") {
		t.Error("a name in a renewal became markup")
	}
	open("names", hostile(t, name))
	if got := browser.Texts(t, "h1"); got[0] != name {
		t.Errorf("the title is %q", got)
	}
	if slices.Contains(browser.Texts(t, "b"), "x") {
		t.Error("a name became markup")
	}
}
