package walkthrough

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/cli"
	"github.com/cedant-sim/cedant/internal/tests/testenv"
	"github.com/cedant-sim/cedant/messages/result"
)

// asCoordinator makes this test binary the coordinator, which saves linking another.
const asCoordinator = "CEDANT_TEST_AS_COORDINATOR"

func TestMain(m *testing.M) {
	if os.Getenv(asCoordinator) != "" {
		os.Exit(cli.Main(cli.Coordinator()))
	}
	os.Exit(m.Run())
}

type outcome struct {
	status         int
	stdout, stderr string
}

// execute runs a program in a folder, away from any cluster that the environment names.
func execute(t *testing.T, dir, program string, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	cmd.Env = append(os.Environ(), asCoordinator+"=1", "CEDANT_NATS=", "CEDANT_TOKEN=")
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func self(t *testing.T) string {
	t.Helper()
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func coordinator(t *testing.T, args ...string) outcome {
	t.Helper()
	return execute(t, t.TempDir(), self(t), args...)
}

func (o outcome) mustSucceed(t *testing.T) outcome {
	t.Helper()
	if o.status != 0 {
		t.Fatalf("exit status %d:\n%s", o.status, o.stderr)
	}
	return o
}

// run is what a job gave with --out.
type run struct {
	outcome
	result.Result
	report []byte
}

func runJob(t *testing.T, path string, sets ...string) run {
	t.Helper()
	dir := t.TempDir()
	args := []string{"run", path, "--out", dir}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	r := run{outcome: coordinator(t, args...).mustSucceed(t)}
	if err := json.Unmarshal(read(t, dir, "result.json"), &r.Result); err != nil {
		t.Fatal(err)
	}
	r.report = read(t, dir, "report.html")
	return r
}

func example(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(testenv.Root(t), "examples", name)
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing matches %s: %v", pattern, err)
	}
	return paths
}

// expect ignores where lines break.
func expect(t *testing.T, text string, phrases ...string) {
	t.Helper()
	flat := strings.Join(strings.Fields(text), " ")
	for _, phrase := range phrases {
		if !strings.Contains(flat, phrase) {
			t.Errorf("no %q in:\n%.3000s", phrase, text)
		}
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("runs many jobs")
	}
}
