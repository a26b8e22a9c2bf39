package cedant

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/launch"
)

// Submit hands a job, with its history, to the cluster of [WithCluster], and gives its id. The job is
// then stored, and "coordinator serve" finishes it whatever restarts.
func Submit(ctx context.Context, job *Job, options ...Option) (id string, err error) {
	chosen := choose(options)
	submission, err := job.submission(chosen.settings)
	if err != nil {
		return "", err
	}
	submission.ID = chosen.id
	submission.Urgency = chosen.urgency
	err = chosen.withClient(ctx, func(client *cluster.Client) (err error) {
		id, err = client.Submit(ctx, submission)
		return err
	})
	return id, err
}

// Wait gives a submitted job's result once it has finished. It needs [WithCluster]. Ending ctx leaves
// the job running. With [ErrPartial] there is a result as well as an error.
func Wait(ctx context.Context, id string, options ...Option) (*Result, error) {
	chosen := choose(options)
	return chosen.collect(ctx, func(client *cluster.Client) (*cluster.Outcome, error) {
		err := client.Wait(ctx, id, chosen.watch)
		if err != nil {
			return nil, err
		}
		return client.Result(ctx, id)
	})
}

// Fetch is [Wait] without the waiting: a job that hasn't finished gives an error.
func Fetch(ctx context.Context, id string, options ...Option) (*Result, error) {
	return choose(options).collect(ctx, func(client *cluster.Client) (*cluster.Outcome, error) {
		return client.Result(ctx, id)
	})
}

func (c choices) collect(ctx context.Context, ask func(*cluster.Client) (*cluster.Outcome, error)) (*Result, error) {
	var outcome *cluster.Outcome
	err := c.withClient(ctx, func(client *cluster.Client) (err error) {
		outcome, err = ask(client)
		return err
	})
	if err != nil {
		return nil, err
	}
	return newResult(outcome)
}

func (c choices) withClient(ctx context.Context, work func(*cluster.Client) error) error {
	if c.login == nil {
		return inputError{errors.New("a submitted job needs a cluster: add the option WithCluster")}
	}
	return launch.WithClient(ctx, *c.login, work)
}
