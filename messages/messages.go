// Package messages defines what travels between coordinators and workers, and what a cluster
// stores. It imports nothing else of Cedant.
//
// Every message is the msgpack array [format, kind, body]. Fields are only ever added to a body,
// and a reader skips those that it doesn't know. Times are milliseconds since 1970, 0 for never.
package messages

import "math"

// Format is the version of the encoding. A reader refuses any other.
const Format = 1

// MaxSize is the most bytes in a message. Anything larger travels as a [Blob].
const MaxSize = 1 << 20

// Message is one of *Task, *Partial, *Stop, *Presence, *Job and *Schedule.
type Message interface {
	kind() string
	valid() bool
}

// Blob holds bytes of any size: in place, or as a reference to chunks in the store.
type Blob struct {
	Inline  []byte `msgpack:"inline,omitempty"`
	Subject string `msgpack:"subject,omitempty"` // the prefix of the chunks; empty where Inline has it all
	Chunks  int    `msgpack:"chunks,omitempty"`
	SHA256  []byte `msgpack:"sha256,omitempty"`
}

func (b Blob) valid() bool {
	return b.Subject == "" || isDataSubject(b.Subject) && b.Chunks >= 0
}

// Task asks a worker to run a block of shards, and to fold their sums.
type Task struct {
	Job      string `msgpack:"job"`             // the id that users see
	Key      string `msgpack:"key"`             // see Job.Key
	Chain    int    `msgpack:"chain,omitempty"` // a job's chains of rounds run side by side
	Round    int    `msgpack:"round"`
	Shard    int    `msgpack:"shard"`          // the first
	More     int    `msgpack:"more,omitempty"` // how many follow it
	Kind     string `msgpack:"kind,omitempty"` // of the round, which says how its sums are folded
	Spec     Blob   `msgpack:"spec"`
	Input    Blob   `msgpack:"input"`
	Deadline int64  `msgpack:"deadline"`        // milliseconds of silence after which another worker gets it
	Again    bool   `msgpack:"again,omitempty"` // an earlier task for this shard may have been lost while a worker had it
	Spare    bool   `msgpack:"spare,omitempty"` // a copy of a task that is overdue
}

func (*Task) kind() string { return "task" }

func (t *Task) valid() bool {
	return t.Job != "" && isToken(t.Key) && min(t.Chain, t.Round, t.Shard, t.More) >= 0 && t.More < math.MaxInt32 &&
		t.Spec.valid() && t.Input.valid()
}

// Partial is a worker's answer to a Task.
type Partial struct {
	Round       int    `msgpack:"round"`
	Shard       int    `msgpack:"shard"`
	Sums        Blob   `msgpack:"sums"`
	Error       string `msgpack:"error,omitempty"` // why the shard can't be run; empty for success
	Vector      string `msgpack:"vector"`          // the worker's vector level
	Micros      int64  `msgpack:"micros"`          // how long the shards ran, in all
	Redelivered bool   `msgpack:"redelivered,omitempty"`
}

func (*Partial) kind() string { return "partial" }

func (p *Partial) valid() bool {
	return p.Round >= 0 && p.Shard >= 0 && p.Sums.valid() && len(p.Vector) <= 64
}

// Stop tells workers to drop a job's shards, up to and including those of Round.
type Stop struct {
	Key   string `msgpack:"key"`
	Round int    `msgpack:"round"`
}

func (*Stop) kind() string  { return "stop" }
func (s *Stop) valid() bool { return isToken(s.Key) }

// Presence is the heartbeat of a worker or a coordinator.
type Presence struct {
	ID       string `msgpack:"id"`
	Host     string `msgpack:"host"`
	Version  string `msgpack:"version"`
	Numerics string `msgpack:"numerics"`
	Vector   string `msgpack:"vector,omitempty"`
	Slots    int    `msgpack:"slots,omitempty"`    // 0 for a coordinator
	Busy     int    `msgpack:"busy,omitempty"`     // a worker's shards, or a coordinator's jobs
	Serves   bool   `msgpack:"serves,omitempty"`   // a coordinator that takes submitted jobs
	Drains   bool   `msgpack:"drains,omitempty"`   // it serves only jobs that are running already
	Dropped  int64  `msgpack:"dropped,omitempty"`  // malformed messages seen
	Trouble  string `msgpack:"trouble,omitempty"`  // empty while all is well
	Warning  string `msgpack:"warning,omitempty"`  // what the operator should see to, though work goes on
	Deadline int64  `msgpack:"deadline,omitempty"` // the cluster's, as in Task; 0 from a worker
	Leaving  bool   `msgpack:"leaving,omitempty"`
}

func (*Presence) kind() string { return "presence" }

func (p *Presence) valid() bool {
	const most = 1 << 20
	text := len(p.ID) + len(p.Host) + len(p.Version) + len(p.Numerics) + len(p.Vector) + len(p.Trouble) + len(p.Warning)
	return isToken(p.ID) && text <= 8<<10 && p.Slots >= 0 && p.Slots <= most && p.Busy >= 0 && p.Busy <= most
}

// State is where a job stands.
type State string

// The states. The last three are final.
const (
	Queued    State = "queued"
	Running   State = "running"
	Done      State = "done"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// Finished reports whether the state is final.
func (s State) Finished() bool { return s == Done || s == Failed || s == Cancelled }

// Job is the stored record of a job. It changes only by compare-and-set.
type Job struct {
	ID string `msgpack:"id"`
	// Key names the job in subjects. It is random, so a job that reuses an id shares nothing with the old one.
	Key      string `msgpack:"key"`
	Name     string `msgpack:"name"`
	Schedule string `msgpack:"schedule,omitempty"` // empty for a job that was submitted
	Spec     Blob   `msgpack:"spec"`
	State    State  `msgpack:"state"`
	Error    string `msgpack:"error,omitempty"`
	Owner    string `msgpack:"owner,omitempty"`    // the coordinator that drives it; empty for none yet
	Numerics string `msgpack:"numerics,omitempty"` // fixed by its first owner
	// RestartedFrom is the numerical version under which it was begun, where that had no coordinator left.
	RestartedFrom string `msgpack:"restarted_from,omitempty"`

	Priority int   `msgpack:"priority,omitempty"` // a higher one goes first
	Timeout  int64 `msgpack:"timeout,omitempty"`  // milliseconds after Submitted at which it fails; 0 for never

	Submitted int64 `msgpack:"submitted"`
	Started   int64 `msgpack:"started,omitempty"`
	Ended     int64 `msgpack:"ended,omitempty"`

	Round      *Round `msgpack:"round,omitempty"`      // nil before the first and after the last
	Checkpoint *Blob  `msgpack:"checkpoint,omitempty"` // from which a coordinator of its numerical version carries on; nil for none
	Result     *Blob  `msgpack:"result,omitempty"`     // JSON; nil for none

	ShardsDone  int      `msgpack:"shards_done"`
	Progress    float64  `msgpack:"progress"`       // from 0 to 1
	Left        int64    `msgpack:"left,omitempty"` // milliseconds; 0 for unknown
	Redelivered int      `msgpack:"redelivered,omitempty"`
	Takeovers   int      `msgpack:"takeovers,omitempty"` // by another coordinator, since a checkpoint last got further
	Workers     int      `msgpack:"workers,omitempty"`   // the most at one time
	Vectors     []string `msgpack:"vectors,omitempty"`
	Version     string   `msgpack:"version,omitempty"` // of its last owner
}

func (*Job) kind() string { return "job" }

func (j *Job) valid() bool {
	return j.ID != "" && isToken(j.Key) && j.Spec.valid() && j.Progress >= 0 && j.Progress <= 1 &&
		(j.State == Queued || j.State == Running || j.State.Finished()) &&
		(j.Owner == "" || isToken(j.Owner)) &&
		(j.Round == nil || j.Round.valid()) && (j.Result == nil || j.Result.valid()) &&
		(j.Checkpoint == nil || j.Checkpoint.valid())
}

// Round sums up the rounds that a job is in: Label is the first one's, and Shards less Folded are still
// to do. Only numerical version 1 sets the other fields.
type Round struct {
	Index      int     `msgpack:"index"`
	Label      string  `msgpack:"label"`
	Shards     int     `msgpack:"shards"`
	Short      bool    `msgpack:"short,omitempty"`
	From       float64 `msgpack:"from"`
	To         float64 `msgpack:"to"`
	Input      Blob    `msgpack:"input"`
	State      Blob    `msgpack:"state"`
	Folded     int     `msgpack:"folded"`     // shards below this index are in Checkpoint
	Checkpoint Blob    `msgpack:"checkpoint"` // unused while Folded is 0
}

func (r *Round) valid() bool {
	return r.Index >= 0 && r.Folded >= 0 && r.Folded < r.Shards &&
		r.Input.valid() && r.State.valid() && r.Checkpoint.valid()
}

// Schedule is the stored record of a recurring job.
type Schedule struct {
	Name    string `msgpack:"name"`
	Key     string `msgpack:"key"`
	Cron    string `msgpack:"cron"`
	Zone    string `msgpack:"zone"`
	JobName string `msgpack:"job_name"`
	Spec    Blob   `msgpack:"spec"`
	Fresh   bool   `msgpack:"fresh,omitempty"`    // Spec is a recipe, from which each run's job is made
	Through int64  `msgpack:"through"`            // slots up to this time have been dealt with
	LastJob string `msgpack:"last_job,omitempty"` // empty before the first run
	Skipped int    `msgpack:"skipped,omitempty"`  // slots that found the last job still going

	Priority int   `msgpack:"priority,omitempty"` // of each run, as in Job
	Timeout  int64 `msgpack:"timeout,omitempty"`

	Paused  bool   `msgpack:"paused,omitempty"`
	Asked   string `msgpack:"asked,omitempty"`   // the id of a run that is wanted now; empty for none
	Overdue int64  `msgpack:"overdue,omitempty"` // the last slot reported as one that nobody could prepare
	Rewound uint64 `msgpack:"rewound,omitempty"` // the store's last revision when Through was last found in the future

	// These outlast the runs' own records.
	LastEnded   *Ending `msgpack:"last_ended,omitempty"`
	LastSuccess *Ending `msgpack:"last_success,omitempty"`
}

// Ending is how a run of a schedule ended.
type Ending struct {
	Job      string `msgpack:"job"`
	Revision uint64 `msgpack:"revision"` // of the job's record, which orders endings without a clock
	State    State  `msgpack:"state"`
	Error    string `msgpack:"error,omitempty"`
	Breach   string `msgpack:"breach,omitempty"` // how its result broke the job's constraints
	Ended    int64  `msgpack:"ended"`
}

func (*Schedule) kind() string  { return "schedule" }
func (s *Schedule) valid() bool { return s.Name != "" && isToken(s.Key) && s.Spec.valid() }
