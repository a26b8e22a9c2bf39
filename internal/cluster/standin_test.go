package cluster

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
)

// standIn is a workload whose result is a chain of hashes over every input, state and partial sum,
// so any shard that is lost, repeated or out of order changes it.
type standIn struct {
	Salt           string
	Rounds, Shards int
	Short          bool
	Wait           time.Duration // in each shard
	PlanWait       time.Duration
	Bulk           int    // bytes in each input, state, checkpoint and result
	Sums           int    // bytes in each partial sum
	Enough         int    // shards after which a round ends; 0 for all
	Fault          string // what goes wrong, at shard FaultAt where that applies
	FaultAt        int
}

func (s standIn) submission() Submission {
	spec, _ := json.Marshal(s)
	return Submission{Name: "stand-in", Spec: spec}
}

func openStandIn(spec []byte) (rounds.Workload, error) {
	var s standIn
	err := json.Unmarshal(spec, &s)
	return s, err
}

func stretch(size int, parts ...any) []byte {
	sum := sha256.Sum256(fmt.Append(nil, parts...))
	return bytes.Repeat(sum[:], 1+size/len(sum))
}

func (s standIn) Plan(ctx context.Context, previous *rounds.Round, folded []byte) (rounds.Step, error) {
	if s.Fault == "panic in plan" {
		panic("no plan")
	}
	if s.PlanWait > 0 && !pause(ctx, s.PlanWait) {
		return rounds.Step{}, ctx.Err()
	}
	index := 0
	chain := sha256.Sum256(append([]byte(s.Salt), folded...))
	if previous != nil {
		index = int(previous.To*float64(s.Rounds) + 0.5)
		chain = sha256.Sum256(append(chain[:], previous.State...))
	}
	if index == s.Rounds {
		step := rounds.Step{Result: stretch(s.Bulk, chain)}
		if s.Fault == "partly" {
			step.Failure = "one scenario failed"
		}
		return step, nil
	}
	return rounds.Step{Round: &rounds.Round{
		Label: fmt.Sprint("round ", index), Shards: s.Shards, Short: s.Short,
		From: float64(index) / float64(s.Rounds), To: float64(index+1) / float64(s.Rounds),
		Input: stretch(s.Bulk, "input", chain), State: stretch(s.Bulk, "state", chain),
	}}, nil
}

func (s standIn) Run(ctx context.Context, input []byte, shard int) ([]byte, error) {
	if shard == s.FaultAt {
		switch s.Fault {
		case "error":
			return nil, errors.New("the intensity is negative")
		case "panic":
			panic("index out of range")
		case "crash":
			os.Exit(3)
		}
	}
	wait := s.Wait
	if s.Fault == "late" && shard != s.FaultAt {
		wait = 0
	}
	if wait > 0 && !pause(ctx, wait) {
		return nil, ctx.Err()
	}
	return stretch(s.Sums, sha256.Sum256(input), shard), nil
}

func (s standIn) Reduce(round rounds.Round, checkpoint []byte) (rounds.Reducer, error) {
	r := &chainReducer{standIn: s, chain: sha256.Sum256(round.State)}
	copy(r.chain[:], checkpoint)
	return r, nil
}

type chainReducer struct {
	standIn
	chain [sha256.Size]byte
}

func (r *chainReducer) Add(shard int, partial []byte) (bool, error) {
	if r.Fault == "panic in add" {
		panic("no sum")
	}
	r.chain = sha256.Sum256(append(r.chain[:], partial...))
	return shard+1 == r.Enough, nil
}

func (r *chainReducer) Checkpoint() ([]byte, error) {
	return bytes.Repeat(r.chain[:], 1+r.Bulk/sha256.Size), nil
}

// want runs the job with no cluster.
func (s standIn) want() []byte {
	s.Wait, s.PlanWait = 0, 0
	ctx := context.Background()
	var round *rounds.Round
	var folded []byte
	for {
		step, _ := s.Plan(ctx, round, folded)
		round = step.Round
		if round == nil {
			return step.Result
		}
		reducer, _ := s.Reduce(*round, nil)
		for shard, enough := 0, false; shard < round.Shards && !enough; shard++ {
			sums, _ := s.Run(ctx, round.Input, shard)
			enough, _ = reducer.Add(shard, sums)
		}
		folded, _ = reducer.Checkpoint()
	}
}

// tally counts the shards that workers run.
type tally struct {
	mu                sync.Mutex
	running, finished int
}

func (t *tally) read() (running, finished int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.running, t.finished
}

func (t *tally) open(spec []byte) (rounds.Workload, error) {
	workload, err := openStandIn(spec)
	return tallied{workload, t}, err
}

type tallied struct {
	rounds.Workload
	*tally
}

func (t tallied) Run(ctx context.Context, input []byte, shard int) (sums []byte, err error) {
	t.mu.Lock()
	t.running++
	t.mu.Unlock()
	defer func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.running--
		if err == nil {
			t.finished++
		}
	}()
	return t.Workload.Run(ctx, input, shard)
}
