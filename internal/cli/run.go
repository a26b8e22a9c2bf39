package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/launch"
)

func runCommand() *cobra.Command {
	var (
		source  jobFlags
		output  outcomeFlags
		login   loginFlags
		workers int
	)
	cmd := &cobra.Command{
		Use:   "run JOB",
		Short: "Run a job to its end, and print the result",
		Long: `Run a job to its end, and print the result.

It runs on this machine, and opens no port. With --nats or CEDANT_NATS it runs on that cluster's
workers instead, whether or not anything serves the cluster. Ctrl-C cancels the job.`,
		Example: `  coordinator run job.yaml
  coordinator run job.yaml --set treaty.loading=0.5 --out report
  coordinator run job.yaml --json --nats nats://10.0.0.5:4222 > result.json`,
		Args: arguments("JOB"),
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := engine() // a mistake in the environment is named before any in the job
			if err != nil {
				return err
			}
			counted := cmd.Flags().Changed("workers")
			local := login.URL == "" && (counted || login.given() == "")
			if local {
				if err := checkSlots("--workers", workers); err != nil {
					return err
				}
			} else if counted {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning: --workers has no effect with --nats, which uses the cluster's workers")
			}
			job, err := source.load(args[0])
			if err != nil {
				return err
			}
			if err := output.check(); err != nil {
				return err
			}
			bar := newProgress(cmd.ErrOrStderr())
			place := login.cluster()
			if local {
				place = cedant.WithWorkers(workers)
			}
			got, err := cedant.Run(cmd.Context(), job, place, cedant.WithProgress(bar.show))
			bar.clear()
			return output.deliver(cmd, got, err)
		},
	}
	source.register(cmd)
	output.register(cmd)
	login.register(cmd)
	cmd.Flags().IntVar(&workers, "workers", launch.Cores(), "run `N` workers in this process, each on one core")
	return cmd
}
