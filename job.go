package cedant

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/launch"
)

// Job is a checked job, with its history. It comes from [Load], and is safe for concurrent use.
type Job struct {
	checked  *job.Job
	path     string
	settings []string
}

// Load reads a job file and its history, and checks every scenario. Each setting changes the job
// first, as --set does: "treaty.loading=0.5". The error is an [ErrInput] that holds [Mistakes].
func Load(path string, settings ...string) (*Job, error) {
	checked, err := job.Load(path, settings)
	if err != nil {
		return nil, inputError{err}
	}
	return &Job{checked: checked, path: path, settings: slices.Clone(settings)}, nil
}

// Len counts the scenarios, with the base.
func (j *Job) Len() int { return j.checked.Len() }

// JSON is the job with its defaults filled in.
func (j *Job) JSON() []byte { return j.checked.JSON() }

// Warnings lists what is doubtful in the job's settings.
func (j *Job) Warnings() []string { return j.checked.Warnings() }

// GuessedEncoding reports that the file was in no Unicode encoding and was read as Windows-1252, so
// that its names may be misread.
func (j *Job) GuessedEncoding() bool { return j.checked.GuessedEncoding() }

// Summary says in a line or two how the job and its history were understood.
func (j *Job) Summary() (string, error) {
	base, err := j.checked.Scenario(0)
	if err != nil {
		return "", err
	}
	text := fmt.Sprintf("%s claims, %d paths", base.Portfolio.Claims.Model(), base.Simulation.Paths)
	if j.Len() > 1 {
		text += fmt.Sprintf(", %d scenarios with the base", j.Len())
	}
	if h := base.History; h != nil {
		text += fmt.Sprintf("\nhistory: %d claims from %s to %s, with times in %q", len(h.Times), h.From, h.To, h.TimeColumn)
		if h.AmountColumn != "" {
			text += fmt.Sprintf(" and amounts in %q", h.AmountColumn)
		}
	}
	return text, nil
}

// submission packs the job with its history, after any further settings.
func (j *Job) submission(settings []string) (cluster.Submission, error) {
	if j == nil || j.checked == nil {
		return cluster.Submission{}, inputError{errors.New("the job is empty: get one from Load")}
	}
	if len(settings) == 0 {
		return launch.Submission(j.checked)
	}
	changed, err := Load(j.path, slices.Concat(j.settings, settings)...)
	if err != nil {
		return cluster.Submission{}, err
	}
	return launch.Submission(changed.checked)
}
