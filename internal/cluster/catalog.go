package cluster

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cedant-sim/cedant/messages"
)

// scanFrom is how many records are worth the round trips of setting up a scan.
const scanFrom = 16

// catalog mirrors the records. It reads only what has changed, and keeps no lasting state on the
// server, so there is nothing to repair after an outage.
type catalog struct {
	mu        sync.Mutex
	cursor    uint64
	subjects  map[string]bool // of every record, even one that can't be read
	jobs      map[string]jobRecord
	schedules map[string]scheduleRecord
	config    jetstream.StreamConfig
}

// inventory is the records at one moment: jobs oldest first, and schedules by name.
type inventory struct {
	jobs       []jobRecord
	schedules  []scheduleRecord
	unreadable int
	settings   settings
	replicas   int
}

func (c *Client) inventory(ctx context.Context) (inventory, error) {
	catalog := &c.catalog
	catalog.mu.Lock()
	defer catalog.mu.Unlock()
	if err := catalog.refresh(ctx, c.store); err != nil {
		return inventory{}, err
	}
	chosen, err := readSettings(catalog.config)
	if err != nil {
		return inventory{}, err
	}
	return inventory{
		settings: chosen, replicas: catalog.config.Replicas,
		jobs: slices.SortedFunc(maps.Values(catalog.jobs), func(a, b jobRecord) int {
			return cmp.Or(cmp.Compare(a.Submitted, b.Submitted), cmp.Compare(a.ID, b.ID))
		}),
		schedules: slices.SortedFunc(maps.Values(catalog.schedules), func(a, b scheduleRecord) int {
			return cmp.Compare(a.Name, b.Name)
		}),
		unreadable: len(catalog.subjects) - len(catalog.jobs) - len(catalog.schedules),
	}, nil
}

func (c *catalog) refresh(ctx context.Context, s *store) error {
	info, err := s.records.info(ctx, "")
	if err != nil {
		return err
	}
	state := info.State
	c.config = info.Config
	if c.subjects == nil {
		c.cursor, c.subjects = 0, map[string]bool{}
		c.jobs = map[string]jobRecord{}
		c.schedules = map[string]scheduleRecord{}
	}
	take := func(subject string, sequence uint64, data []byte) { c.take(s, subject, sequence, data) }
	if state.LastSeq > c.cursor+scanFrom && state.Msgs > scanFrom {
		_ = s.records.scan(ctx, c.cursor, take) // whatever it misses is read below
	}
	// A record that is rewritten meanwhile moves past LastSeq, so read on until all are seen.
	for c.cursor < state.LastSeq || len(c.subjects) < int(state.Msgs) {
		msg, err := s.records.next(ctx, c.cursor)
		if errors.Is(err, errMissing) {
			c.cursor = max(c.cursor, state.LastSeq)
			break
		}
		if err != nil {
			return err
		}
		take(msg.Subject, msg.Sequence, msg.Data)
	}
	if len(c.subjects) == int(state.Msgs) {
		return nil
	}
	state, err = s.records.state(ctx, ">")
	if err != nil {
		return err
	}
	for subject := range c.subjects {
		if state.Subjects[subject] == 0 {
			c.forget(subject)
		}
	}
	return nil
}

func (c *catalog) take(s *store, subject string, sequence uint64, data []byte) {
	c.forget(subject)
	c.cursor = sequence
	c.subjects[subject] = true
	if strings.HasPrefix(subject, messages.JobSubject) {
		job := jobRecord{revision: sequence}
		if s.decode(data, &job.Job) && jobSubject(job.ID) == subject {
			c.jobs[subject] = job
		}
		return
	}
	schedule := scheduleRecord{revision: sequence}
	if s.decode(data, &schedule.Schedule) {
		c.schedules[subject] = schedule
	}
}

// reset has the next refresh read everything.
func (c *catalog) reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.subjects = nil
}

func (c *catalog) forget(subject string) {
	delete(c.subjects, subject)
	delete(c.jobs, subject)
	delete(c.schedules, subject)
}
