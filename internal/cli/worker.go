package cli

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/cluster/statuspage"
	"github.com/cedant-sim/cedant/internal/launch"
)

type workerFlags struct {
	serviceFlags
	slots int
	grace time.Duration
}

// Worker builds the worker's command.
func Worker() *cobra.Command {
	var f workerFlags
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Run shards of the cluster's jobs until stopped",
		Long: `Run shards of the cluster's jobs until stopped.

A worker needs no disk, and can join or leave at any moment. On SIGTERM or Ctrl-C it finishes its
shards, or hands back those that outlast --grace. It waits for a NATS server that isn't up yet.

Environment: CEDANT_NATS (the URL), CEDANT_TOKEN, and CEDANT_VECTOR (avx512, avx2, neon or none).`,
		Example: `  # Beside "coordinator serve" on this machine
  worker

  # On another machine, with CEDANT_TOKEN set, leaving some cores free
  worker --nats nats://10.0.0.5:4222 --slots 12`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkSlots("--slots", f.slots); err != nil {
				return err
			}
			if f.grace < 0 {
				return badInput(fmt.Errorf("--grace is %v, but must be 0 or more", f.grace))
			}
			log, err := f.logger(cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return stoppedCleanly(cmd.Context(), f.work(cmd.Context(), log))
		},
	}
	cmd.CompletionOptions.DisableDefaultCmd = true
	f.register(cmd, "/healthz")
	cmd.Flags().IntVar(&f.slots, "slots", launch.Cores(), "run `N` shards at once; the default is one for each core, within a container's limit")
	cmd.Flags().DurationVar(&f.grace, "grace", 3*time.Second, "how long shards may go on after SIGTERM")
	return cmd
}

func (f *workerFlags) work(ctx context.Context, log *zap.Logger) error {
	config, err := engine()
	if err != nil {
		return err
	}
	listener, err := f.listen(nil)
	if err != nil {
		return err
	}
	if listener != nil {
		defer listener.Close()
	}
	conn, err := cluster.DialPatiently(ctx, f.login(), log)
	if err != nil {
		return err
	}
	defer conn.Close()
	worker := cluster.NewWorker(conn, cluster.WorkerConfig{Open: config.Open, Build: config.Build, Slots: f.slots, Grace: f.grace})
	routes := http.NewServeMux()
	routes.Handle("GET /healthz", statuspage.Health(worker.Healthy))
	defer serveHTTP(listener, routes, log)()
	return worker.Run(ctx)
}
