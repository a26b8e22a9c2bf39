package statuspage

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/report/headline"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/internal/report/trend"
)

const (
	// shownRuns is a quarter's nights, and a little more.
	shownRuns = 100
	// keptHeadlines spares the pages of twenty schedules from reading their results again.
	keptHeadlines = 20 * shownRuns

	timeLayout = "2006-01-02 15:04 MST"
)

// runKey tells a job from a later one that has taken its id.
type runKey struct {
	id    string
	ended time.Time
}

func (s site) schedulePage(w http.ResponseWriter, r *http.Request) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-r.Context().Done():
		return
	}
	view, err := s.viewSchedule(r.Context(), r.URL.Query().Get("name"))
	switch {
	case errors.Is(err, cluster.ErrNoSchedule):
		http.Error(w, err.Error(), http.StatusNotFound)
	case err != nil:
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	default:
		respond(w, http.StatusOK, view.Write)
	}
}

func (s site) viewSchedule(ctx context.Context, name string) (page.Page, error) {
	jobs, err := s.source.Runs(ctx, name)
	if err != nil {
		return page.Page{}, err
	}
	status, err := s.source.Status(ctx)
	if err != nil {
		return page.Page{}, err
	}
	view := page.Page{Kind: "Cedant schedule", Title: name, Subtitle: "This schedule has been removed."}
	zone := time.UTC
	if at := slices.IndexFunc(status.Schedules, func(s cluster.ScheduleStatus) bool { return s.Name == name }); at >= 0 {
		schedule := status.Schedules[at]
		view.Subtitle = schedule.Job + " · " + schedule.Cron + " · " + schedule.Zone
		view.Sections = []page.Section{standing(schedule)}
		own, _ := time.LoadLocation(schedule.Zone)
		zone = cmp.Or(own, zone)
	}
	var runs []trend.Run
	for _, job := range jobs[:min(len(jobs), shownRuns)] {
		run := trend.Run{ID: job.ID, Time: job.Submitted.In(zone), State: string(job.State), Note: job.Note()}
		if job.HasResult {
			base, err := s.headline(ctx, job)
			if err != nil {
				run.Note = err.Error()
			}
			run.Base = base
		}
		runs = append(runs, run)
	}
	view.Sections = append(view.Sections, trend.Sections(runs)...)
	return view, nil
}

// headline gives the base scenario of a job's result.
func (s site) headline(ctx context.Context, job cluster.JobStatus) (headline.Scenario, error) {
	key := runKey{job.ID, job.Ended}
	if base, ok := s.headlines.Get(key); ok {
		return base, nil
	}
	outcome, err := s.source.Result(ctx, job.ID)
	if err != nil {
		return headline.Scenario{}, err
	}
	scenarios, err := headline.Read(outcome.Result)
	if err != nil {
		return headline.Scenario{}, err
	}
	s.headlines.Add(key, scenarios[0])
	return scenarios[0], nil
}

func standing(schedule cluster.ScheduleStatus) page.Section {
	at := func(label string, t time.Time) page.Tile {
		return page.Tile{Label: label, Value: t.Format("2 Jan"), Detail: t.Format(timeLayout)}
	}
	last := page.Tile{Label: "Last outcome", Value: "none yet"}
	if ending := schedule.LastOutcome; ending != nil {
		last.Value = ending.Word()
		last.Detail = ending.Ended.Format(timeLayout)
	}
	success := page.Tile{Label: "Last success", Value: "none yet"}
	if ending := schedule.LastSuccess; ending != nil {
		success = at(success.Label, ending.Ended)
	}
	next := page.Tile{Label: "Next run", Value: "paused"}
	if !schedule.Paused {
		next = at(next.Label, schedule.Next)
	}
	blocks := []page.Block{page.Tiles(last, success, next)}
	if note := schedule.Note(); note != "" {
		blocks = append(blocks, page.Warnings(note))
	}
	return page.Section{Title: "Where it stands", Blocks: blocks}
}
