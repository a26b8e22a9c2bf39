package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/cluster/statuspage"
	"github.com/cedant-sim/cedant/internal/service/httpapi"
	"github.com/cedant-sim/cedant/internal/service/notify"
)

// largestUploadMB is beyond what a job's files may hold.
const largestUploadMB = 8192

// faceFlags say how a serving coordinator meets other programs: the API that they call, and the
// webhook that it calls.
type faceFlags struct {
	api      bool
	apiMaxMB int64
	webhook  string

	notify func(context.Context, cluster.Notice) error // nil for none; set by check
}

func (f *faceFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.api, "api", false, "let programs submit and follow jobs under /api/ at the --http address")
	flags.Int64Var(&f.apiMaxMB, "api-max-mb", httpapi.DefaultMaxBytes>>20, "the most megabytes in a job sent to the API, with its files")
	flags.StringVar(&f.webhook, "notify", "", "post each job that fails or breaks its constraints to this `URL` (default CEDANT_NOTIFY)")
}

func (f *faceFlags) check(cmd *cobra.Command, httpAddress string) error {
	switch {
	case f.api && httpAddress == "":
		return errors.New("--api needs an address to answer at: add --http HOST:PORT")
	case !f.api && cmd.Flags().Changed("api-max-mb"):
		return errors.New("--api-max-mb has no effect without --api")
	case f.apiMaxMB < 1 || f.apiMaxMB > largestUploadMB:
		return fmt.Errorf("--api-max-mb is %d, but must be from 1 to %d", f.apiMaxMB, largestUploadMB)
	case cmd.Flags().Changed("notify") && f.webhook == "":
		return errors.New("--notify is empty")
	}
	address := cmp.Or(f.webhook, os.Getenv("CEDANT_NOTIFY"))
	if address == "" {
		return nil
	}
	webhook, err := notify.New(address)
	if err != nil {
		return fmt.Errorf("--notify or CEDANT_NOTIFY isn't valid: %w", err)
	}
	f.notify = webhook.Post
	return nil
}

func (f *faceFlags) routes(coordinator *cluster.Coordinator) http.Handler {
	routes := http.NewServeMux()
	routes.Handle("/", statuspage.New(coordinator, token(), writeReport))
	if f.api {
		routes.Handle("/api/", httpapi.New(coordinator.Client, token(), f.apiMaxMB<<20))
	} else {
		routes.HandleFunc("/api/", func(w http.ResponseWriter, _ *http.Request) {
			http.Error(w, "the API is off: start `coordinator serve` with --api", http.StatusNotFound)
		})
	}
	return routes
}
