package workload_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/cli"
	"github.com/cedant-sim/cedant/internal/tests/testenv"
	"github.com/cedant-sim/cedant/messages/result"
)

// A reference is a figure from an independent solver.
type reference struct {
	At    string
	Value json.RawMessage // a number; or a name, or null, which must be matched as it is
	Slack float64
	// MaxStdError, where given, bounds the standard error, four of which then widen the slack.
	MaxStdError *float64 `json:"max_std_error"`
}

// slowCases take seconds each. The regression's own tests hold its solver to the same values,
// and the rest are like a case that always runs.
var slowCases = []string{
	"contagion-sticky-price", "regimes-hidden-profitable", "regimes-hidden-quota-share", "regimes-hidden-three",
	"regression-contagion", "regression-factor", "hidden-prior", "filter-jumps", "factor-variance", "regimes-hidden",
	"hard-wide-prior", "hard-uniform-prior", "hard-long-horizon", "hard-best",
}

// shortCases are one of each kind, for -short.
var shortCases = []string{"poisson-heavy-tail", "shock-interior", "regimes-observed", "filter-regimes", "fit-coal"}

func TestReferenceCases(t *testing.T) {
	t.Setenv("CEDANT_NATS", "")
	var cases map[string][]reference
	if err := json.Unmarshal(must(os.ReadFile("testdata/cases/expected.json"))(t), &cases); err != nil {
		t.Fatal(err)
	}
	for name, references := range cases {
		t.Run(name, func(t *testing.T) {
			if !*full && (slices.Contains(slowCases, name) || testing.Short() && !slices.Contains(shortCases, name)) {
				t.Skip("this case is slow; -full runs it")
			}
			arguments, root := commandOf(t, name)
			optimum := slices.IndexFunc(references, func(r reference) bool { return r.At == "optimum/certainty_equivalent" })
			bounded := *full && optimum >= 0 && !strings.HasPrefix(name, "mean-variance")
			if bounded {
				arguments = append(arguments, "--set", "simulation.upper_bound=true")
			}
			printed := printedBy(t, arguments)
			for _, want := range references {
				want.check(t, lookUp(t, printed, root+want.At))
			}
			if bounded {
				references[optimum].checkBound(t, name, printed)
			}
		})
	}
}

var (
	publicData = regexp.MustCompile(`\.\./data/([\w./-]+)`)
	// These meet their bounds on the standard error with a tenth of their paths.
	solvedCases = regexp.MustCompile(`^(poisson|shock|contagion|regimes)-`)
)

// commandOf gives a case's command line, and where in its output the references start.
func commandOf(t *testing.T, name string) (arguments []string, root string) {
	file := filepath.Join("testdata", "cases", name)
	if line, err := os.ReadFile(file + ".args"); err == nil {
		arguments = strings.Fields(string(line))
		arguments[1] = testenv.Data(t, path.Base(arguments[1]))
		return arguments, ""
	}
	arguments = []string{"run", file + ".yaml"}
	if !*full && solvedCases.MatchString(name) {
		arguments = append(arguments, "--set", "simulation.paths=40000")
	}
	if data := publicData.FindSubmatch(must(os.ReadFile(file + ".yaml"))(t)); data != nil {
		key := "history.file"
		if strings.HasPrefix(name, "book-") {
			key = "claims.file"
		}
		arguments = append(arguments, "--set", key+"='"+testenv.Data(t, string(data[1]))+"'")
	}
	return arguments, "scenarios/base/"
}

func printedBy(t *testing.T, arguments []string) json.RawMessage {
	var stdout bytes.Buffer
	command := cli.Coordinator()
	command.SetArgs(append(arguments, "--json"))
	command.SetOut(&stdout)
	command.SetErr(io.Discard)
	if err := command.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	return stdout.Bytes()
}

// lookUp follows a path of keys, and of names in lists.
func lookUp(t *testing.T, node json.RawMessage, at string) json.RawMessage {
	for key := range strings.SplitSeq(at, "/") {
		var list []json.RawMessage
		members := map[string]json.RawMessage{}
		if json.Unmarshal(node, &list) != nil {
			_ = json.Unmarshal(node, &members) // a number has no members
		}
		for _, entry := range list {
			var named struct{ Name string }
			_ = json.Unmarshal(entry, &named)
			members[named.Name] = entry
		}
		node = members[key]
		if node == nil {
			t.Fatalf("%s: there is no %q", at, key)
		}
	}
	return node
}

func (r reference) check(t *testing.T, node json.RawMessage) {
	var want float64
	if string(node) == "null" || string(r.Value) == "null" || json.Unmarshal(r.Value, &want) != nil {
		if !bytes.Equal(node, r.Value) {
			t.Errorf("%s is %s, want %s", r.At, node, r.Value)
		}
		return
	}
	got := exactly(0)
	if json.Unmarshal(node, &got) != nil && (r.MaxStdError != nil || json.Unmarshal(node, &got.Value) != nil) {
		t.Fatalf("%s is %s", r.At, node)
	}
	room := r.Slack
	if r.MaxStdError != nil {
		room += 4 * got.StdError
		if got.StdError > *r.MaxStdError {
			t.Errorf("%s has a standard error of %.3g, want at most %g", r.At, got.StdError, *r.MaxStdError)
		}
	}
	if !(math.Abs(got.Value-want) <= room) {
		t.Errorf("%s is %.9g, want %.9g within %.2g", r.At, got.Value, want, room)
	}
}

// tightCases have a quota share, or an excess of loss by expected value where a claim's size is no news.
var tightCases = []string{
	"factor-evp", "poisson-quota-share", "poisson-heavy-tail", "contagion-cox", "contagion-quota-share", "regimes-hidden-quota-share",
	"hidden-prior", "hard-wide-prior", "hard-best", "hard-uniform-prior", "hard-long-horizon",
}

// checkBound holds the upper bound against a reference optimum.
func (r reference) checkBound(t *testing.T, name string, printed json.RawMessage) {
	const tight = 1e-3 // of the expected claims
	var whole result.Result
	var want float64
	if err := errors.Join(json.Unmarshal(printed, &whole), json.Unmarshal(r.Value, &want)); err != nil {
		t.Fatal(err)
	}
	bound := whole.Scenarios[0].Optimum.UpperBound
	// The references are rounded, and come from grids of their own.
	room := 4*bound.StdError + r.Slack/10
	t.Logf("the bound is %.3g ± %.2g above the reference", bound.Value-want, bound.StdError)
	if !(bound.Value >= want-room) {
		t.Errorf("the bound is %v, under the optimum of %.9g", bound, want)
	}
	if slices.Contains(tightCases, name) && bound.Value-want > tight*expectedClaims(t, name) {
		t.Errorf("the bound is %v, far above the optimum of %.9g", bound, want)
	}
}

// expectedClaims is the mean of a case's claims, as minus its wealth with no capital, premium or interest.
func expectedClaims(t *testing.T, name string) float64 {
	arguments, root := commandOf(t, name)
	for _, change := range []string{"capital=0", "interest=0", "premium={rate: 0}", "objective=null", "market=null", "compare=null", "simulation.paths=2000"} {
		arguments = append(arguments, "--set", change)
	}
	mean := exactly(0)
	if err := json.Unmarshal(lookUp(t, printedBy(t, arguments), root+"strategies/none/mean"), &mean); err != nil {
		t.Fatal(err)
	}
	return -mean.Value
}
