//go:build unix

package system

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
)

func TestRunShowsABarOnATerminalAndLeavesNothingWhenItIsStopped(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	bar := regexp.MustCompile(`^\[#*\.+\] +\d+%  \w+ left  \S`)
	for way, stop := range map[string]func(terminal *os.File, run *os.Process) error{
		"Ctrl-C":  func(terminal *os.File, _ *os.Process) error { _, err := terminal.WriteString("\x03"); return err },
		"hang-up": func(_ *os.File, run *os.Process) error { return run.Signal(syscall.SIGHUP) },
	} {
		if way == "hang-up" && signal.Ignored(syscall.SIGHUP) { // the program would inherit that
			continue
		}
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		var stdout bytes.Buffer
		temporary := t.TempDir()
		run := s.command(ctx, "coordinator", "run", longJob, "--workers", "1", "--set", "simulation.paths=5e7")
		run.Env = append(run.Env, "TMPDIR="+temporary)
		run.Stdout = &stdout
		terminal := must(pty.Start(run))
		defer terminal.Close()

		screen := bufio.NewReader(terminal)
		for line := ""; !bar.MatchString(line); {
			var err error
			line, err = screen.ReadString('\r')
			if err != nil {
				t.Fatalf("no bar with the time left: %q, %v", line, err)
			}
		}
		if len(must(os.ReadDir(temporary))) != 1 {
			t.Error("the store isn't in TMPDIR")
		}
		if err := stop(terminal, run.Process); err != nil {
			t.Fatal(err)
		}
		rest, _ := io.ReadAll(screen) // a terminal ends with an error
		_ = run.Wait()
		if status := run.ProcessState.ExitCode(); status != 1 || stdout.Len() > 0 || !strings.HasSuffix(string(rest), "coordinator: interrupted\r\n") {
			t.Errorf("%s gave status %d, %q and %q", way, status, &stdout, rest)
		}
		if left := must(os.ReadDir(temporary)); len(left) > 0 {
			t.Errorf("%s left %v", way, left)
		}
	}
}

func TestRunsExitStatuses(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	if stdout, stderr, status := s.try("run", smallJob); status != 0 || !strings.Contains(stdout, "optimal") || strings.Contains(stderr, "\r") {
		t.Errorf("a sound job gave status %d, %q and %q", status, stdout, stderr)
	}
	s.refuses(2, "must be above 0", "run", smallJob, "--set", "horizon=0")
	s.refuses(1, "can't reach NATS", "run", smallJob, "--nats", freeAddress())
	// The intensity is sound at the start, and negative on some paths.
	_, stderr, status := s.try("run", "testdata/particles.yaml", "--set", "claims.intensity=30+300*y", "--set", "simulation.particles=1000")
	if status != 1 || !strings.Contains(stderr, "30+300*y") {
		t.Errorf("a job that goes bad gave status %d and %q", status, stderr)
	}
}
