package cli

import (
	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/job"
)

// jobFlags are shared by the commands that read a job file.
type jobFlags struct {
	sets []string
}

// register adds --set to a command, and has the shell complete its argument with job files.
func (f *jobFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.sets, "set", nil, "change one setting, as `PATH=VALUE`, such as treaty.loading=0.5 (repeatable)")
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt)
}

// load reads and checks a job. Its error gives exit status 2.
func (f *jobFlags) load(path string) (*job.Job, error) {
	loaded, err := job.Load(path, f.sets)
	return loaded, badInput(err)
}
