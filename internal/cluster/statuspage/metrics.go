package statuspage

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/messages"
)

// totals add up a status.
type totals struct {
	Running, Queued int
	Shards          int // planned and not yet folded
	Slots, Busy     int
	Dropped         int64 // by the workers
	byState         map[messages.State]int
}

func total(status *cluster.Status) totals {
	t := totals{byState: map[messages.State]int{}}
	for _, job := range status.Jobs {
		t.byState[job.State]++
		t.Shards += job.ShardsTotal - job.ShardsDone
	}
	t.Running = t.byState[messages.Running]
	t.Queued = t.byState[messages.Queued]
	for _, worker := range status.Workers {
		t.Slots += worker.Slots
		t.Busy += min(worker.Busy, worker.Slots)
		t.Dropped += worker.Dropped
	}
	return t
}

func metrics(source Source) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{source}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

// collector reads the cluster at each scrape.
type collector struct{ source Source }

// Describe says nothing, since the gauges are absent while the store can't be read.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	emit := func(kind prometheus.ValueType, name, help string, value int64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("cedant_"+name, help, nil, labels), kind, float64(value))
	}
	gauge := func(name, help string, value int) { emit(prometheus.GaugeValue, name, help, int64(value), nil) }
	counter := func(name, help string, value int64) { emit(prometheus.CounterValue, name, help, value, nil) }

	status, err := c.source.Status(context.Background())
	healthy := 0
	if err == nil && c.source.Healthy() == nil {
		healthy = 1
	}
	gauge("healthy", "1 while this coordinator can use the store.", healthy)
	counters := c.source.Counters()
	counter("shards_folded_total", "Shards that this coordinator has folded.", counters.Folded)
	counter("shards_redelivered_total", "Folded shards that were delivered more than once.", counters.Redelivered)
	counter("messages_dropped_total", "Malformed messages that this coordinator has dropped.", counters.Dropped)
	gauge("notices_undelivered", "Notices that --notify's address has not taken, and that will be tried again.", int(counters.Undelivered))
	if err != nil {
		return
	}
	for _, schedule := range status.Schedules {
		collectSchedule(out, schedule)
	}
	t := total(status)
	gauge("queue_depth", "Shards that are planned and not yet folded, in all jobs.", t.Shards)
	gauge("workers", "Workers that are connected.", len(status.Workers))
	gauge("worker_slots", "Slots of the connected workers.", t.Slots)
	gauge("worker_slots_busy", "Slots that are running a shard.", t.Busy)
	gauge("worker_messages_dropped", "Malformed messages that the connected workers have dropped.", int(t.Dropped))
	gauge("coordinators", "Coordinators that are connected.", len(status.Coordinators))
	gauge("schedules", "Schedules.", len(status.Schedules))
	for _, state := range []messages.State{messages.Queued, messages.Running, messages.Done, messages.Failed, messages.Cancelled} {
		emit(prometheus.GaugeValue, "jobs", "Jobs in the store, by state.", int64(t.byState[state]), prometheus.Labels{"state": string(state)})
	}
}

func collectSchedule(out chan<- prometheus.Metric, s cluster.ScheduleStatus) {
	gauge := func(name, help string, value int64, labels prometheus.Labels) {
		labels["schedule"] = s.Name
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("cedant_schedule_"+name, help, nil, labels), prometheus.GaugeValue, float64(value))
	}
	flag := func(holds bool) int64 {
		if holds {
			return 1
		}
		return 0
	}
	gauge("paused", "1 while the schedule is paused.", flag(s.Paused), prometheus.Labels{})
	gauge("slots_skipped", "Slots that found the last job still going.", int64(s.Skipped), prometheus.Labels{})
	if !s.Next.IsZero() {
		gauge("next_run_timestamp_seconds", "The first slot that has not been dealt with.", s.Next.Unix(), prometheus.Labels{})
	}
	if s.LastSuccess != nil {
		gauge("last_success_timestamp_seconds", "When a run last ended as done.", s.LastSuccess.Ended.Unix(), prometheus.Labels{})
	}
	for _, outcome := range []string{"done", "breach", "failed", "cancelled"} {
		isLast := s.LastOutcome != nil && s.LastOutcome.Word() == outcome
		gauge("last_outcome", "1 for the way in which the last run ended.", flag(isLast), prometheus.Labels{"outcome": outcome})
	}
}
