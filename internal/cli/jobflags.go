package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/launch"
)

// jobFlags are shared by the commands that read a job file.
type jobFlags struct {
	sets []string
	cmd  *cobra.Command
}

// register adds --set to a command, and has the shell complete its argument with job files.
func (f *jobFlags) register(cmd *cobra.Command) {
	f.cmd = cmd
	cmd.Flags().StringArrayVar(&f.sets, "set", nil, "change one setting, as `PATH=VALUE`, such as treaty.loading=0.5 (repeatable)")
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt)
}

// load reads and checks a job. Its error gives exit status 2.
func (f *jobFlags) load(path string) (*cedant.Job, error) {
	return loadJob(f.cmd, path, func() (*cedant.Job, error) { return cedant.Load(path, f.sets...) })
}

// loadForSchedule is load for a schedule, which stores the job in a form that package cedant doesn't export.
func (f *jobFlags) loadForSchedule(path string) (*job.Job, error) {
	return loadJob(f.cmd, path, func() (*job.Job, error) { return job.Load(path, f.sets) })
}

// submission reads a job file and packs it with its history.
func (f *jobFlags) submission(path string) (cluster.Submission, error) {
	loaded, err := f.loadForSchedule(path)
	if err != nil {
		return cluster.Submission{}, err
	}
	return launch.Submission(loaded)
}

// loadJob calls load, gives up on it at an interrupt, and warns of a guessed encoding.
func loadJob[J interface{ GuessedEncoding() bool }](cmd *cobra.Command, path string, load func() (J, error)) (J, error) {
	var loaded, none J
	var err error
	done := make(chan any, 1)
	go func() {
		defer func() { done <- recover() }()
		loaded, err = load()
	}()
	select {
	case <-cmd.Context().Done(): // a large sweep, or a pipe, may keep the load busy; it ends with the process
		return none, cmd.Context().Err()
	case fault := <-done:
		if fault != nil {
			panic(fault) // for execute to report
		}
	}
	if err == nil && loaded.GuessedEncoding() {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s is not in UTF-8 or UTF-16, so it was read as Windows-1252; if its names look wrong, save it as UTF-8\n", path)
	}
	return loaded, badInput(err)
}
