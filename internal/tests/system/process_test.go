//go:build unix

package system

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

const (
	natsPackage = "github.com/nats-io/nats-server/v2"
	// testToken starts with digits, which a NATS configuration could take for a number.
	testToken = "12e5secret"
	// patience only turns a hang into a failure.
	patience = 3 * time.Minute
)

var binDir string

func TestMain(m *testing.M) {
	binDir = must(os.MkdirTemp("", "cedant-bin-"))
	defer os.RemoveAll(binDir)
	testenv.RunSideBySide()
	m.Run()
}

var buildPrograms = sync.OnceValue(func() error {
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", binDir, "../../../cmd/...", natsPackage)
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
})

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var takenPorts sync.Map

func freeAddress() string {
	for {
		listener := must(net.Listen("tcp", "127.0.0.1:0"))
		listener.Close()
		if _, taken := takenPorts.LoadOrStore(listener.Addr().String(), true); !taken {
			return listener.Addr().String()
		}
	}
}

// event is a line of a program's log.
type event struct {
	At       time.Time `json:"ts"`
	Message  string    `json:"msg"`
	Looked   time.Time // when a worker set about checking that a shard was still to do
	Job      string
	Chain    int
	Round    int
	Shard    int
	Finished int
	Shards   int
	line     string
}

// site is the processes of one test, and all that they log.
type site struct {
	testing.TB
	url      string
	maxStore int // bytes, in a NATS server that it starts; 0 for no limit

	mu     sync.Mutex
	events []event
	logged chan struct{} // closed and replaced at each event
}

func newSite(t testing.TB, url string) *site {
	if testing.Short() {
		t.Skip("it builds and runs the programs")
	}
	if err := buildPrograms(); err != nil {
		t.Fatal(err)
	}
	s := &site{TB: t, url: url, logged: make(chan struct{})}
	t.Cleanup(func() {
		notable := slices.DeleteFunc(s.log(), func(e event) bool {
			if strings.Contains(e.line, testToken) {
				t.Errorf("the token is in the log: %s", e.line)
			}
			return strings.Contains(e.line, `"level":"debug"`)
		})
		if t.Failed() {
			for _, e := range notable[max(0, len(notable)-40):] {
				t.Log(e.line)
			}
		}
	})
	return s
}

func (s *site) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	if !filepath.IsAbs(program) {
		program = filepath.Join(binDir, program)
	}
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), "CEDANT_NATS="+s.url, "CEDANT_TOKEN="+testToken)
	return cmd
}

// try runs a command of the coordinator to its end.
func (s *site) try(args ...string) (stdout, stderr string, status int) {
	ctx, cancel := context.WithTimeout(s.Context(), patience)
	defer cancel()
	var out, errs bytes.Buffer
	cmd := s.command(ctx, "coordinator", args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	_ = cmd.Run()
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}

func (s *site) do(args ...string) string {
	s.Helper()
	stdout, stderr, status := s.try(args...)
	if status != 0 {
		s.Fatalf("%q: status %d: %s", args, status, stderr)
	}
	return stdout
}

// insist repeats a command until the cluster is well enough to answer it.
func (s *site) insist(args ...string) (stdout string) {
	s.Helper()
	s.until(fmt.Sprintf("%q succeeds", args), func() bool {
		out, stderr, status := s.try(args...)
		stdout = out
		if status == 2 || strings.Contains(stderr, "the job failed") {
			s.Fatalf("%q: %s", args, stderr)
		}
		return status == 0
	})
	return stdout
}

func (s *site) until(what string, holds func() bool) {
	s.Helper()
	poll := time.NewTicker(50 * time.Millisecond)
	defer poll.Stop()
	for limit := time.Now().Add(patience); !holds(); <-poll.C {
		if time.Now().After(limit) {
			s.Fatal("gave up waiting until", what)
		}
	}
}

func (s *site) log() []event {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.events)
}

// mark is the place in the log after all that has happened so far.
func (s *site) mark() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.events)
}

// awaitWithin gives the first event from a place in the log that matches.
func (s *site) awaitWithin(d time.Duration, from int, matches func(event) bool) (event, bool) {
	for limit := time.After(d); ; {
		s.mu.Lock()
		events, logged := s.events, s.logged
		s.mu.Unlock()
		for ; from < len(events); from++ {
			if matches(events[from]) {
				return events[from], true
			}
		}
		select {
		case <-logged:
		case <-limit:
			return event{}, false
		}
	}
}

func (s *site) await(from int, matches func(event) bool) {
	s.Helper()
	if _, found := s.awaitWithin(patience, from, matches); !found {
		s.Fatal("gave up waiting for an event")
	}
}

func saying(messages ...string) func(event) bool {
	return func(e event) bool { return slices.Contains(messages, e.Message) }
}

// process is a program that can be killed and started again.
type process struct {
	site *site
	args []string
	cmd  *exec.Cmd
	done chan struct{}
}

func (s *site) start(args ...string) *process {
	p := &process{site: s, args: args}
	p.start()
	s.Cleanup(p.kill)
	return p
}

func (p *process) start() {
	s := p.site
	cmd := s.command(s.Context(), p.args[0], p.args[1:]...)
	done := make(chan struct{})
	lines := bufio.NewScanner(must(cmd.StderrPipe()))
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	p.cmd, p.done = cmd, done
	go func() {
		defer close(done)
		for lines.Scan() {
			e := event{line: lines.Text()}
			_ = json.Unmarshal(lines.Bytes(), &e) // NATS logs plain text
			s.mu.Lock()
			s.events = append(s.events, e)
			close(s.logged)
			s.logged = make(chan struct{})
			s.mu.Unlock()
		}
		_ = cmd.Wait()
	}()
}

func (p *process) signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

// wait gives the exit status.
func (p *process) wait() int {
	select {
	case <-p.done:
	case <-time.After(patience):
		p.site.Fatalf("%q doesn't exit", p.args)
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	p.wait()
}

func (p *process) restart() {
	p.kill()
	p.start()
}

// startNATS starts a server that syncs every write, with more lines for its configuration.
func (s *site) startNATS(address, more string) *process {
	dir := s.TempDir()
	limit := ""
	if s.maxStore > 0 {
		limit = fmt.Sprint(", max_file_store: ", s.maxStore)
	}
	config := fmt.Sprintf("listen: %q\nauthorization {token: %q}\njetstream {store_dir: %q, sync_interval: always%s}\n%s",
		address, testToken, dir, limit, more)
	path := filepath.Join(dir, "nats.conf")
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		s.Fatal(err)
	}
	return s.start("nats-server", "--config", path)
}

func (s *site) startServe(args ...string) *process {
	return s.start(append([]string{"coordinator", "serve", "--deadline", "1s", "--log-level", "debug"}, args...)...)
}

func (s *site) startWorker(args ...string) *process {
	return s.start(append([]string{"worker", "--slots", "1", "--log-level", "debug"}, args...)...)
}

func scenarios(t testing.TB, result string) string {
	t.Helper()
	var parts struct{ Scenarios json.RawMessage }
	if err := json.Unmarshal([]byte(result), &parts); err != nil || len(parts.Scenarios) < 100 {
		t.Fatalf("not a result (%v): %.200s", err, result)
	}
	return string(parts.Scenarios)
}

var references sync.Map

// reference gives the scenarios of a job as `coordinator run` computes them.
func (s *site) reference(job string) string {
	s.Helper()
	run, _ := references.LoadOrStore(job, sync.OnceValue(func() string {
		stdout, stderr, _ := s.try("run", job, "--json", "--workers", "2")
		return cmp.Or(stdout, stderr)
	}))
	return scenarios(s, run.(func() string)())
}

// expect waits for a job, and compares its bytes with those of `coordinator run`.
func (s *site) expect(id, job string) {
	s.Helper()
	if scenarios(s, s.insist("results", id, "--wait", "--json")) != s.reference(job) {
		s.Fatalf("job %s gave other bytes than coordinator run", id)
	}
}
