package sim

import (
	"context"
	"errors"
	"testing"
)

func TestPlayStopsAtOnceWhenCancelled(t *testing.T) {
	for name, p := range testModels(t) {
		ctx, cancel := context.WithCancel(t.Context())
		blocks := 0
		err := simulate(t, p, moving(p, false)).Play(ctx, Paths{Count: 100_000}, func(*Outcomes) { blocks++; cancel() })
		cancel()
		if !errors.Is(err, context.Canceled) || blocks != 1 {
			t.Errorf("%s: %d blocks were played, and the error is %v", name, blocks, err)
		}
	}
}
