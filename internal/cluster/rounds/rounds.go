// Package rounds is the contract between the cluster, which moves bytes, and a workload, which
// gives them meaning. It imports nothing of either.
//
// A job is a list of parts, whose outputs in order are its result. A chain makes the output of one
// part, or of a few small ones, through a sequence of rounds. A round is a set of independent
// shards, whose sums fold in a fixed Tree. Chains run side by side, and wait for none but the
// first, the lead, where they need what it found.
package rounds

import "context"

// Opener reads a packed job. It does no I/O, and gives the same Workload on every machine.
type Opener func(spec []byte) (Workload, error)

// Workload is a job as chains of rounds. Its methods are safe for concurrent use, and pure: the
// cluster repeats calls after a crash and uses the sums that it stored the first time. An error would
// recur on any retry, so it fails the job. The exception is the context's own error.
//
// A lead argument is the lead chain's Step.Lead, or nil while that chain is under way. A call that
// can answer without it must give the same answer with it.
type Workload interface {
	// Parts is at least 1.
	Parts() int
	// Begin lays out the chain that starts at a part.
	Begin(first int, lead []byte) (Chain, error)
	// Plan gives a chain's next step. folded is the total of the round that the last step asked for,
	// and nil where it asked for none.
	Plan(ctx context.Context, state []byte, folded Sums, lead []byte) (Step, error)
	// Run computes the sums of one shard from its round's Input.
	Run(ctx context.Context, input []byte, shard int) (Sums, error)
	// Fold says how the sums of a Kind of round are added and sent.
	Fold(kind string) (Fold, error)
}

// Chain is the start of a chain.
type Chain struct {
	Parts int    // how many it covers; 0 where it can't begin without the lead
	State []byte // for its first Plan
}

// Step is what a chain does next: a round, a wait for the lead, or else its end.
type Step struct {
	Round *Round
	Waits bool
	State []byte // for the next Plan; of any size

	Output   []byte   // its piece of the result's JSON, which has no "run" part
	Failures []string // of those of its parts that failed; the others' results stand
	Lead     []byte   // what the lead chain tells the others; never empty
}

// Ends reports whether the step is the chain's last.
func (s Step) Ends() bool { return s.Round == nil && !s.Waits }

// Round is a set of shards that can run anywhere, in any order.
type Round struct {
	Label   string  // what the round does, for people
	Kind    string  // names its Fold; rounds of a kind have sums of a like size
	Shards  int     // at least 1
	Seconds float64 // a rough guess for one shard
	Short   bool    // each shard takes milliseconds, so it shouldn't queue behind long ones
	Share   float64 // of the chain's work that is done after the round, roughly
	Input   []byte  // what workers need beside the job; of any size
}

// Sums points to a workload's own type of partial sums, of one shard or of several in a row.
type Sums any

// A Fold adds and sends one kind of sums. Packing and unpacking them must change no bit.
type Fold interface {
	// Merge takes in the sums of the shards that follow. Either side may be of many shards.
	Merge(into, next Sums) error
	// Final reports that no later shard can change these sums, so the round needs no more.
	Final(Sums) bool
	Pack(Sums) ([]byte, error)
	Unpack(data []byte) (Sums, error)
}
