package cli

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/version"
	"github.com/cedant-sim/cedant/internal/workload"
)

const defaultListen = "127.0.0.1:4222"

// loginFlags are shared by the commands that connect to NATS.
type loginFlags struct {
	cluster.Login
}

func (f *loginFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	// The environment is read later, so that --help never shows a password.
	flags.StringVar(&f.URL, "nats", "", "the cluster's `URL`, or several with commas (or set CEDANT_NATS; a token goes in CEDANT_TOKEN)")
	flags.StringVar(&f.Credentials, "creds", "", "log in to NATS with this credentials `FILE`")
	flags.StringVar(&f.CA, "tls-ca", "", "use TLS, and trust the authorities in this `FILE`")
	flags.StringVar(&f.Cert, "tls-cert", "", "this process's TLS certificate `FILE`")
	flags.StringVar(&f.Key, "tls-key", "", "the key `FILE` of --tls-cert")
}

// given is the URL that the user gave, or "".
func (f *loginFlags) given() string { return cmp.Or(f.URL, os.Getenv("CEDANT_NATS")) }

func (f *loginFlags) login() cluster.Login {
	login := f.Login
	login.URL = cmp.Or(f.given(), "nats://"+defaultListen)
	login.Token = token()
	return login
}

func token() string { return os.Getenv("CEDANT_TOKEN") }

// withClient runs a short command against the cluster.
func (f *loginFlags) withClient(ctx context.Context, work func(*cluster.Client) error) error {
	conn, err := cluster.Dial(f.login(), zap.NewNop())
	if err != nil {
		return clusterError(err)
	}
	defer conn.Close()
	client, err := cluster.NewClient(ctx, conn)
	if err != nil {
		return err
	}
	defer client.Close()
	return clusterError(work(client))
}

// clusterError gives exit status 2 to the errors that are the user's to mend.
func clusterError(err error) error {
	if errors.Is(err, cluster.ErrInput) {
		return badInput(err)
	}
	return err
}

// engine describes this program's arithmetic to the cluster.
func engine() (cluster.Config, error) {
	if err := workload.CheckEnvironment(); err != nil {
		return cluster.Config{}, badInput(err)
	}
	return cluster.Config{
		Open:  workload.Open,
		Build: cluster.Build{Version: version.String(), Numerics: workload.Numerics(), Vector: workload.Vector()},
	}, nil
}

// submission reads a job file and packs it with its history.
func (f *jobFlags) submission(path string) (cluster.Submission, error) {
	loaded, err := f.load(path)
	if err != nil {
		return cluster.Submission{}, err
	}
	spec, err := loaded.Pack()
	return cluster.Submission{Name: loaded.Name(), Spec: spec}, err
}
