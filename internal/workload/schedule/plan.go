package schedule

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/workload/wire"
	"github.com/cedant-sim/cedant/messages/result"
)

// A wave is bounded so that the coordinator's memory is, however many variants there are.
const (
	mostWhole  = 1000 // variants that each run whole in one shard
	mostSpread = 16   // variants that are spread over shards
)

// groupSeconds is how much work of whole variants a shard takes on, so that its round trip costs little.
const groupSeconds = 0.03

// mostShortShards bounds a round that passes others in the queue, as many short shards are a long wait.
const mostShortShards = 64

// state is what the coordinator carries from round to round.
type state struct {
	Base     []byte   // the packed baseline
	Finished [][]byte // the earlier waves' scenarios, as compressed JSON
	Wave     []slot
	Started  int // scenarios, with the wave's
	Failures int
	Failure  string // the first
	Progress float64
}

// A slot is one task of the wave.
type slot struct {
	Scenario int
	Whole    float64 // the seconds that it takes to run whole, roughly; 0 where it is spread
	Orders   msgpack.RawMessage
	Findings msgpack.RawMessage
	JSON     []byte // once it has finished
	Error    string
	task     Task // unpacked, from when it is first needed until the state is packed
}

// Plan implements rounds.Workload.
func (w *workload) Plan(ctx context.Context, previous *rounds.Round, folded []byte) (rounds.Step, error) {
	var st state
	if previous != nil {
		if err := wire.Unpack(previous.State, &st); err != nil {
			return rounds.Step{}, err
		}
		if err := w.absorb(ctx, &st, previous, folded); err != nil {
			return rounds.Step{}, err
		}
	}
	for {
		round, err := w.nextRound(ctx, &st)
		if err != nil || round != nil {
			return rounds.Step{Round: round}, err
		}
		if st.Started == w.job.Len() {
			return w.conclude(&st)
		}
		if err := w.nextWave(&st); err != nil {
			return rounds.Step{}, err
		}
	}
}

// resume gives a slot's task as the last round left it.
func (w *workload) resume(st *state, s *slot) (Task, error) {
	if s.task != nil {
		return s.task, nil
	}
	t, err := w.job.Task(s.Scenario, st.Base)
	if err != nil {
		return nil, err
	}
	s.task = t
	if s.Orders == nil {
		return t, nil
	}
	return t, errors.Join(wire.Unpack(s.Orders, t.Orders()), wire.Unpack(s.Findings, t.Findings()))
}

// save packs the slot's task for the next round.
func (s *slot) save() (err error) {
	s.Orders, err = wire.Pack(s.task.Orders())
	if err != nil {
		return err
	}
	s.Findings, err = wire.Pack(s.task.Findings())
	return err
}

// absorb gives each task of the wave what its shards found.
func (w *workload) absorb(ctx context.Context, st *state, round *rounds.Round, folded []byte) error {
	r, err := w.Reduce(*round, folded)
	if err != nil {
		return err
	}
	for i, f := range r.(*reducer).folds {
		e := r.(*reducer).in.Entries[i]
		slots := st.Wave[e.Scenario-st.Wave[0].Scenario:][:1+e.More]
		s := &slots[0]
		s.Error = f.Error
		if s.Error != "" {
			continue
		}
		sums, err := f.stage.Unpack(f.Sums)
		if err != nil {
			return err
		}
		if ends, ok := sums.(*[]Conclusion); ok {
			for i, end := range (*ends)[:min(len(*ends), len(slots))] {
				slots[i].JSON = end.JSON
				slots[i].Error = end.Error
			}
			continue
		}
		t, err := w.resume(st, s)
		if err != nil {
			return err
		}
		err = t.Finish(ctx, e.Stage, sums)
		if err != nil {
			s.Error = err.Error()
		}
	}
	return ctx.Err()
}

// nextRound gathers the wave's next stages. It gives nil once all its tasks have finished.
func (w *workload) nextRound(ctx context.Context, st *state) (*rounds.Round, error) {
	in := input{Base: st.Base}
	round := &rounds.Round{Short: true}
	done := 0.0
	grouped := 0.0 // seconds in the last entry, where it is of whole variants
	for i := range st.Wave {
		s := &st.Wave[i]
		e, work, err := w.advance(ctx, st, s)
		if err != nil {
			return nil, err
		}
		done += work.Share
		if e == nil {
			continue
		}
		last := len(in.Entries) - 1
		fits := grouped > 0 && s.Whole > 0 && grouped+s.Whole < groupSeconds
		if fits && in.Entries[last].Scenario+in.Entries[last].More+1 == s.Scenario {
			in.Entries[last].More++
			grouped += s.Whole
			continue
		}
		in.Entries = append(in.Entries, *e)
		grouped = s.Whole
		round.Label = work.Label
		round.Shards += e.Shards
		round.Short = round.Short && work.short()
	}
	if in.Entries == nil {
		return nil, nil
	}
	if len(st.Wave) > 1 {
		round.Label = "scenarios"
		round.Short = round.Short && round.Shards <= mostShortShards
	}
	round.From = st.Progress
	st.Progress = max(st.Progress, (float64(st.Wave[0].Scenario)+done)/float64(w.job.Len()))
	round.To = st.Progress
	var err error
	round.Input, err = wire.Pack(in)
	if err != nil {
		return nil, err
	}
	round.State, err = wire.Pack(st)
	return round, err
}

// advance gives a task's next entry, or else concludes it.
func (w *workload) advance(ctx context.Context, st *state, s *slot) (*entry, Work, error) {
	finished := Work{Share: 1}
	if s.JSON != nil {
		return nil, finished, nil
	}
	if s.Whole > 0 && s.Error == "" {
		return &entry{Scenario: s.Scenario, Stage: wholeStage, Shards: 1}, Work{Shards: 1, Seconds: 1, Share: 1}, nil
	}
	t, err := w.resume(st, s)
	if err != nil {
		return nil, finished, err
	}
	if s.Error == "" {
		stage, todo, err := t.Next(ctx)
		switch {
		case ctx.Err() != nil:
			return nil, finished, ctx.Err()
		case err != nil:
			s.Error = err.Error()
		case todo.Shards > 0:
			err = s.save()
			return &entry{Scenario: s.Scenario, Stage: stage, Shards: todo.Shards, Orders: s.Orders}, todo, err
		}
	}
	end, base := t.Conclude(s.Error)
	s.JSON = end.JSON
	s.Error = end.Error
	s.Orders = nil
	s.Findings = nil
	s.task = nil
	if s.Scenario == 0 {
		st.Base, err = wire.Pack(base)
	}
	return nil, finished, err
}

// close moves the finished wave's scenarios to the store of results.
func (w *workload) close(st *state) (joined []byte, err error) {
	for _, s := range st.Wave {
		if s.Scenario > 0 {
			joined = append(joined, ',')
		}
		joined = append(joined, s.JSON...)
		if s.Error == "" {
			continue
		}
		st.Failures++
		if st.Failures == 1 {
			name, err := w.job.Name(s.Scenario)
			if err != nil {
				return nil, err
			}
			st.Failure = s.Error
			if w.job.Len() > 1 {
				st.Failure = fmt.Sprintf("scenario %q: %s", name, s.Error)
			}
		}
	}
	st.Wave = nil
	return joined, nil
}

func (w *workload) nextWave(st *state) error {
	joined, err := w.close(st)
	if err != nil {
		return err
	}
	if joined != nil {
		compressed, err := wire.Compress(joined)
		if err != nil {
			return err
		}
		st.Finished = append(st.Finished, compressed)
	}
	for spread := 0; st.Started < w.job.Len() && len(st.Wave) < mostWhole && spread < mostSpread; {
		t, err := w.job.Task(st.Started, st.Base)
		if err != nil {
			return err
		}
		s := slot{Scenario: st.Started}
		if st.Started > 0 && w.job.Len() > mostSpread {
			s.Whole = t.WholeSeconds()
		}
		st.Wave = append(st.Wave, s)
		st.Started++
		if s.Scenario == 0 {
			break
		}
		if s.Whole == 0 {
			spread++
		}
	}
	return nil
}

func (w *workload) conclude(st *state) (rounds.Step, error) {
	last, err := w.close(st)
	if err != nil {
		return rounds.Step{}, err
	}
	var text bytes.Buffer
	fmt.Fprintf(&text, `{"format":%d,"job":`, result.Format)
	if err := json.Compact(&text, w.job.JSON()); err != nil {
		return rounds.Step{}, err
	}
	text.WriteString(`,"scenarios":[`)
	for _, wave := range st.Finished {
		if err := wire.Expand(&text, wave); err != nil {
			return rounds.Step{}, err
		}
	}
	text.Write(last)
	text.WriteString("]}")
	if st.Failures > 1 {
		st.Failure += fmt.Sprintf(" (and %d more scenarios failed)", st.Failures-1)
	}
	return rounds.Step{Result: text.Bytes(), Failure: st.Failure}, nil
}
