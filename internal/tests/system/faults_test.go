//go:build unix

package system

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"
)

var (
	faultCount = flag.Int("faults", 0, "how many faults to inject; the default is one of each kind")
	faultSeed  = flag.Uint64("seed", 1, "the seed of the faults' order and moments")
	faultJob   = flag.String("job", "testdata/variants.yaml", "the job file that the faults interrupt")
)

const shardFinished, jobEnded = "finished the shard", "the job ended"

// series submits one job again whenever it ends, so that faults find a job under way on any machine.
type series struct {
	*site
	job string
	ids []string

	cramped  bool            // the store is nearly full
	shedding map[string]bool // the jobs that have met it so, and may have had to compute sums again
}

func (s *series) current() string { return s.ids[len(s.ids)-1] }

// submit checks and removes the last job, if any, so that the store doesn't grow.
func (s *series) submit() {
	if len(s.ids) > 0 {
		s.expect(s.current(), s.job)
		s.until("it is deleted", func() bool { _, _, status := s.try("delete", s.current()); return status != 1 })
	}
	s.ids = append(s.ids, fmt.Sprint("job-", len(s.ids)))
	if s.cramped {
		s.shedding[s.current()] = true
	}
	s.insist("submit", s.job, "--id", s.current())
}

// next waits for a new event of a job that is under way.
func (s *series) next(matches func(event) bool) event {
	s.Helper()
	now := s.mark()
	if len(s.ids) == 0 {
		s.submit()
	}
	for limit := time.Now().Add(patience); ; {
		// A coordinator that is killed may end a job without logging it.
		e, found := s.awaitWithin(time.Second, now, func(e event) bool { return e.Job == s.current() && (matches(e) || e.Message == jobEnded) })
		if found && e.Message != jobEnded {
			return e
		}
		if s.state(s.current()).ended() {
			s.submit()
		}
		if time.Now().After(limit) {
			s.Fatal("the job is stuck: ", s.insist("status"))
		}
	}
}

type jobState struct {
	State      string
	ShardsDone int `json:"shards_done"`
}

func (j jobState) ended() bool { return j.State != "queued" && j.State != "running" }

func (s *site) state(id string) (job jobState) {
	s.Helper()
	if err := json.Unmarshal([]byte(s.insist("status", id, "--json")), &job); err != nil {
		s.Fatal(err)
	}
	return job
}

// check compares the last job too with `coordinator run`, and makes sure that no finished shard was begun again.
func (s *series) check() {
	s.Helper()
	s.expect(s.current(), s.job)
	type shard struct {
		job                        string
		chain, round, index, count int
	}
	finished, begun := map[shard]time.Time{}, 0
	logged := map[string]int{}
	for _, e := range s.log() {
		key := shard{e.Job, e.Chain, e.Round, e.Shard, e.Shards}
		at, done := finished[key]
		logged[e.Message]++
		switch {
		case e.Message == shardFinished && !done:
			finished[key] = e.At
		case e.Message == "began the shard":
			// Two workers can hold a shard at once, and the replica that one asks may be a moment behind.
			begun++
			if e.Looked.IsZero() || done && !s.shedding[e.Job] && e.Looked.Sub(at) > 200*time.Millisecond {
				s.Errorf("%+v was begun again %v after it had finished", key, e.Looked.Sub(at))
			}
		}
	}
	if len(finished) == 0 {
		s.Error("no shard was logged")
	}
	s.Logf("%d jobs gave the same bytes; %d shards were begun for %d finished", len(s.ids), begun, len(finished))
	s.Logf("%d were handed back and %d overdue, and a full store was shed %d times", logged["handed the shard back"],
		logged["handed out an overdue shard again"], logged["the store is full, so the job keeps fewer sums in it"])
}

type fault struct {
	name   string
	inject func()
}

// suffer injects each kind of fault in turn, in a seeded order, at seeded moments after a shard.
func (s *series) suffer(faults ...fault) {
	random := rand.New(rand.NewPCG(*faultSeed, 0))
	var order []int
	for n := range max(*faultCount, len(faults)) {
		if len(order) == 0 {
			order = random.Perm(len(faults))
		}
		s.next(saying(shardFinished))
		<-time.After(time.Duration(random.IntN(150)) * time.Millisecond)
		s.Logf("fault %d, in %s: %s", n+1, s.current(), faults[order[0]].name)
		faults[order[0]].inject()
		order = order[1:]
	}
	s.check()
}

// pause stops a process for longer than a deadline.
func (p *process) pause(d time.Duration) {
	p.signal(syscall.SIGSTOP)
	<-time.After(d)
	p.signal(syscall.SIGCONT)
}

// slow lets a process run for a fifteenth of a second or so, in steps too short to miss a deadline.
func (p *process) slow() {
	const steps, run = 7, 10 * time.Millisecond
	for range steps {
		p.pause(14 * run)
		<-time.After(run)
	}
}

func workerFaults(s *site) []fault {
	first := s.startWorker()
	second := s.startWorker("--slots", "3", "--grace", "0s")
	return []fault{
		{"kill a worker", first.restart},
		{"kill every worker", func() { first.kill(); second.restart(); first.start() }},
		{"pause a worker past its deadline", func() { second.pause(1500 * time.Millisecond) }},
		{"slow a worker", first.slow},
		{"have a worker hand its shards back", func() { second.signal(syscall.SIGTERM); second.wait(); second.start() }},
	}
}

func TestFaults(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	s := &series{site: newSite(t, address), job: *faultJob}
	s.maxStore, s.shedding = smallStore, map[string]bool{}
	nats := s.startNATS(address, "")
	coordinator := s.startServe()
	room := &ballast{series: s, client: s.client()}
	s.suffer(append(workerFaults(s.site),
		fault{"kill the coordinator", coordinator.restart},
		fault{"kill NATS", func() {
			nats.restart()
			room.client = s.client() // an old one would list only what is newer than its last look
			s.until("only what should be there is", room.deleteRevived)
		}},
		fault{"fill the store, or empty it", room.toggle},
	)...)
	t.Logf("%d times, something that was deleted came back", room.revived)
}

func TestFaultsOfAnEmbeddedServerAndASecondCoordinator(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	s := &series{site: newSite(t, address), job: *faultJob}
	embedded := s.startServe("--listen", address, "--store", t.TempDir())
	second := s.startServe()
	worker := s.startWorker()
	s.startWorker()
	s.suffer(
		fault{"kill the coordinator with its NATS", embedded.restart},
		fault{"pause the other past its deadline", func() { second.pause(4 * time.Second) }},
		fault{"stop a worker", func() {
			worker.signal(syscall.SIGTERM)
			if worker.wait() != 0 {
				t.Error("SIGTERM didn't give status 0")
			}
			from := s.mark()
			worker.start()
			s.await(from, saying("ready for shards"))
		}},
	)
}

func TestACoordinatorKilledBetweenRoundsAndWithinOne(t *testing.T) {
	t.Parallel()
	for _, job := range []string{"regression", "particles", "search"} {
		t.Run(job, func(t *testing.T) {
			t.Parallel()
			address := freeAddress()
			s := &series{site: newSite(t, address), job: "testdata/" + job + ".yaml"}
			s.startNATS(address, "")
			coordinator := s.startServe()
			worker := s.startWorker()
			// A signal takes time to land, so the next coordinator tells whether the job was under way.
			for _, moment := range []string{"folded a round", shardFinished} {
				s.until("a kill lands there", func() bool {
					s.next(saying(moment))
					worker.signal(syscall.SIGSTOP)
					coordinator.kill()
					from := s.mark()
					coordinator.start()
					e, resumed := s.awaitWithin(3*time.Second, from, saying("resumed the job", jobEnded))
					worker.signal(syscall.SIGCONT)
					return resumed && e.Finished > 0
				})
			}
			s.check()
		})
	}
}

func TestWhatWasDeletedStaysDeletedWhenNATSIsKilled(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	s := newSite(t, address)
	nats := s.startNATS(address, "")
	s.startServe()
	s.startWorker()
	for _, id := range []string{"kept", "deleted"} {
		s.insist("submit", "testdata/small.yaml", "--id", id)
		s.expect(id, "testdata/small.yaml")
	}
	s.insist("schedule", "add", "removed", "testdata/small.yaml", "--cron", "0 0 29 2 *")
	s.insist("schedule", "pause", "removed")
	s.insist("schedule", "remove", "removed")
	s.insist("delete", "deleted")
	nats.restart()
	s.until("only the kept job is there", func() bool {
		listed := s.insist("status") + s.insist("schedule", "list")
		return strings.Contains(listed, "kept") && !strings.Contains(listed, "deleted") && !strings.Contains(listed, "removed")
	})
	s.expect("kept", "testdata/small.yaml")
}
