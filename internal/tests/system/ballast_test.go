//go:build unix

package system

import (
	"fmt"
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
	client *cluster.Client
}

// toggle empties a store that has ballast. Any other it fills for a moment, and then leaves nearly
// full for the faults that follow: with room for one job's result, its checkpoint and a few sums.
func (b *ballast) toggle() {
	if b.client == nil {
		b.client = b.site.client()
	}
	b.cramped = !b.cramped
	b.shedding[b.current()] = true
	if !b.cramped {
		b.until("the ballast is gone", b.removeAll)
		return
	}
	pieces := 0
	for _, size := range []int{largePiece, smallPiece} {
		for err := error(nil); err == nil; pieces++ {
			_, err = b.client.AddSchedule(b.Context(), cluster.Recurring{Name: fmt.Sprint(pieces), Cron: "0 0 29 2 *", Zone: "UTC", Spec: make([]byte, size)})
		}
	}
	<-time.After(500 * time.Millisecond)
	_ = b.client.RemoveSchedule(b.Context(), "0") // which is missing only where NATS was still away
}

func (b *ballast) removeAll() bool {
	schedules, err := b.client.Schedules(b.Context())
	for _, schedule := range schedules {
		if b.client.RemoveSchedule(b.Context(), schedule.Name) != nil {
			return false
		}
	}
	return err == nil
}
