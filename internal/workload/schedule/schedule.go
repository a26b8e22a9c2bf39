// Package schedule lays a job's scenarios out in rounds of shards, and folds what the shards give.
// It knows a stage only by its name, and nothing of insurance or of messages.
//
// Each scenario is a Task, and a chain of rounds of its own. The base is the lead: a variant runs beside
// it, and waits for it only to be compared with it, unless its rounds need the base's findings too.
// In a large job, small variants run whole, several to a shard.
package schedule

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/workload/wire"
)

// A Job is a list of scenarios, of which the first is the base. Its methods may be called at once.
type Job interface {
	// Len is the number of scenarios.
	Len() int
	// JSON is the job as its result quotes it.
	JSON() []byte
	// Name is a scenario's name, for an error.
	Name(scenario int) (string, error)
	// Task starts a scenario afresh. The baseline is packed, or nil where it isn't known or needed yet.
	Task(scenario int, baseline []byte) (Task, error)
	// Fold says how a stage's sums are read and added.
	Fold(stage string) (Fold, error)
}

// A Task is one scenario on its way through its stages. An error fails that scenario alone.
type Task interface {
	// Next readies the orders for the next round. It gives no shards once the task has finished.
	Next(ctx context.Context) (stage string, todo Work, err error)
	// Run does one shard of a round. It needs the orders, but not the findings.
	Run(ctx context.Context, stage string, shard int) (Sums, error)
	// Finish takes the sums of all the round's shards.
	Finish(ctx context.Context, stage string, all Sums) error
	// NeedsBase reports whether a variant's rounds or WholeSeconds read the baseline, from its settings alone.
	NeedsBase() bool
	// UseBase gives a variant the packed baseline, before it concludes.
	UseBase(baseline []byte) error
	// Conclude writes the scenario, or its failure where that isn't empty. The base's baseline is
	// packed and given to the variants.
	Conclude(failure string) (end Conclusion, baseline any)
	// WholeSeconds guesses how long the task takes in one shard, or is 0 where it should be spread.
	WholeSeconds() float64
	// Orders points to what workers need, for packing and unpacking.
	Orders() any
	// Findings points to what only the coordinator needs, for packing and unpacking.
	Findings() any
}

// Work sizes one task's part of a round.
type Work struct {
	Label   string  // what the round does, for people
	Shards  int     // 0 where there is nothing to do
	Seconds float64 // a rough guess for one shard, from the job alone
	Share   float64 // of the task that is done after the round
}

// shortSeconds is the longest shard that may pass long ones in the queue without holding them up.
const shortSeconds = 0.03

func (w Work) short() bool { return w.Seconds < shortSeconds }

// A Conclusion is a finished scenario.
type Conclusion struct {
	JSON  []byte // its entry in the result
	Error string // empty unless it failed
}

// Sums points to a stage's own type of partial sums.
type Sums = rounds.Sums

// A Fold reads and adds one stage's sums. They are added in a rounds.Tree: next is of the shards that
// follow into's, and either may be of many.
type Fold interface {
	Unpack(data []byte) (Sums, error)
	Merge(into, next Sums) error
}

// FoldOf is the Fold of sums of type S. It is nil for a stage that only ever has one shard.
type FoldOf[S any] func(into, next *S) error

// Unpack implements Fold.
func (FoldOf[S]) Unpack(data []byte) (Sums, error) {
	into := new(S)
	return into, wire.Unpack(data, into)
}

// Merge implements Fold.
func (merge FoldOf[S]) Merge(into, next Sums) error {
	if merge == nil {
		return errors.New("a stage of one shard was given several")
	}
	return merge(into.(*S), next.(*S))
}

type workload struct{ job Job }

// New gives a job's rounds.
func New(job Job) rounds.Workload { return &workload{job: job} }
