package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster"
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
			config, err := engine()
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
			submission, err := source.submission(args[0])
			if err != nil {
				return err
			}
			if err := output.check(); err != nil {
				return err
			}
			bar := newProgress(cmd.ErrOrStderr())
			var outcome *cluster.Outcome
			if local {
				outcome, err = cluster.RunLocal(cmd.Context(), config, workers, submission, bar.show)
			} else {
				outcome, err = runOnCluster(cmd.Context(), login.login(), config, submission, bar.show)
			}
			bar.clear()
			if err != nil {
				if cmd.Context().Err() != nil {
					return cmd.Context().Err()
				}
				return clusterError(err)
			}
			return output.deliver(cmd, outcome)
		},
	}
	source.register(cmd)
	output.register(cmd)
	login.register(cmd)
	cmd.Flags().IntVar(&workers, "workers", cores(), "run `N` workers in this process, each on one core")
	return cmd
}

func runOnCluster(ctx context.Context, login cluster.Login, config cluster.Config, s cluster.Submission,
	watch func(cluster.JobStatus),
) (*cluster.Outcome, error) {
	conn, err := cluster.Dial(login, zap.NewNop())
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	coordinator, err := cluster.NewCoordinator(ctx, conn, config)
	if err != nil {
		return nil, err
	}
	defer coordinator.Close()
	return coordinator.Run(ctx, s, watch)
}
