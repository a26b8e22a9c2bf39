package cluster

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

// timetable is one schedule, whose slots a test fires at the times it chooses.
type timetable struct {
	*rig
	firing *Coordinator
	first  time.Time
}

func newTimetable(t *testing.T, fresh bool) timetable {
	r := newRig(t, 0)
	added := must(r.AddSchedule(t.Context(), Recurring{Name: "n", Cron: "0 2 * * *", Zone: "UTC", Spec: endless.submission().Spec, Fresh: fresh}))
	return timetable{r, r.coordinator(0), added.Next}
}

func (tt timetable) id(day int) string { return runID("n", tt.first.AddDate(0, 0, day)) }

// fire acts as if the store's clock stood so long after the first slot, and checks the jobs then stored.
func (tt timetable) fire(after time.Duration, prepare Preparer, want ...string) {
	tt.Helper()
	now := must(tt.store.clock(tt.Context()))
	now.Time = tt.first.Add(after)
	tt.check(tt.firing.fire(tt.Context(), must(tt.findSchedule(tt.Context(), "n")), now, prepare))
	var got []string
	for _, job := range must(tt.Runs(tt.Context(), "n")) {
		got = append(got, job.ID)
	}
	if !slices.Equal(got, want) {
		tt.Fatalf("after %v the runs are %q, want %q", after, got, want)
	}
}

func (tt timetable) status() ScheduleStatus { return must(tt.Schedules(tt.Context()))[0] }

func asItStands(recipe []byte) ([]byte, error) { return recipe, nil }

func TestAStandbyWithoutHistoriesLeavesTheSlotAndThenSaysSo(t *testing.T) {
	t.Parallel()
	tt := newTimetable(t, true)
	overdue := tt.id(0) + "-overdue"
	tt.fire(time.Second, nil)
	tt.fire(preparerPatience, nil, overdue)
	tt.fire(time.Hour, nil, overdue)
	if last := tt.status().LastOutcome; last.State != messages.Failed || !strings.Contains(last.Error, "--histories") {
		t.Errorf("got %+v", last)
	}
	tt.fire(2*time.Hour, asItStands, tt.id(0), overdue)
}

func TestAClockThatRanAheadSilencesNoSlot(t *testing.T) {
	t.Parallel()
	tt := newTimetable(t, false)
	const day = 24 * time.Hour
	tt.fire(day, nil, tt.id(1))
	tt.check(tt.Cancel(t.Context(), tt.id(1)))
	tt.fire(-time.Minute, nil, tt.id(1))
	if next := tt.status().Next; !next.Equal(tt.first) {
		t.Errorf("the next run is at %v", next)
	}
	tt.fire(0, nil, tt.id(0), tt.id(1))
	tt.check(tt.Cancel(t.Context(), tt.id(0)))
	tt.fire(day, nil, tt.id(1)+"-again", tt.id(0), tt.id(1))
}

func TestPausingRunningAndReplacing(t *testing.T) {
	t.Parallel()
	tt := newTimetable(t, false)
	ctx := t.Context()
	tt.check(tt.PauseSchedule(ctx, "n"))
	tt.fire(0, nil)
	before := tt.stored(tt.store.data)
	job := standIn{Rounds: 1, Shards: 2}
	hourly := Recurring{Name: "n", Cron: "@hourly", Zone: "UTC", Spec: job.submission().Spec, Replace: true, Urgency: Urgency{3, time.Hour}}
	if replaced := must(tt.AddSchedule(ctx, hourly)); !replaced.Paused || !replaced.Next.IsZero() || tt.stored(tt.store.data) != before {
		t.Errorf("a replacement must keep the pause, and free the old job's room: %+v", replaced)
	}
	id := must(tt.RunSchedule(ctx, "n"))
	tt.check(tt.ResumeSchedule(ctx, "n"))
	if s := tt.status(); s.Paused || s.LastJob != id || time.Until(s.Next) > time.Hour || s.Upcoming(3)[2].Sub(s.Next) != 2*time.Hour {
		t.Errorf("got %+v", s)
	}
	tt.serve(ServeConfig{})
	tt.work(WorkerConfig{Slots: 1})
	tt.expect(id, job)
	if run := must(tt.Job(ctx, id)); run.Priority != 3 || run.Timeout != 3600 {
		t.Errorf("got %+v", run)
	}
	_, unknown := tt.Runs(ctx, "other")
	if !errors.Is(tt.PauseSchedule(ctx, "other"), ErrInput) || !errors.Is(unknown, ErrNoSchedule) {
		t.Error("an unknown schedule was accepted")
	}
}

func TestARunWithAFreshHistoryNeedsACoordinatorThatCanReadIt(t *testing.T) {
	t.Parallel()
	tt := newTimetable(t, true)
	tt.check(tt.PauseSchedule(t.Context(), "n"))
	tt.serve(ServeConfig{})
	_, err := tt.askForRun(t.Context(), "n", "unanswered", 100*time.Millisecond)
	if err == nil || !strings.Contains(err.Error(), "--histories") {
		t.Errorf("got %v", err)
	}
	tt.serve(ServeConfig{Prepare: asItStands})
	id := must(tt.RunSchedule(t.Context(), "n"))
	if runs := must(tt.Runs(t.Context(), "n")); len(runs) != 1 || runs[0].ID != id || id == "unanswered" {
		t.Errorf("got %+v", runs)
	}
}

func TestTheLastOutcomeAndSuccessOutlastTheirJobs(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	ctx := t.Context()
	r.work(WorkerConfig{Slots: 1})
	r.serve(ServeConfig{Judge: func([]byte) string { return "too risky" }})
	runOnce := func(spec []byte) (string, ScheduleStatus) {
		must(r.AddSchedule(ctx, Recurring{Name: "n", Cron: "@yearly", Zone: "UTC", Spec: spec, Replace: true}))
		id := must(r.RunSchedule(ctx, "n"))
		r.until("the ending is recorded", func() bool {
			last := must(r.findSchedule(ctx, "n")).LastEnded
			return last != nil && last.Job == id
		})
		r.check(r.Delete(ctx, id))
		return id, must(r.Schedules(ctx))[0]
	}
	good, status := runOnce(standIn{Rounds: 1, Shards: 2}.submission().Spec)
	if status.LastOutcome.Word() != "breach" || status.Note() != "too risky" {
		t.Errorf("got %+v", status.LastOutcome)
	}
	_, status = runOnce([]byte("no job"))
	if status.LastOutcome.Word() != "failed" || status.Note() == "" || status.LastSuccess.Job != good {
		t.Errorf("got %+v and %+v", status.LastOutcome, status.LastSuccess)
	}
}
