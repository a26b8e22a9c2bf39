package walkthrough

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// eachPage runs a subtest on the README and on each page of docs/.
func eachPage(t *testing.T, test func(t *testing.T, path, text string)) {
	root := testenv.Root(t)
	top, _ := filepath.Glob(filepath.Join(root, "README.md"))
	for _, path := range append(top, glob(t, filepath.Join(root, "docs", "*.md"))...) {
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, path, string(read(t, path))) })
	}
}

var fenced = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

func blocks(text, language string) (found []string) {
	for _, match := range fenced.FindAllStringSubmatch(text, -1) {
		if match[1] == language {
			found = append(found, match[2])
		}
	}
	return found
}

// scratch is a folder with a copy of examples/.
func scratch(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(example(t, ""))); err != nil {
		t.Fatal(err)
	}
	return dir
}

var wholeJob = regexp.MustCompile(`^(#.*\n)*version:`)

func TestTheDocsJobsAreValid(t *testing.T) {
	eachPage(t, func(t *testing.T, _, text string) {
		for _, job := range blocks(text, "yaml") {
			if !wholeJob.MatchString(job) {
				continue
			}
			path := filepath.Join(scratch(t), "examples", "job.yaml") // beside the claims file
			if err := os.WriteFile(path, []byte(job), 0o666); err != nil {
				t.Fatal(err)
			}
			if got := coordinator(t, "validate", path); got.status != 0 {
				t.Errorf("%s\n%s", job, got.stderr)
			}
		}
	})
}

// prelude stands this binary in for the coordinator, however a page starts it. Other uses of go are
// left out: they build or test the project, which is what is going on.
const prelude = `PATH=$1:$PATH
go() { if [ "$1 $2" = "run ./cmd/coordinator" ]; then shift 2; coordinator "$@"; fi; }
`

// reader follows a page's commands in one folder.
type reader struct{ shell, bin, dir string }

func newReader(t *testing.T) reader {
	t.Helper()
	skipIfShort(t)
	shell, err := exec.LookPath("sh")
	if err != nil {
		testenv.Missing(t, "sh")
	}
	bin := t.TempDir()
	if err := os.Symlink(self(t), filepath.Join(bin, "coordinator")); err != nil {
		testenv.Missing(t, "symbolic links")
	}
	return reader{shell, bin, scratch(t)}
}

func (r reader) run(t *testing.T, commands string) (stdout string) {
	t.Helper()
	got := execute(t, r.dir, r.shell, "-ec", prelude+commands, "sh", r.bin)
	if got.status != 0 {
		t.Fatalf("exit status %d from\n%s\n%s", got.status, commands, got.stderr)
	}
	return got.stdout
}

// A page's sh blocks run in turn in one folder. Commands that need a cluster go in console blocks.
func TestTheDocsCommandsRun(t *testing.T) {
	eachPage(t, func(t *testing.T, path, text string) {
		if name := filepath.Base(path); name == "README.md" || name == "tutorial.md" {
			return // their own tests check the output too
		}
		r := newReader(t)
		for _, commands := range blocks(text, "sh") {
			r.run(t, commands)
		}
	})
}
