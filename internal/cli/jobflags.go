package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/job"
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
func (f *jobFlags) load(path string) (*job.Job, error) {
	var loaded *job.Job
	var err error
	done := make(chan any, 1)
	go func() {
		defer func() { done <- recover() }()
		loaded, err = job.Load(path, f.sets)
	}()
	select {
	case <-f.cmd.Context().Done(): // a large sweep, or a pipe, may keep the load busy; it ends with the process
		return nil, f.cmd.Context().Err()
	case fault := <-done:
		if fault != nil {
			panic(fault) // for execute to report
		}
	}
	if err == nil && loaded.GuessedEncoding() {
		fmt.Fprintf(f.cmd.ErrOrStderr(), "warning: %s is not in UTF-8 or UTF-16, so it was read as Windows-1252; if its names look wrong, save it as UTF-8\n", path)
	}
	return loaded, badInput(err)
}
