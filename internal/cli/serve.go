package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/launch"
	"github.com/cedant-sim/cedant/internal/report/headline"
)

type serveFlags struct {
	serviceFlags
	embedded   bool
	server     cluster.ServerConfig
	maxStoreMB int64
	replicas   int
	deadline   time.Duration
	keep       *time.Duration // nil where it is left out
	erase      bool
	histories  string
	drain      bool
	face       faceFlags
}

func serveCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Drive the cluster's jobs and schedules until stopped",
		Long: `Drive the cluster's jobs and schedules until stopped. Shards are run by "worker" processes.

It joins the NATS server or cluster at --nats or CEDANT_NATS, or else starts its own. All state is in
NATS, so it can be killed at any moment, and two can run at once.`,
		Example: `  # One machine
  coordinator serve --store /var/lib/cedant --http 127.0.0.1:8080

  # Open to workers elsewhere, with CEDANT_TOKEN set
  coordinator serve --listen 0.0.0.0:4222 --store /var/lib/cedant

  # On a NATS cluster of three
  coordinator serve --nats nats://a:4222,nats://b:4222,nats://c:4222 --replicas 3`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.check(cmd); err != nil {
				return badInput(err)
			}
			log, err := f.logger(cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return stoppedCleanly(cmd.Context(), f.serve(cmd.Context(), log))
		},
	}
	f.register(cmd, "the status page, /metrics and /healthz")
	f.face.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.server.Listen, "listen", defaultListen, "the embedded server's `HOST:PORT`; any but loopback needs CEDANT_TOKEN")
	flags.StringVar(&f.server.Store, "store", "cedant-store", "the embedded server's `DIR`")
	flags.Int64Var(&f.maxStoreMB, "max-store-mb", 0, "the most megabytes in the embedded server's store (default 3/4 of the free disk)")
	flags.IntVar(&f.replicas, "replicas", 0, "keep `N` copies on a NATS cluster (default: as it is, or 3)")
	flags.DurationVar(&f.deadline, "deadline", 0, "how long a worker may be silent before its shards go to another (default: as it is, or 6s)")
	flags.Func("keep", "the `duration` for which finished jobs are kept; 0 is for ever (default: as it is, or 720h)", f.setKeep)
	flags.BoolVar(&f.erase, "erase-backlog", false, "remove the finished jobs that are older than --keep already")
	flags.StringVar(&f.histories, "histories", "", "the one `DIR` from which schedules may read a history afresh")
	flags.BoolVar(&f.drain, "drain", false, "finish the running jobs, begin no others, and then exit; for an upgrade")
	return cmd
}

// setKeep takes an empty value as none, so that a Compose file can pass on a variable that isn't set.
func (f *serveFlags) setKeep(text string) error {
	if text == "" {
		return nil
	}
	keep, err := time.ParseDuration(text)
	f.keep = &keep
	return err
}

func (f *serveFlags) check(cmd *cobra.Command) error {
	changed := cmd.Flags().Changed
	asked := changed("listen") || changed("store") || changed("max-store-mb")
	f.embedded = asked || f.given() == ""
	switch {
	case asked && f.URL != "":
		return errors.New("--nats joins a server, while --listen, --store and --max-store-mb start one: give one or the other")
	case f.embedded && (f.CA != "" || f.Credentials != ""):
		return errors.New("--tls-ca and --creds are for joining a server with --nats; the embedded one checks CEDANT_TOKEN")
	case changed("replicas") && (f.replicas < 1 || f.replicas > 5):
		return fmt.Errorf("--replicas is %d, but must be from 1 to 5", f.replicas)
	case f.embedded && f.replicas > 1:
		return fmt.Errorf("--replicas %d needs a NATS cluster, given with --nats", f.replicas)
	case changed("deadline") && f.deadline < time.Second:
		return fmt.Errorf("--deadline is %v, but must be at least 1s", f.deadline)
	case f.keep != nil && *f.keep < 0:
		return fmt.Errorf("--keep is %v, but must be 0 or more", *f.keep)
	case f.maxStoreMB < 0 || f.maxStoreMB > 1<<40:
		return fmt.Errorf("--max-store-mb is %d, but must be from 0 to 2^40", f.maxStoreMB)
	}
	if f.histories != "" {
		if info, err := os.Stat(f.histories); err != nil || !info.IsDir() {
			return fmt.Errorf("--histories is %q, but must be a folder", f.histories)
		}
	}
	f.server.Token = token()
	f.server.MaxStore = f.maxStoreMB << 20
	return f.face.check(cmd, f.http)
}

func (f *serveFlags) serve(ctx context.Context, log *zap.Logger) (err error) {
	config, err := engine()
	if err != nil {
		return err
	}
	launch.LimitMemory()
	config.Replicas = f.replicas
	config.Deadline = f.deadline
	if f.embedded && (f.Cert != "" || f.Key != "") {
		f.server.TLS, err = cluster.ServerTLS(f.Cert, f.Key, log)
		if err != nil {
			return err
		}
	}
	listener, err := f.listen(f.server.TLS)
	if err != nil {
		return err
	}
	if listener != nil {
		defer listener.Close()
	}
	var conn *cluster.Conn
	if f.embedded {
		var server *cluster.Server
		server, err = cluster.StartServer(f.server, log)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, server.Close()) }()
		log.Info("listening for NATS", zap.String("address", server.Address()), zap.String("store", f.server.Store))
		var stop context.CancelFunc
		ctx, stop = server.WhileWritable(ctx)
		defer stop()
		conn, err = server.Connect(log)
	} else {
		conn, err = cluster.DialPatiently(ctx, f.login(), log)
	}
	if err != nil {
		return err
	}
	defer conn.Close()
	coordinator, err := cluster.AwaitCoordinator(ctx, conn, config)
	if err != nil {
		return err
	}
	defer coordinator.Close()
	defer serveHTTP(listener, f.face.routes(coordinator), log)()
	return coordinator.Serve(ctx, cluster.ServeConfig{
		Keep: f.keep, EraseBacklog: f.erase, Drain: f.drain,
		Prepare: prepareFrom(f.histories), Judge: headline.Breach, Notify: f.face.notify,
	})
}
