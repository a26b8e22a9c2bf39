package cluster

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

func TestSlotsAcrossClockChanges(t *testing.T) {
	for _, c := range []struct{ name, cron, zone, after, want string }{
		{"a skipped time comes as the clocks jump", "30 2 * * *", "Europe/Zurich", "2026-03-28T00:00", "03-28T01:30 03-29T01:00 03-30T00:30"},
		{"a repeated time comes once", "30 2 * * *", "Europe/Zurich", "2026-10-24T00:00", "10-24T00:30 10-25T00:30 10-26T01:30"},
		{"not even from within the repeat", "30 2 * * *", "Europe/Zurich", "2026-10-25T01:10", "10-26T01:30"},
		{"skipped times merge", "0,30 2,3 * * *", "Europe/Zurich", "2026-03-29T00:00", "03-29T01:00 03-29T01:30 03-30T00:00"},
		{"hourly runs through the repeat", "30 * * * *", "Europe/Zurich", "2026-10-25T00:00", "10-25T00:30 10-25T01:30 10-25T02:30"},
		{"hourly runs through the gap", "30 * * * *", "Europe/Zurich", "2026-03-29T00:00", "03-29T00:30 03-29T01:30 03-29T02:30"},
		{"west of Greenwich", "30 1 * * *", "America/New_York", "2026-11-01T00:00", "11-01T05:30 11-02T06:30"},
		{"a skipped midnight", "@daily", "America/Santiago", "2026-09-05T00:00", "09-05T04:00 09-06T04:00 09-07T03:00"},
		{"a change of half an hour", "15 2 * * *", "Australia/Lord_Howe", "2026-10-02T00:00", "10-02T15:45 10-03T15:30 10-04T15:15"},
		{"over a leap year's end", "0 12 * * *", "Europe/Zurich", "2040-12-30T00:00", "12-30T11:00 12-31T11:00 01-01T11:00"},
		{"hourly over a leap year's end", "0 * 1 * *", "Europe/Zurich", "2040-12-30T00:00", "12-31T23:00 01-01T00:00"},
		{"Sunday as 7", "0 2 * * 7", "UTC", "2026-01-01T00:00", "01-04T02:00 01-11T02:00"},
		{"a range up to 7", "0 2 * * 2,6-7", "UTC", "2026-01-01T00:00", "01-03T02:00 01-04T02:00 01-06T02:00 01-10T02:00"},
		{"a range up to Sunday, in steps", "0 2 * * FRI-SUN/2", "UTC", "2026-01-01T00:00", "01-02T02:00 01-04T02:00 01-09T02:00"},
		{"steps that miss Sunday", "0 2 * * 4-7/2", "UTC", "2026-01-01T03:00", "01-03T02:00 01-08T02:00"},
		{"? for the weekday", "0 0 2 * * ?", "UTC", "2026-01-01T00:00", "01-01T02:00 01-02T02:00"},
		{"an interval is aligned", "@every 6h", "UTC", "2026-01-01T01:00", "01-01T06:00 01-01T12:00"},
	} {
		slots := must(parseCalendar(c.cron, c.zone))
		at := must(time.Parse("2006-01-02T15:04", c.after))
		for want := range strings.FieldsSeq(c.want) {
			at = slots.next(at)
			if at.UTC().Format("01-02T15:04") != want {
				t.Errorf("%s: got %v, want %s in UTC", c.name, at.UTC(), want)
			}
		}
	}
}

func TestBadSchedulesAreRefused(t *testing.T) {
	for _, r := range []Recurring{
		{Name: "a", Cron: "61 * * * *"}, {Name: "a"}, {Name: "a", Cron: "0 0 30 2 *"}, {Name: "a", Cron: "0 * 30 2 *", Zone: "Europe/Zurich"},
		{Name: "a", Cron: "TZ=UTC"}, {Name: "a", Cron: "@daily", Zone: "Mars/Olympus"}, {Name: "a", Cron: "@daily", Zone: "Local"},
		{Name: "a", Cron: "@every -1h"}, {Cron: "@daily"},
		{Name: "a", Cron: "0 2 * * ? *"}, {Name: "a", Cron: "0 2 ? * MON *"}, {Name: "a", Cron: "0 0 2 ? * 7"},
		{Name: "a", Cron: "0 2 * * 8"}, {Name: "a", Cron: "0 2 * * 8-7"}, {Name: "a", Cron: "0 2 * * 1-7/0"},
	} {
		if err := r.Check(); !errors.Is(err, ErrInput) {
			t.Errorf("%+v: got %v", r, err)
		}
	}
}

func TestOneJobForASlotAndTheRulesForMissedAndBusyOnes(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	nightly := Recurring{Name: "night.ly", Cron: "0 2 * * *", Zone: "UTC", Spec: endless.submission().Spec}
	first := must(r.AddSchedule(t.Context(), nightly)).Next
	if _, err := r.AddSchedule(t.Context(), nightly); !errors.Is(err, ErrInput) {
		t.Errorf("adding a name twice: %v", err)
	}
	id := func(day int) string { return "night.ly-" + first.AddDate(0, 0, day).Format("20060102T150405Z") }
	coordinators := []*Coordinator{r.coordinator(0), r.coordinator(0)}
	fireBoth := func(now time.Time, want ...string) {
		t.Helper()
		record := must(r.inventory(t.Context())).schedules[0]
		var both sync.WaitGroup
		for _, c := range coordinators {
			both.Go(func() {
				if err := c.fire(t.Context(), record, moment{Time: now}, nil); err != nil {
					t.Error(err)
				}
			})
		}
		both.Wait()
		var got []string
		for _, job := range must(r.inventory(t.Context())).jobs {
			got = append(got, job.ID)
		}
		if !slices.Equal(got, want) {
			t.Fatalf("at %v the jobs are %q, want %q", now, got, want)
		}
	}
	fireBoth(first.Add(-time.Second))
	fireBoth(first, id(0))
	fireBoth(first.AddDate(0, 0, 1), id(0)) // the first is still going
	r.check(r.Cancel(t.Context(), id(0)))
	fireBoth(first.AddDate(0, 0, 1).Add(time.Hour), id(0))
	fireBoth(first.AddDate(0, 0, 400).Add(time.Hour), id(0), id(400))
	if s := must(r.Schedules(t.Context()))[0]; s.Skipped != 1 || s.LastJob != id(400) || !s.Next.Equal(first.AddDate(0, 0, 401)) {
		t.Errorf("got %+v", s)
	}
	r.check(r.RemoveSchedule(t.Context(), nightly.Name))
	if left := must(r.Schedules(t.Context())); len(left) > 0 || !errors.Is(r.RemoveSchedule(t.Context(), nightly.Name), ErrInput) {
		t.Errorf("after removal: %+v", left)
	}
}

func TestAServedScheduleIsPreparedAfreshForEachRun(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	job, runs := standIn{Rounds: 1, Shards: 2}, 0
	r.work(WorkerConfig{Slots: 1})
	r.serve(ServeConfig{Prepare: func([]byte) ([]byte, error) {
		runs++
		if runs == 1 {
			return nil, errors.New("the history is missing")
		}
		return job.submission().Spec, nil
	}})
	must(r.AddSchedule(t.Context(), Recurring{Name: "often", Cron: "* * * * * *", Zone: "UTC", Fresh: true}))
	var jobs []jobRecord
	r.until("two slots have come", func() bool { jobs = must(r.inventory(t.Context())).jobs; return len(jobs) >= 2 })
	if jobs[0].State != messages.Failed || jobs[0].Error != "the history is missing" {
		t.Errorf("the first run: %+v", jobs[0])
	}
	r.expect(jobs[1].ID, job)
}
