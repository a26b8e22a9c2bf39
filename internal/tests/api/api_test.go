package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

const user = `package user
import "example.com/m/sim"
func Price(sim.Poisson) sim.Claims { return nil }
`

var released = map[string]string{
	"user/user.go": user,
	"sim/sim.go": `package sim
import "example.com/m/internal/formula"
type Formula = formula.Formula
type Claims interface{ Model() string }
type Poisson struct{ Rate, Mean float64 }
func (Poisson) Model() string { return "" }
func (Poisson) Scale(by float64) {}
type Low struct{}
type High struct{}
type Sums struct{ Parts []part }
type part struct{ Total float64 }
func Run(Poisson) {}
`,
	"internal/formula/formula.go": "package formula\ntype Formula struct{ Text string }\n",
}

// moved has the same API, with every type renamed or in another package.
var moved = map[string]string{
	"user/user.go": user,
	"sim/sim.go": `package sim
import "example.com/m/internal/model"
type Formula = model.Expression
type Claims = model.Claims
type Poisson = model.Counts
type Low = model.Low
type High = model.High
type Sums = model.Sums
func Run(Poisson) {}
`,
	"internal/model/model.go": `package model
type Expression struct{ Text string }
type Claims interface{ Model() string }
type Counts struct{ Rate, Mean float64; Added int }
func (Counts) Model() string { return "" }
func (Counts) Scale(by float64) {}
type Low struct{}
type High struct{}
type Sums struct{ Parts []Part }
type Part struct{ Total float64 }
`,
}

// moduleOf writes a module with one piece of its text replaced, and gives its folder.
func moduleOf(t *testing.T, sources map[string]string, from, to string) string {
	t.Helper()
	files := fstest.MapFS{"go.mod": {Data: []byte("module example.com/m\ngo 1.26\n")}}
	for name, text := range sources {
		files[name] = &fstest.MapFile{Data: []byte(strings.ReplaceAll(text, from, to))}
	}
	dir := t.TempDir()
	err := os.CopyFS(dir, files)
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAMovePassesAndABreakBehindItDoesNot(t *testing.T) {
	release := t.TempDir()
	source := moduleOf(t, released, "", "")
	err := run(source, release, true)
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(release, "sim", exportFile))
	if err != nil || bytes.Contains(data, []byte(source)) {
		t.Errorf("the export data must be there, and name no folder: %v", err)
	}
	err = run(moduleOf(t, moved, "", ""), release, false)
	if err != nil {
		t.Errorf("a move alone: %v", err)
	}
	for _, c := range []struct{ from, to, want string }{
		{"Rate, Mean float64", "Rate float64", "Poisson.Mean: removed"},
		{"Rate, Mean float64", "Rate int; Mean float64", "Poisson.Rate: changed from float64 to int"},
		{"Added int", "Added []int", "old is comparable, new is not"},
		{"func (Counts) Scale(by float64) {}", "", "Poisson.Scale: removed"},
		{"Scale(by float64)", "Scale(by int)", "Poisson.Scale: changed"},
		{"(Counts) Model", "(*Counts) Model", "no longer implements"},
		{"interface{ Model() string }", "interface{ Model() string; More() }", "Claims.More: added"},
		{"Text string", "Source string", "Formula.Text: removed"},
		{"High = model.High", "High = model.Low", "Low: changed"},
		{"Total float64", "Sum float64", "part.Total: removed"},
		{"type Low = model.Low", "", "Low: removed"},
		{"Run(Poisson)", "Run(Low)", "Run: changed"},
		{"Price(sim.Poisson)", "Price(sim.Low)", "Price: changed"},
		{"package user", "package main", "package example.com/m/user: removed"},
	} {
		t.Run(c.want, func(t *testing.T) {
			err := run(moduleOf(t, moved, c.from, c.to), release, false)
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestMissingExportDataIsNoPass(t *testing.T) {
	_, err := read(t.TempDir(), "example.com/m")
	if err == nil {
		t.Error("an empty folder was taken for a release")
	}
}
