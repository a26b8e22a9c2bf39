package job

import "errors"

var errPending = errors.New("job files can't be read yet")

// Job is a checked job with all its variants. It is immutable.
type Job struct{}

// Mistakes is everything that is wrong with a job.
type Mistakes []string

func (m Mistakes) Error() string { return errPending.Error() }

// Load reads and checks a job file, after the changes in sets, each "PATH=VALUE".
func Load(_ string, _ []string) (*Job, error) { return nil, errPending }

// Parse checks a job held in memory. readFile is given history.file as the job has it; nil refuses any history.
func Parse(_ string, _ []byte, _ []string, _ func(name string) ([]byte, error)) (*Job, error) {
	return nil, errPending
}

// Unpack opens what Pack gave.
func Unpack([]byte) (*Job, error) { return nil, errPending }

// Pack gives the job with its history as self-contained bytes.
func (*Job) Pack() ([]byte, error) { return nil, errPending }

// Name is the job's label.
func (*Job) Name() string { return "" }

// JSON is the job as run, with its defaults filled in.
func (*Job) JSON() []byte { return nil }

// Len counts the scenarios, with the base.
func (*Job) Len() int { return 0 }

// Scenario gives one variant; 0 is the base.
func (*Job) Scenario(int) (Scenario, error) { return Scenario{}, errPending }
