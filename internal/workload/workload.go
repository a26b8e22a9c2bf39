// Package workload turns a job into rounds of shards: plan, run and reduce. It does no I/O, and
// may import job and the mathematics.
package workload

import (
	"errors"

	"github.com/cedant-sim/cedant/internal/rounds"
)

// Open reads a packed job.
func Open([]byte) (rounds.Workload, error) { return nil, errors.ErrUnsupported }
