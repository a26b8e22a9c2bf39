// Package launch joins jobs and their arithmetic to the cluster, which knows nothing of either.
// It holds what the root package and the command line's services both need.
package launch

import (
	"context"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/version"
	"github.com/cedant-sim/cedant/internal/workload"
)

// Config describes this program's arithmetic to the cluster. Its error is a mistake in the environment.
func Config() (cluster.Config, error) {
	err := workload.CheckEnvironment()
	if err != nil {
		return cluster.Config{}, err
	}
	return cluster.Config{
		Open:  workload.Open,
		Build: cluster.Build{Version: version.String(), Numerics: workload.Numerics(), Vector: workload.Vector()},
	}, nil
}

// Submission packs a job with its history.
func Submission(checked *job.Job) (cluster.Submission, error) {
	spec, err := checked.Pack()
	return cluster.Submission{Name: checked.Name(), Spec: spec}, err
}

// WithClient connects to a cluster for one piece of work.
func WithClient(ctx context.Context, login cluster.Login, work func(*cluster.Client) error) error {
	conn, err := cluster.Dial(login, zap.NewNop())
	if err != nil {
		return err
	}
	defer conn.Close()
	client, err := cluster.NewClient(ctx, conn)
	if err != nil {
		return err
	}
	defer client.Close()
	return work(client)
}
