//go:build unix

package system

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// stack is deploy/compose.yaml on the real Docker engine, under a name of its own.
type stack struct {
	*site
	name    string
	root    string
	compose []string
	env     []string
}

func (s *stack) exec(env []string, args ...string) (string, error) {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = s.root
	cmd.Env = slices.Concat(os.Environ(), s.env, env)
	out, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func (s *stack) run(args ...string) string {
	s.Helper()
	out, err := s.exec([]string{"CGO_ENABLED=0", "GOOS=linux"}, args...)
	if err != nil {
		s.Fatalf("%q: %v\n%s", args, err, out)
	}
	return out
}

func (s *stack) composing(args ...string) []string {
	return slices.Concat(s.compose, []string{"-f", "deploy/compose.yaml", "-p", s.name}, args)
}

// containers lists the project's running containers that pass some more filters.
func (s *stack) containers(filters ...string) []string {
	args := []string{"docker", "ps", "--quiet", "--filter", "label=com.docker.compose.project=" + s.name}
	for _, filter := range filters {
		args = append(args, "--filter", filter)
	}
	return strings.Fields(s.run(args...))
}

// makeBuildImage stands in for the Go image: it runs the Dockerfile's own build command on this
// machine, and packs the programs with a `go` that hands them out.
func (s *stack) makeBuildImage() {
	dir := s.TempDir()
	var build []string
	line := regexp.MustCompile(`RUN (\["go", "build".*)`).FindSubmatch(must(os.ReadFile(filepath.Join(s.root, "deploy", "Dockerfile"))))
	if line == nil || json.Unmarshal(line[1], &build) != nil {
		s.Fatal("the Dockerfile has no go build")
	}
	build[slices.Index(build, "-o")+1] = filepath.Join(dir, "built") + "/"
	s.run(build...)
	s.run("go", "build", "-o", filepath.Join(dir, "bin", "go"), "./internal/tests/system/testdata/standin-go")
	for name, text := range map[string]string{
		"Dockerfile":          "FROM scratch\nCOPY . /\nCOPY ca-certificates.crt /etc/ssl/certs/\n",
		"ca-certificates.crt": "",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			s.Fatal(err)
		}
	}
	s.run("docker", "build", "--tag", s.name, "--label", "cedant-test="+s.name, dir)
}

func newStack(t *testing.T, web string) *stack {
	s := &stack{name: fmt.Sprint("cedanttest", os.Getpid()), root: testenv.Root(t)}
	for _, compose := range [][]string{{"docker-compose"}, {"docker", "compose"}} {
		if _, err := s.exec(nil, append(compose, "version")...); err == nil {
			s.compose = compose
		}
	}
	if _, err := s.exec(nil, "docker", "info"); err != nil || s.compose == nil {
		testenv.Missing(t, "a running Docker engine and Compose")
	}
	nats := freeAddress()
	s.site = newSite(t, nats)
	s.env = []string{
		"CEDANT_TOKEN=" + testToken, "CEDANT_BUILD_IMAGE=" + s.name, "CEDANT_BIND=127.0.0.1", "CEDANT_WORKER_CPUS=1",
		"CEDANT_NATS_PORT=" + strings.TrimPrefix(nats, "127.0.0.1:"), "CEDANT_HTTP_PORT=" + strings.TrimPrefix(web, "127.0.0.1:"),
	}
	t.Cleanup(func() {
		if logs, _ := s.exec(nil, s.composing("logs")...); t.Failed() || strings.Contains(logs, testToken) {
			t.Errorf("the token must not be in the containers' logs, which end:\n%s", logs[max(0, len(logs)-4000):])
		}
		_, _ = s.exec(nil, s.composing("down", "--volumes", "--rmi", "local", "--timeout", "1")...)
		// The Dockerfile's first stage is left as untagged images, which inherit the stand-in's label.
		_, _ = s.exec(nil, "docker", "image", "prune", "--all", "--force", "--filter", "label=cedant-test="+s.name)
	})
	return s
}

// scale sets the number of workers, and waits until the cluster sees them, each held to its one core.
func (s *stack) scale(workers int) {
	s.Helper()
	s.run(s.composing("up", "--detach", "--scale", fmt.Sprint("worker=", workers))...)
	s.untilWorkers(workers)
}

func (s *stack) untilWorkers(workers int) {
	s.Helper()
	s.until(fmt.Sprint(workers, " workers have a slot each"), func() bool {
		var status struct{ Workers []struct{ Slots int } }
		_ = json.Unmarshal([]byte(s.insist("status", "--json")), &status)
		return len(status.Workers) == workers && !slices.ContainsFunc(status.Workers, func(w struct{ Slots int }) bool { return w.Slots != 1 })
	})
}

func TestCompose(t *testing.T) {
	t.Parallel()
	web := freeAddress()
	s := newStack(t, web)
	if out, err := s.exec([]string{"CEDANT_TOKEN="}, s.composing("config")...); err == nil || !strings.Contains(out, "set CEDANT_TOKEN") {
		t.Errorf("without a token: %v: %s", err, out)
	}
	s.makeBuildImage()
	s.scale(1)

	jobs := &series{site: s.site, job: *faultJob}
	underWay := func() {
		s.until("a job is under way", func() bool {
			if len(jobs.ids) == 0 || s.state(jobs.current()).ended() {
				jobs.submit()
			}
			job := s.state(jobs.current())
			return job.State == "running" && job.ShardsDone > 0
		})
	}
	underWay()
	s.scale(3)
	underWay()
	s.scale(2)
	underWay()
	cutOff := s.containers("label=com.docker.compose.service=worker")[0]
	s.run("docker", "network", "disconnect", s.name+"_default", cutOff)
	s.untilWorkers(1)
	s.expect(jobs.current(), jobs.job)
	s.run("docker", "network", "connect", s.name+"_default", cutOff)
	s.untilWorkers(2)
	t.Logf("%d jobs gave the same bytes under %s", len(jobs.ids), s.run(append(s.compose, "version", "--short")...))

	s.until("all are healthy", func() bool { return len(s.containers("health=healthy")) == 4 })
	s.do("health", "http://"+web+"/healthz")
	if user := s.run("docker", "inspect", "--format", "{{.Config.User}}", cutOff); user != "65532:65532" {
		t.Errorf("the worker runs as %q", user)
	}
	if out, err := s.exec([]string{"CEDANT_TOKEN=wrong"}, filepath.Join(binDir, "coordinator"), "status", "--nats", s.url); err == nil || !strings.Contains(out, "refused the login") {
		t.Errorf("with a wrong token: %v: %s", err, out)
	}
}
