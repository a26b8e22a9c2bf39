package walkthrough

import (
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
	"github.com/cedant-sim/cedant/messages/result"
)

// follow does what a page says: it runs each sh block, wants each text block in the output before it,
// and puts the keys of each yaml block into the fitted renewal.
func follow(t *testing.T, page string) (dir string) {
	r := newReader(t)
	var output string
	for _, block := range fenced.FindAllStringSubmatch(page, -1) {
		switch language, text := block[1], block[2]; language {
		case "sh":
			output = r.run(t, text)
		case "text":
			for passage := range strings.SplitSeq(text, "...") {
				if !quotes(output, passage) {
					t.Errorf("the page has\n%s\nbut the output is\n%.3000s", passage, output)
				}
			}
		case "yaml":
			replaceKeys(t, filepath.Join(r.dir, "model", "renewal.yaml"), text)
		}
	}
	return r.dir
}

// near allows for rounding, and for other random numbers.
func near(quoted, got float64) bool { return math.Abs(quoted-got) <= 0.15*math.Abs(got) }

// quotedFigure is NaN for a word that isn't one.
func quotedFigure(word string) float64 {
	digits, percent := strings.CutSuffix(strings.ReplaceAll(strings.TrimRight(word, ".,"), ",", ""), "%")
	value, err := strconv.ParseFloat(digits, 64)
	switch {
	case err != nil:
		return math.NaN()
	case percent:
		return value / 100
	}
	return value
}

// quotes reports whether the output has the passage's words in a row, with figures near its figures.
func quotes(output, passage string) bool {
	have, want := strings.Fields(output), strings.Fields(passage)
	alike := func(quoted, got string) bool { return quoted == got || near(quotedFigure(quoted), quotedFigure(got)) }
	for start := 0; start+len(want) <= len(have); start++ {
		if slices.EqualFunc(want, have[start:start+len(want)], alike) {
			return true
		}
	}
	return false
}

var topKey = regexp.MustCompile(`^\w+:`)

// byKey splits a job's text at its top-level keys.
func byKey(job string) map[string]string {
	parts, key := map[string]string{}, ""
	for line := range strings.Lines(job) {
		if found := topKey.FindString(line); found != "" {
			key = found
		}
		parts[key] += line
	}
	return parts
}

func replaceKeys(t *testing.T, path, keys string) {
	t.Helper()
	parts := byKey(string(read(t, path)))
	maps.Copy(parts, byKey(keys))
	if err := os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Values(parts)), "")), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestTheReadmeIsTrue(t *testing.T) {
	dir := follow(t, string(read(t, testenv.Root(t), "README.md")))
	expect(t, string(read(t, dir, "report", "report.html")), "best layer", "is a placeholder")
}

func TestTheTutorialIsTrue(t *testing.T) {
	page := string(read(t, testenv.Root(t), "docs", "tutorial.md"))
	expect(t, string(read(t, example(t, "simulated-fire.csv"))), strings.Fields(blocks(page, "csv")[0])...)
	var r result.Result
	if err := json.Unmarshal(read(t, follow(t, page), "decision", "result.json"), &r); err != nil {
		t.Fatal(err)
	}
	const capital = 3e6
	for _, s := range r.Scenarios[0].Strategies {
		row := regexp.MustCompile(`(?m)^\| ` + s.Name + ` \|(.*)$`).FindStringSubmatch(page)
		if row == nil {
			t.Fatalf("the page has no row for %q", s.Name)
		}
		cells := strings.Fields(strings.ReplaceAll(row[1], "|", ""))
		for i, got := range []float64{s.Mean.Value - capital, s.RequiredCapital.Value, s.RuinProbability.Value, s.ValueAdded.Value} {
			if !near(quotedFigure(cells[i]), got) {
				t.Errorf("%s: the page has %s for %v", s.Name, cells[i], got)
			}
		}
		if math.Abs(quotedFigure(cells[4])-*s.Wins) > 0.08 { // about two standard errors of a share of 200
			t.Errorf("%s: the page has %s for wins of %v", s.Name, cells[4], *s.Wins)
		}
		if s.Name != "broker" {
			continue
		}
		expect(t, page, "35,000 to 560,000", "70,000, against the model's 220,000")
		c := s.Covers[1]
		if !near(35e3, float64(c.RecoveryRange.Low)) || !near(560e3, float64(c.RecoveryRange.High)) ||
			!near(70e3, c.BurningCost.Value) || !near(220e3, c.Recovery.Value) {
			t.Errorf("the second layer has %v in %v, and a burning cost of %v", c.Recovery, c.RecoveryRange, c.BurningCost)
		}
	}
}
