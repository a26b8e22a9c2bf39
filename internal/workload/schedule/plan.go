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

// state is what the coordinator carries from one round of a chain to the next.
type state struct {
	Scenario  int
	Whole     int     // how many scenarios from that one run whole in one shard; 0 where it is spread
	Seconds   float64 // that those take, roughly
	NeedsBase bool    // its rounds get the baseline
	Stage     string  // of the last round
	Orders    msgpack.RawMessage
	Findings  msgpack.RawMessage
	Finished  bool // it waits only to be compared with the base
	Error     string
}

// Parts implements rounds.Workload.
func (w *workload) Parts() int { return w.job.Len() }

// Begin implements rounds.Workload.
func (w *workload) Begin(first int, base []byte) (rounds.Chain, error) {
	st := state{Scenario: first}
	if first > 0 {
		t, err := w.job.Task(first, base)
		if err != nil {
			return rounds.Chain{}, err
		}
		st.NeedsBase = t.NeedsBase()
		whole := w.job.Len() > mostSpread && t.WholeSeconds() > 0
		if base == nil && (st.NeedsBase || whole) {
			return rounds.Chain{}, nil
		}
		if whole {
			st.Whole, st.Seconds, err = w.group(first, t, base)
		}
		if err != nil {
			return rounds.Chain{}, err
		}
	}
	packed, err := wire.Pack(st)
	return rounds.Chain{Parts: max(st.Whole, 1), State: packed}, err
}

// Plan implements rounds.Workload.
func (w *workload) Plan(ctx context.Context, packed []byte, folded rounds.Sums, base []byte) (rounds.Step, error) {
	var st state
	if err := wire.Unpack(packed, &st); err != nil {
		return rounds.Step{}, err
	}
	found, _ := folded.(*outcome)
	if st.Whole > 0 {
		return w.planWhole(&st, found, base)
	}
	in := input{Scenario: st.Scenario}
	if st.NeedsBase {
		in.Base = base
	}
	t, err := w.resume(&st, in.Base)
	if err != nil {
		return rounds.Step{}, err
	}
	todo := st.advance(ctx, t, found)
	if ctx.Err() != nil {
		return rounds.Step{}, ctx.Err()
	}
	if st.Finished && (st.Scenario == 0 || base != nil) {
		return w.conclude(&st, t, base)
	}
	step := rounds.Step{Waits: st.Finished}
	step.State, err = st.save(t)
	if err != nil || step.Waits {
		return step, err
	}
	in.Stage, in.Orders = st.Stage, st.Orders
	step.Round, err = in.round(todo)
	return step, err
}

// resume gives a scenario's task as the last round left it.
func (w *workload) resume(st *state, base []byte) (Task, error) {
	t, err := w.job.Task(st.Scenario, base)
	if err != nil || st.Orders == nil {
		return t, err
	}
	return t, errors.Join(wire.Unpack(st.Orders, t.Orders()), wire.Unpack(st.Findings, t.Findings()))
}

// advance gives a task what its last round found, if any, and asks for its next.
func (st *state) advance(ctx context.Context, t Task, found *outcome) (todo Work) {
	if st.Finished {
		return todo
	}
	var err error
	switch {
	case found == nil:
	case found.failure != nil:
		err = found.failure
	default:
		err = t.Finish(ctx, st.Stage, found.sums)
	}
	if err == nil {
		st.Stage, todo, err = t.Next(ctx)
	}
	if err != nil {
		st.Error = err.Error()
	}
	st.Finished = err != nil || todo.Shards == 0
	return todo
}

// save packs the state with its task.
func (st *state) save(t Task) (packed []byte, err error) {
	st.Orders, err = wire.Pack(t.Orders())
	if err != nil {
		return nil, err
	}
	st.Findings, err = wire.Pack(t.Findings())
	if err != nil {
		return nil, err
	}
	return wire.Pack(st)
}

func (w *workload) conclude(st *state, t Task, base []byte) (rounds.Step, error) {
	if st.Scenario > 0 {
		if err := t.UseBase(base); err != nil {
			return rounds.Step{}, err
		}
	}
	end, baseline := t.Conclude(st.Error)
	step, err := w.write(st.Scenario, end)
	if err == nil && st.Scenario == 0 {
		step.Lead, err = wire.Pack(baseline)
	}
	return step, err
}

// write ends a chain with its scenarios. The first and the last of the job bring the JSON around them all.
func (w *workload) write(first int, ends ...Conclusion) (step rounds.Step, err error) {
	var text bytes.Buffer
	for i, end := range ends {
		if first+i == 0 {
			fmt.Fprintf(&text, `{"format":%d,"job":`, result.Format)
			err = json.Compact(&text, w.job.JSON())
			text.WriteString(`,"scenarios":[`)
		} else {
			text.WriteByte(',')
		}
		text.Write(end.JSON)
		if end.Error == "" {
			continue
		}
		if w.job.Len() > 1 {
			name, err := w.job.Name(first + i)
			if err != nil {
				return step, err
			}
			end.Error = fmt.Sprintf("scenario %q: %s", name, end.Error)
		}
		step.Failures = append(step.Failures, end.Error)
	}
	if first+len(ends) == w.job.Len() {
		text.WriteString("]}")
	}
	step.Output = text.Bytes()
	return step, err
}
