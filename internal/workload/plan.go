package workload

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages/result"
)

// A wave is bounded so that the coordinator's memory is, however many variants there are.
const (
	mostWhole  = 1000 // variants that each run whole in one shard
	mostSpread = 16   // variants that are spread over shards
)

// groupSeconds is how much work of whole variants a shard takes on, so that its round trip costs little.
const groupSeconds = 0.03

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
	Orders   *orders
	Findings *findings
	JSON     []byte // once it has finished
	Error    string
}

// Plan implements rounds.Workload.
func (w *workload) Plan(ctx context.Context, previous *rounds.Round, folded []byte) (rounds.Step, error) {
	var st state
	if previous != nil {
		if err := unpack(previous.State, &st); err != nil {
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

func (w *workload) resume(st *state, s *slot) (*task, error) {
	t, err := w.task(s.Scenario, st.Base)
	if err != nil {
		return nil, err
	}
	if s.Orders == nil {
		s.Orders, s.Findings = t.orders, t.findings
	}
	t.orders, t.findings = s.Orders, s.Findings
	return t, nil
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
		sums, err := f.stage.unpack(f.Sums)
		if err != nil {
			return err
		}
		if ends, ok := sums.(*[]conclusion); ok {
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
		if err := f.stage.finish(ctx, t, sums); err != nil {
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
		done += work.share
		if e == nil {
			continue
		}
		if last := len(in.Entries) - 1; grouped > 0 && s.Whole > 0 && grouped+s.Whole < groupSeconds && in.Entries[last].Scenario+in.Entries[last].More+1 == s.Scenario {
			in.Entries[last].More++
			grouped += s.Whole
			continue
		}
		in.Entries = append(in.Entries, *e)
		grouped = s.Whole
		round.Label, round.Shards, round.Short = work.label, round.Shards+e.Shards, round.Short && work.short()
	}
	if in.Entries == nil {
		return nil, nil
	}
	if len(st.Wave) > 1 {
		// Many short shards are a long wait for others, so they take their turn in the slots.
		round.Label = "scenarios"
		round.Short = round.Short && round.Shards <= 64
	}
	round.From = st.Progress
	st.Progress = max(st.Progress, (float64(st.Wave[0].Scenario)+done)/float64(w.job.Len()))
	round.To = st.Progress
	var err error
	round.Input, err = pack(in)
	if err != nil {
		return nil, err
	}
	round.State, err = pack(st)
	return round, err
}

// advance gives a task's next entry, or else concludes it.
func (w *workload) advance(ctx context.Context, st *state, s *slot) (*entry, work, error) {
	finished := work{share: 1}
	if s.JSON != nil {
		return nil, finished, nil
	}
	if s.Whole > 0 && s.Error == "" {
		return &entry{Scenario: s.Scenario, Stage: wholeStage.name, Shards: 1}, work{shards: 1, seconds: 1, share: 1}, nil
	}
	t, err := w.resume(st, s)
	if err != nil {
		return nil, finished, err
	}
	if s.Error == "" {
		next, todo, err := t.next(ctx)
		switch {
		case ctx.Err() != nil:
			return nil, finished, ctx.Err()
		case err != nil:
			s.Error = err.Error()
		case next != nil:
			packed, err := pack(t.orders)
			return &entry{Scenario: s.Scenario, Stage: next.id(), Shards: todo.shards, Orders: packed}, todo, err
		}
	}
	end, base := t.conclude(s.Error)
	s.JSON = end.JSON
	s.Error = end.Error
	s.Orders = nil
	s.Findings = nil
	if s.Scenario == 0 {
		st.Base, err = pack(base)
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
			scenario, err := w.job.Scenario(s.Scenario)
			if err != nil {
				return nil, err
			}
			st.Failure = s.Error
			if w.job.Len() > 1 {
				st.Failure = fmt.Sprintf("scenario %q: %s", scenario.Name, s.Error)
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
		compressed, err := compress(joined)
		if err != nil {
			return err
		}
		st.Finished = append(st.Finished, compressed)
	}
	for spread := 0; st.Started < w.job.Len() && len(st.Wave) < mostWhole && spread < mostSpread; {
		t, err := w.task(st.Started, st.Base)
		if err != nil {
			return err
		}
		s := slot{Scenario: st.Started}
		if st.Started > 0 && w.job.Len() > mostSpread {
			s.Whole = t.wholeSeconds()
		}
		st.Wave = append(st.Wave, s)
		st.Started = st.Started + 1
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
		if err := expand(&text, wave); err != nil {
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
