package cedant

import (
	"time"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/launch"
)

// Option changes how a job is run. A call passes over those that don't concern it, so that one list
// can serve [Run], [Submit] and [Wait].
type Option func(*choices)

type choices struct {
	workers  int
	settings []string
	login    *cluster.Login // nil to run in this process
	id       string
	urgency  cluster.Urgency
	progress func(Progress)
}

func choose(options []Option) choices {
	chosen := choices{workers: launch.Cores()}
	for _, option := range options {
		if option != nil {
			option(&chosen)
		}
	}
	return chosen
}

// WithWorkers has [Run] use n cores of this machine. The default is all of them, within a container's
// limit. It has no effect on a cluster.
func WithWorkers(n int) Option {
	return func(c *choices) { c.workers = n }
}

// WithSettings changes the job for one [Run] or [Submit], as --set does: "treaty.loading=0.5".
// The job's file and history are read again, and these settings follow those given to [Load].
func WithSettings(settings ...string) Option {
	return func(c *choices) { c.settings = append(c.settings, settings...) }
}

// Cluster says how to reach a cluster's NATS servers. Only URL is needed, and none of it is taken
// from the environment.
type Cluster struct {
	URL         string // such as nats://10.0.0.5:4222; several are separated by commas
	Token       string // the cluster's CEDANT_TOKEN
	Credentials string // a NATS credentials file
	CA          string // a file of authorities to trust, which turns TLS on
	Cert, Key   string // the files of this process's TLS certificate
}

// WithCluster sends the work to a cluster. [Submit], [Wait] and [Fetch] need it.
func WithCluster(address Cluster) Option {
	login := cluster.Login(address)
	return func(c *choices) { c.login = &login }
}

// WithID has [Submit] store the job under this id, in place of a random one. Submitting the same job
// under it again does nothing, so it is safe to repeat after a timeout.
func WithID(id string) Option {
	return func(c *choices) { c.id = id }
}

// WithPriority ranks a job of [Submit] against the others on the cluster. The default is 0, and a
// higher one goes first.
func WithPriority(priority int) Option {
	return func(c *choices) { c.urgency.Priority = priority }
}

// WithTimeout has the cluster fail a job that hasn't finished so long after [Submit].
func WithTimeout(timeout time.Duration) Option {
	return func(c *choices) { c.urgency.Timeout = timeout }
}

// Progress is how far a job has got.
type Progress struct {
	Fraction float64       // of the work that is done, from 0 to 1
	Left     time.Duration // an estimate; 0 where there is none yet
	Round    string        // what is being computed, such as "playing strategies"
	Waiting  string        // what holds the job up; empty where nothing does
}

// WithProgress has [Run] and [Wait] call report as the job goes on. It should return soon.
func WithProgress(report func(Progress)) Option {
	return func(c *choices) { c.progress = report }
}

func (c choices) watch(status cluster.JobStatus) {
	if c.progress == nil {
		return
	}
	left := time.Duration(status.SecondsLeft * float64(time.Second))
	c.progress(Progress{Fraction: status.Progress, Left: left, Round: status.Round, Waiting: status.Waiting})
}
