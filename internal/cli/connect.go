package cli

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/launch"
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

// cluster is the option that sends work to the cluster of these flags.
func (f *loginFlags) cluster() cedant.Option { return cedant.WithCluster(cedant.Cluster(f.login())) }

func token() string { return os.Getenv("CEDANT_TOKEN") }

// withClient runs a short command against the cluster.
func (f *loginFlags) withClient(ctx context.Context, work func(*cluster.Client) error) error {
	return clusterError(launch.WithClient(ctx, f.login(), work))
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
	config, err := launch.Config()
	return config, badInput(err)
}

func checkSlots(flag string, n int) error { return badInput(launch.CheckSlots(flag, n)) }
