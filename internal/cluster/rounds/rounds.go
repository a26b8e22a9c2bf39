// Package rounds is the contract between the cluster, which moves bytes, and a workload, which
// gives them meaning. It imports nothing of either.
package rounds

import "context"

// Opener reads a packed job. It is cheap, does no I/O, and gives the same Workload on every machine.
type Opener func(spec []byte) (Workload, error)

// Workload is a job as a sequence of rounds, each a set of independent shards. Its methods are pure
// and safe for concurrent use, so an error from one would recur on any retry: it fails the job.
// The exception is the context's own error.
type Workload interface {
	// Plan gives the step after the previous round, from the last Checkpoint of that round's
	// Reducer. Both are nil at the start.
	Plan(ctx context.Context, previous *Round, folded []byte) (Step, error)
	// Run computes the partial sums of one shard from its round's Input.
	Run(ctx context.Context, input []byte, shard int) ([]byte, error)
	// Reduce starts folding a round, or resumes from a Checkpoint where that isn't nil.
	Reduce(round Round, checkpoint []byte) (Reducer, error)
}

// Reducer folds the partial sums of one round.
type Reducer interface {
	// Add takes each shard once, in index order. Once it reports enough, the round is over and
	// its later shards must not be added.
	Add(shard int, partial []byte) (enough bool, err error)
	// Checkpoint saves the fold so far.
	Checkpoint() ([]byte, error)
}

// Round is a set of shards that can run anywhere, in any order.
type Round struct {
	Label    string  // what the round does, for people
	Shards   int     // at least 1
	Short    bool    // each shard takes milliseconds, so it shouldn't queue behind long ones
	From, To float64 // the estimated share of the job's work done before and after the round
	Input    []byte  // what workers need beside the job; of any size
	State    []byte  // what only the coordinator needs; of any size
}

// Step is the next round or, where Round is nil, the end of the job.
type Step struct {
	Round *Round
	// Result is the result's JSON, without its "run" part.
	Result []byte
	// Failure, where not empty, says which part of the job failed. Result holds the rest.
	Failure string
}
