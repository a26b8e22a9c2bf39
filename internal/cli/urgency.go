package cli

import (
	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/cluster"
)

// urgencyFlags are shared by the commands that leave a job with the cluster.
type urgencyFlags struct {
	cluster.Urgency
	priority string
}

func (f *urgencyFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.priority, "priority", "normal", "the job's `RANK` against others: low, normal, high, or a whole number; higher goes first")
	cmd.Flags().DurationVar(&f.Timeout, "timeout", 0, "fail the job if it hasn't finished so long after it was accepted, such as 2h")
}

// read gives the flags' values. Its error gives exit status 2.
func (f *urgencyFlags) read() (cluster.Urgency, error) {
	var err error
	f.Priority, err = cluster.ParsePriority(f.priority)
	if err == nil {
		err = f.Check()
	}
	return f.Urgency, badInput(err)
}
