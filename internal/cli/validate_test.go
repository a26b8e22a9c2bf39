package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

const soundJob = `version: 1
horizon: 1
claims:
  model: poisson
  intensity: 5
  severity: {law: lognormal, mu: 0, sigma: 0.8}
premium: {rate: 9}
simulation: {paths: 1000}
`

// outcome is what a user sees of a command.
type outcome struct {
	status         int
	stdout, stderr string
}

func outcomeOf(ctx context.Context, root *cobra.Command, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	status := execute(ctx, root, args)
	return outcome{status, stdout.String(), stderr.String()}
}

// inFolderWith moves the test to a new folder that has these files.
func inFolderWith(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestStatusAndMessages(t *testing.T) {
	t.Setenv("CEDANT_NATS", "")
	inFolderWith(t, map[string]string{
		"job.yaml":         soundJob,
		"bad.yaml":         strings.Replace(soundJob, "0.8", "-0.8", 1),
		"legacy.yaml":      soundJob + "name: Sch\xe4den\n",
		"model/job.yaml":   soundJob + "history: {file: claims.csv}\n",
		"model/claims.csv": "Date,Loss\n2020-01-15,1.5\n2020-03-02,0.7\n",
	})
	const mistake = "bad.yaml:6: claims.severity.sigma is -0.8, but must be above 0\n"
	for line, want := range map[string]outcome{
		"validate job.yaml":       {0, "job.yaml is valid: poisson claims, 1000 paths\n", ""},
		"validate model/job.yaml": {0, `2 claims from 2020-01-15 to 2020-03-02, with times in "Date"`, "warning: the history is not used"},
		"validate bad.yaml --set claims.severity.sigma=1 --set sweep.capital=[1,2]": {0, "3 scenarios", ""},
		"validate legacy.yaml --json":        {0, "Sch\u00e4den", "read as Windows-1252"},
		"validate bad.yaml":                  {2, "", mistake},
		"run bad.yaml --json":                {2, "", mistake},
		"validate job.yaml --set horizon=-1": {2, "", `job.yaml: --set "horizon=-1": horizon is -1, but must be above 0`},
		"validate lost.yaml":                 {2, "", "lost.yaml: can't read the file"},
		"validate model":                     {2, "", "model: can't read the file"},
		"validate":                           {2, "", "JOB is missing"},
		"validate job.yaml bad.yaml":         {2, "", `unexpected argument "bad.yaml"`},
		"validate job.yaml --jsn":            {2, "", "unknown flag: --jsn"},
		"valdate job.yaml":                   {2, "", "did you mean validate?"},
		"completion csh":                     {2, "", `unknown command "csh"`},
		"completion bash":                    {0, "bash completion", ""},
		"--version":                          {0, "coordinator version ", ""},
		"":                                   {0, "Examples:", ""},
		"schema":                             {0, `"$schema"`, ""},
	} {
		got := outcomeOf(t.Context(), Coordinator(), strings.Fields(line)...)
		shows := func(got, want string) bool { return strings.Contains(got, want) && (got == "") == (want == "") }
		if got.status != want.status || !shows(got.stdout, want.stdout) || !shows(got.stderr, want.stderr) {
			t.Errorf("coordinator %s gave %+v, want %+v", line, got, want)
		}
	}
}

func TestVerdictAsJSON(t *testing.T) {
	inFolderWith(t, map[string]string{"job.yaml": soundJob})
	verdictOn := func(status int, args ...string) (found verdict) {
		got := outcomeOf(t.Context(), Coordinator(), append([]string{"validate", "--json"}, args...)...)
		if err := json.Unmarshal([]byte(got.stdout), &found); err != nil || got.status != status {
			t.Fatalf("%q gave %+v: %v", args, got, err)
		}
		return found
	}
	first := verdictOn(0, "job.yaml", "--set", "capital=5%")
	if err := os.WriteFile("again.json", first.Job, 0o600); err != nil {
		t.Fatal(err)
	}
	if again := verdictOn(0, "again.json"); !again.Valid || !bytes.Equal(again.Job, first.Job) || !bytes.Contains(again.Job, []byte(`"capital": 0.05`)) {
		t.Errorf("the job as run changed from %s to %s", first.Job, again.Job)
	}
	bad := verdictOn(2, "job.yaml", "--set", "claims.severity.mu=null")
	if bad.Valid || len(bad.Mistakes) != 1 || bad.Mistakes[0].Line != 6 || bad.Mistakes[0].Setting != "claims.severity" {
		t.Errorf("got %+v", bad)
	}
}

func TestHowACommandEnds(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	for _, c := range []struct {
		work func() error
		want outcome
	}{
		{func() error { return errors.New("no luck") }, outcome{1, "", "tool: no luck\n"}},
		{func() error { return badInput(errors.New("no sense")) }, outcome{2, "", "tool: no sense\n"}},
		{func() error { return badInput(nil) }, outcome{}},
		{ctx.Err, outcome{1, "", "tool: interrupted\n"}},
		{func() error { panic("oops") }, outcome{1, "", "tool: a bug in version devel stopped the command: oops\n"}},
	} {
		if got := outcomeOf(ctx, &cobra.Command{Use: "tool", RunE: func(*cobra.Command, []string) error { return c.work() }}); got != c.want {
			t.Errorf("got %+v, want %+v", got, c.want)
		}
	}
}

func TestEveryCommandShowsAnExample(t *testing.T) {
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		if cmd.Short == "" || cmd.Example == "" && !cmd.HasSubCommands() && cmd.Parent() == cmd.Root() {
			t.Errorf("%s lacks a summary or an example", cmd.CommandPath())
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(Coordinator())
}
