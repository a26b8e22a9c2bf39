package cluster

import (
	"cmp"
	"context"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/cedant-sim/cedant/messages"
)

// Heartbeats aren't stored, so they cost no disk, and still tell of a store that is full.
const (
	heartbeat    = 2 * time.Second
	silenceLimit = 3 * heartbeat
	rollCallTime = 300 * time.Millisecond

	workerPresence      = messages.PresenceSubject + ".worker"
	coordinatorPresence = messages.PresenceSubject + ".coordinator"
)

// Build describes the program that a process runs.
type Build struct {
	Version  string
	Numerics string // only equal numerical versions share a job
	Vector   string
}

func (b Build) presence() messages.Presence {
	host, _ := os.Hostname() // only a label
	return messages.Presence{ID: randomKey(), Host: host, Version: b.Version, Numerics: b.Numerics, Vector: b.Vector}
}

// announce sends a process's heartbeat until ctx ends, and at once on a roll call or on now.
func (c *Conn) announce(ctx context.Context, subject string, now signal, describe func() messages.Presence) error {
	if err := c.listen(ctx, messages.RollCallSubject, func(*nats.Msg) { now.raise() }); err != nil {
		return err
	}
	for live := true; ; live = now.wait(ctx, heartbeat) {
		presence := describe()
		presence.Dropped = c.dropped.Load()
		presence.Leaving = !live
		c.broadcast(subject, &presence)
		if !live {
			return nil
		}
	}
}

// fleet is the workers and coordinators that have been heard from lately.
type fleet struct {
	mu      sync.Mutex
	members map[string]member
	since   time.Time
	changed chan struct{} // closed and replaced when a member joins or leaves
}

type member struct {
	messages.Presence
	heard time.Time
}

func watchFleet(ctx context.Context, conn *Conn) (*fleet, error) {
	f := &fleet{members: map[string]member{}, since: time.Now(), changed: make(chan struct{})}
	err := conn.listen(ctx, messages.PresenceSubject+".*", func(msg *nats.Msg) {
		if presence := new(messages.Presence); conn.decode(msg.Data, presence) {
			f.hear(*presence)
		}
	})
	conn.broadcast(messages.RollCallSubject, nil)
	return f, err
}

func (f *fleet) hear(presence messages.Presence) {
	f.mu.Lock()
	defer f.mu.Unlock()
	_, known := f.members[presence.ID]
	f.members[presence.ID] = member{presence, time.Now()}
	if presence.Leaving {
		delete(f.members, presence.ID)
	}
	if !known || presence.Leaving {
		close(f.changed)
		f.changed = make(chan struct{})
	}
}

func (f *fleet) forgetSilent() {
	now := time.Now()
	maps.DeleteFunc(f.members, func(_ string, m member) bool { return now.Sub(m.heard) > silenceLimit })
}

// settle waits until the first roll call has had time to be answered.
func (f *fleet) settle(ctx context.Context) { pause(ctx, time.Until(f.since.Add(rollCallTime))) }

func (f *fleet) settled() bool { return time.Since(f.since) >= rollCallTime }

func (f *fleet) list() []messages.Presence {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.forgetSilent()
	list := make([]messages.Presence, 0, len(f.members))
	for _, m := range f.members {
		list = append(list, m.Presence)
	}
	slices.SortFunc(list, func(a, b messages.Presence) int {
		return cmp.Or(cmp.Compare(a.Host, b.Host), cmp.Compare(a.ID, b.ID))
	})
	return list
}

// capacity is the part of the fleet that has one numerical version.
type capacity struct {
	workers, slots int
	width          int             // the slots of the worker that has the median slot; at least 1
	otherJobs      int             // driven by other coordinators
	changed        <-chan struct{} // closed once this is out of date
}

func (f *fleet) capacity(self messages.Presence) capacity {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.forgetSilent()
	c := capacity{width: 1, changed: f.changed}
	slotsByWidth := map[int]int{}
	for _, m := range f.members {
		switch {
		case m.Numerics != self.Numerics || m.ID == self.ID:
		case m.Slots > 0:
			c.workers++
			c.slots += m.Slots
			slotsByWidth[m.Slots] += m.Slots
		default:
			c.otherJobs += m.Busy
		}
	}
	narrower := 0
	for _, width := range slices.Sorted(maps.Keys(slotsByWidth)) {
		if 2*narrower < c.slots {
			c.width = width
		}
		narrower += slotsByWidth[width]
	}
	return c
}
