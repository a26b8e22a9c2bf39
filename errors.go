package cedant

import (
	"errors"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/job/setting"
)

var (
	// ErrInput marks an error that is the caller's to mend, such as a mistake in a job, a malformed
	// URL or an unknown id. Test for it with [errors.Is].
	ErrInput = cluster.ErrInput

	// ErrPartial marks a job that failed but still has a result, which is returned with the error.
	// Each scenario that failed has its Error set, and the others have their figures.
	ErrPartial = errors.New("the job failed")
)

// Mistakes is everything that is wrong with a job, in the order of its lines. Get it with [errors.As].
type Mistakes = setting.Mistakes

// Mistake is one thing wrong with a job: its File, Line, Setting, Scenario and Message.
type Mistake = setting.Mistake

// inputError makes an error an ErrInput, and leaves its text alone.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

func (inputError) Is(target error) bool { return target == ErrInput }
