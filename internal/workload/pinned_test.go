package workload_test

import (
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/workload"
)

var pin = flag.Bool("pin", false, "write the hashes to testdata/pinned.json; it never changes one of a released arithmetic")

// releasedArithmetic starts the numerical versions whose bits may never change.
const releasedArithmetic = "n1-"

const pinnedFile = "testdata/pinned.json"

// pinnedHashes has the SHA-256 of each same-bits job's scenarios, by numerical version and then by job.
type pinnedHashes map[string]map[string]string

// checkPinned fails where a job's bits have changed though the numerical version hasn't.
func checkPinned(t *testing.T, name string, result []byte) {
	t.Helper()
	var parts struct{ Scenarios json.RawMessage }
	var pinned pinnedHashes
	if err := json.Unmarshal(result, &parts); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(must(os.ReadFile(pinnedFile))(t), &pinned); err != nil {
		t.Fatal(err)
	}
	version := workload.Numerics()
	got := fmt.Sprintf("%x", sha256.Sum256(parts.Scenarios))
	switch want := pinned[version][name]; {
	case want == got:
	case *pin && !strings.HasPrefix(version, releasedArithmetic):
		pinned.add(t, version, name, got)
	case want != "":
		t.Errorf("the bits differ from those pinned for %s: undo the change, or run this test with -full -pin, after raising `arithmetic` if it is released", version)
	case *pin:
		pinned.add(t, version, name, got)
	case pinned[version] == nil && pinned.hasArithmetic(version):
		t.Logf("no bits are pinned for this kind of processor, %s", version)
	default:
		t.Errorf("no bits are pinned for this job under %s: run this test with -full -pin", version)
	}
}

// hasArithmetic reports whether a version's arithmetic is pinned on any kind of processor.
func (p pinnedHashes) hasArithmetic(version string) bool {
	arithmetic, _, _ := strings.Cut(version, "-")
	for known := range p {
		if strings.HasPrefix(known, arithmetic+"-") {
			return true
		}
	}
	return false
}

func (p pinnedHashes) add(t *testing.T, version, name, hash string) {
	if p[version] == nil {
		p[version] = map[string]string{}
	}
	p[version][name] = hash
	text := must(json.MarshalIndent(p, "", "  "))(t)
	if err := os.WriteFile(pinnedFile, append(text, '\n'), 0o644); err != nil {
		t.Fatal(err)
	}
}
