//go:build unix

package system

import (
	"fmt"
	"slices"
	"time"

	"github.com/cedant-sim/cedant/internal/cluster"
)

const (
	// smallStore is a limit that ballast soon reaches.
	smallStore = 8 << 20
	// The sizes of ballast: small pieces fill the gaps that the large leave.
	largePiece, smallPiece = 600 << 10, 32 << 10
)

// ballast takes up room in a store, as schedules that don't come in a test's time.
type ballast struct {
	*series
	client  *cluster.Client
	pieces  []string // the names of those that should be there
	revived int      // jobs and pieces that NATS has brought back
}

// toggle empties a store that has ballast. Any other it fills for a moment, and then leaves nearly
// full for the faults that follow: with room for one job's result, its checkpoint and a few sums.
func (b *ballast) toggle() {
	b.pieces = nil
	b.cramped = !b.cramped
	b.shedding[b.current()] = true
	if !b.cramped {
		b.until("the ballast is gone", func() bool { _, ok := b.removeOtherPieces(); return ok })
		return
	}
	pieces := 0
	for _, size := range []int{largePiece, smallPiece} {
		for err := error(nil); err == nil; pieces++ {
			_, err = b.client.AddSchedule(b.Context(), cluster.Recurring{Name: fmt.Sprint(pieces), Cron: "0 0 29 2 *", Zone: "UTC", Spec: make([]byte, size)})
			if pieces > 0 {
				b.pieces = append(b.pieces, fmt.Sprint(pieces))
			}
		}
	}
	<-time.After(500 * time.Millisecond)
	_ = b.client.RemoveSchedule(b.Context(), "0") // which is missing only where NATS was still away
}

func (b *ballast) removeOtherPieces() (removed int, ok bool) {
	schedules, err := b.client.Schedules(b.Context())
	for _, schedule := range schedules {
		if slices.Contains(b.pieces, schedule.Name) {
			continue
		}
		if b.client.RemoveSchedule(b.Context(), schedule.Name) != nil {
			return removed, false
		}
		removed++
	}
	return removed, err == nil
}

// deleteRevived does as an operator must where a killed NATS has brought back what was deleted, or that would fill
// so small a store. See docs/cluster.md.
func (b *ballast) deleteRevived() bool {
	status, err := b.client.Status(b.Context())
	if err != nil {
		return false
	}
	for _, job := range status.Jobs {
		if job.ID == b.current() {
			continue
		}
		b.shedding[job.ID] = true
		_, _ = b.client.Cancel(b.Context(), job.ID), b.client.Delete(b.Context(), job.ID) // the next look tells
		b.revived++
	}
	removed, ok := b.removeOtherPieces()
	b.revived += removed
	return ok && len(status.Jobs) <= 1
}
