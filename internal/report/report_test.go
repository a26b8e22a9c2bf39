package report

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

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
	writeDir(t, dir, hostile(t, "=1+1"))
	for _, table := range csvTables() {
		rows, err := csv.NewReader(bytes.NewReader(read(t, dir, table.file))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		if slices.ContainsFunc(slices.Concat(rows...), func(cell string) bool { return strings.HasPrefix(cell, "=") }) {
			t.Errorf("%s has a formula", table.file)
		}
	}
	expect(t, string(read(t, dir, "scenarios.csv")), "'=1+1")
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

	open("billions", sample(1e9))
	open("millionths", sample(1e-6))

	name := `<b>x</b>"'><script>alert(1)</script>` + strings.Repeat("long", 20)
	open("names", hostile(t, name))
	if got := browser.Texts(t, "h1"); got[0] != name {
		t.Errorf("the title is %q", got)
	}
	if slices.Contains(browser.Texts(t, "b"), "x") {
		t.Error("a name became markup")
	}
}
