package cluster

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/cluster/rounds/roundstest"
)

// standIn is a workload whose result is a hash over every input, state and partial sum. Its merge
// isn't associative, so any shard that is lost, repeated or folded in another tree changes it.
type standIn struct {
	Salt           string
	Variants       int // chains after the lead; every third can't begin without it, and all end with it
	Rounds, Shards int
	Short          bool
	Wait           time.Duration // in each shard
	PlanWait       time.Duration
	Bulk           int    // bytes in each input, state and output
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

// standInState is followed by Bulk bytes in a chain's state.
type standInState struct {
	Chain, Round int32
	Hash         [sha256.Size]byte
}

func (s standIn) Parts() int { return 1 + s.Variants }

func (s standIn) Begin(first int, lead []byte) (rounds.Chain, error) {
	state := standInState{Chain: int32(first), Hash: sha256.Sum256(fmt.Append(nil, s.Salt, first))}
	if first%3 == 2 && lead == nil {
		return rounds.Chain{}, nil
	}
	packed, err := binary.Append(nil, binary.LittleEndian, state)
	return rounds.Chain{Parts: 1, State: packed}, err
}

func (s standIn) Plan(ctx context.Context, packed []byte, folded rounds.Sums, lead []byte) (step rounds.Step, err error) {
	switch s.Fault {
	case "panic in plan":
		panic("no plan")
	case "crash in plan":
		os.Exit(3)
	}
	if s.PlanWait > 0 && !pause(ctx, s.PlanWait) {
		return step, ctx.Err()
	}
	var state standInState
	must(binary.Decode(packed, binary.LittleEndian, &state))
	if folded != nil {
		state.Round++
		state.Hash = sha256.Sum256(slices.Concat(packed, folded.(*standInSums).hash[:]))
	}
	switch {
	case int(state.Round) < s.Rounds:
		step.Round = &rounds.Round{
			Label: fmt.Sprint("round ", state.Round), Kind: "stand-in", Shards: s.Shards, Seconds: s.Wait.Seconds(), Short: s.Short,
			Share: float64(state.Round+1) / float64(s.Rounds), Input: stretch(s.Bulk, "input", state.Hash),
		}
	case state.Chain == 0:
		step.Output, step.Lead = stretch(s.Bulk, state.Hash), state.Hash[:]
	case lead == nil:
		step.Waits = true
	default:
		step.Output = stretch(s.Bulk, state.Hash, lead)
	}
	if !step.Ends() {
		step.State = append(must(binary.Append(nil, binary.LittleEndian, state)), stretch(s.Bulk, "state", state.Hash)...)
	} else if s.Fault == "partly" {
		step.Failures = []string{"one scenario failed"}
	}
	return step, nil
}

type standInSums struct {
	hash  [sha256.Size]byte
	final bool
}

func (s standIn) Run(ctx context.Context, input []byte, shard int) (rounds.Sums, error) {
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
	return &standInSums{sha256.Sum256(fmt.Append(nil, sha256.Sum256(input), shard)), shard+1 == s.Enough}, nil
}

func (s standIn) Fold(string) (rounds.Fold, error) { return s, nil }

func (s standIn) Merge(into, next rounds.Sums) error {
	if s.Fault == "panic in merge" {
		panic("no sum")
	}
	a, b := into.(*standInSums), next.(*standInSums)
	*a = standInSums{sha256.Sum256(append(a.hash[:], b.hash[:]...)), b.final}
	return nil
}

func (standIn) Final(sums rounds.Sums) bool { return sums.(*standInSums).final }

func (s standIn) Pack(sums rounds.Sums) ([]byte, error) {
	packed := make([]byte, max(s.Sums, sha256.Size+1))
	copy(packed, sums.(*standInSums).hash[:])
	if s.Final(sums) {
		packed[sha256.Size] = 1
	}
	return packed, nil
}

func (standIn) Unpack(data []byte) (rounds.Sums, error) {
	return &standInSums{[sha256.Size]byte(data), data[sha256.Size] == 1}, nil
}

// want runs the job with no cluster.
func (s standIn) want() []byte {
	s.Wait, s.PlanWait = 0, 0
	return must(roundstest.Run(context.Background(), s)).Result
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

func (t tallied) Run(ctx context.Context, input []byte, shard int) (sums rounds.Sums, err error) {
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
