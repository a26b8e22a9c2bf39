//go:build unix

package system

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/vmihailenco/msgpack/v5"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/workload"
)

var (
	fleetSlots  = flag.Int("slots", 10_000, "how many stand-in slots BenchmarkFleet has")
	workerSlots = flag.Int("width", 80, "how many of those each of its workers has")
)

const stressJob = "testdata/stress.yaml"

// waiter stands in for a job on a worker. A shard only waits for as long as its round says, and a block
// gives the sums of that many real shards, all alike. So the coordinator has its real work to do.
type waiter struct {
	rounds.Workload
	kinds map[string]*recording
	busy  *atomic.Int64 // slots
}

// recording is one real shard of a kind of round. It is also that kind's Fold, whose sums count shards.
type recording struct {
	round rounds.Round
	fold  rounds.Fold
	mu    sync.Mutex
	sums  map[int][]byte // by the number of shards
	sent  int            // blocks
}

// record takes a job's base through its pilot, and runs one shard of the paths that follow.
func record(ctx context.Context, spec []byte) (w waiter, play *recording) {
	w = waiter{must(workload.Open(spec)), map[string]*recording{}, new(atomic.Int64)}
	state := must(w.Begin(0, nil)).State
	for folded := rounds.Sums(nil); ; {
		step := must(w.Plan(ctx, state, folded, nil))
		fold := must(w.Workload.Fold(step.Round.Kind))
		state, folded = step.State, must(w.Workload.Run(ctx, step.Round.Input, 0))
		play = &recording{round: *step.Round, fold: fold, sums: map[int][]byte{1: must(fold.Pack(folded))}}
		w.kinds[step.Round.Kind] = play
		if step.Round.Shards > 1 {
			return w, play
		}
	}
}

func (w waiter) Run(ctx context.Context, input []byte, _ int) (rounds.Sums, error) {
	var round struct{ Stage string }
	if err := msgpack.Unmarshal(input, &round); err != nil {
		return nil, err
	}
	w.busy.Add(1)
	defer w.busy.Add(-1)
	select {
	case <-ctx.Done():
	case <-time.After(time.Duration(w.kinds[round.Stage].round.Seconds * float64(time.Second))):
	}
	return new(1), ctx.Err()
}

// follow notes the busy slots once a second, until it is asked for them.
func (w waiter) follow() (stop func() []int64) {
	done, found := make(chan struct{}), make(chan []int64)
	go func() {
		var busy []int64
		for tick := time.Tick(time.Second); ; {
			select {
			case <-tick:
				busy = append(busy, w.busy.Load())
			case <-done:
				found <- busy
				return
			}
		}
	}()
	return func() []int64 { close(done); return <-found }
}

func (w waiter) Fold(kind string) (rounds.Fold, error) { return w.kinds[kind], nil }

func (*recording) Merge(into, next rounds.Sums) error {
	*into.(*int) += *next.(*int)
	return nil
}

func (*recording) Final(rounds.Sums) bool { return false }

func (r *recording) Unpack(data []byte) (rounds.Sums, error) { return r.fold.Unpack(data) }

func (r *recording) Pack(shards rounds.Sums) ([]byte, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.sent++
	return r.times(*shards.(*int)), nil
}

func (r *recording) times(shards int) []byte {
	if r.sums[shards] == nil {
		half := must(r.Unpack(r.times(shards / 2)))
		if err := r.fold.Merge(half, must(r.Unpack(r.times(shards-shards/2)))); err != nil {
			panic(err)
		}
		r.sums[shards] = must(r.fold.Pack(half))
	}
	return r.sums[shards]
}

// pathsFor gives the paths of the stress job that take one core so long, by the product's own guess.
func pathsFor(ctx context.Context, seconds float64) string {
	const paths = 1e7
	_, play := record(ctx, must(must(job.Load(stressJob, []string{fmt.Sprint("simulation.paths=", paths)})).Pack()))
	return fmt.Sprintf("simulation.paths=%.0f", math.Round(paths*seconds/(float64(play.round.Shards)*play.round.Seconds)))
}

// sweepOf gives a job so many scenarios, with its base.
func sweepOf(scenarios int) string {
	capitals := make([]string, scenarios-1)
	for i := range capitals {
		capitals[i] = fmt.Sprint(301 + i)
	}
	return "sweep={capital: [" + strings.Join(capitals, ", ") + "]}"
}

// spent stops a process, and gives its CPU seconds and its peak memory in MB.
func (p *process) spent() (seconds, megabytes float64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	p.signal(syscall.SIGTERM)
	p.wait()
	state := p.cmd.ProcessState
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if _, line, found := strings.Cut(string(status), "VmHWM:"); found { // as Linux's Maxrss starts at the parent's
		_, _ = fmt.Sscan(line, &peak)
	}
	if runtime.GOOS != "darwin" { // which alone counts in bytes
		peak *= 1024
	}
	return (state.UserTime() + state.SystemTime()).Seconds(), peak / 1e6
}

// BenchmarkFleet has the built coordinator keep a large fleet of stand-ins busy. Each worker has its own
// TCP connection to a server that syncs every write.
func BenchmarkFleet(b *testing.B) {
	for _, size := range []struct {
		name      string
		scenarios int
		each      time.Duration
	}{{"sweep", 1000, 5 * time.Minute}, {"single", 1, 100 * time.Hour}} {
		b.Run(size.name, func(b *testing.B) {
			sets := []string{pathsFor(b.Context(), size.each.Seconds())}
			if size.scenarios > 1 {
				sets = append(sets, sweepOf(size.scenarios))
			}
			spec := must(must(job.Load(stressJob, sets)).Pack())
			standIn, play := record(b.Context(), spec)
			address := freeAddress()
			s := newSite(b, address)
			nats := s.startNATS(address, "")
			coordinator := s.start("coordinator", "serve")
			s.await(0, saying("serving"))
			client := s.startStandIns(standIn)
			var elapsed float64
			for b.Loop() {
				stop := standIn.follow()
				id := must(client.Submit(b.Context(), cluster.Submission{Spec: spec}))
				if err := client.Wait(b.Context(), id, func(cluster.JobStatus) {}); err != nil {
					b.Fatal(err)
				}
				b.Log("busy slots, second by second:", stop())
				outcome := must(client.Result(b.Context(), id))
				var result struct{ Scenarios []json.RawMessage }
				if err := json.Unmarshal(outcome.Result, &result); err != nil || outcome.Failure != "" || len(result.Scenarios) != size.scenarios {
					b.Fatalf("%d scenarios, %v, %s", len(result.Scenarios), err, outcome.Failure)
				}
				elapsed = outcome.Elapsed.Seconds()
			}
			b.ReportMetric(100*float64(size.scenarios)*size.each.Seconds()/float64(*fleetSlots)/elapsed, "%-busy")
			b.ReportMetric(float64(len(play.times(*workerSlots)))/1e3, "kB/sum")
			b.ReportMetric(float64(play.sent), "sums")
			for name, p := range map[string]*process{"coordinator": coordinator, "nats": nats} {
				seconds, megabytes := p.spent()
				b.ReportMetric(seconds, name+"-cpu-s")
				b.ReportMetric(megabytes, name+"-MB")
			}
		})
	}
}

func (s *site) dial() *cluster.Conn {
	conn := must(cluster.DialPatiently(s.Context(), cluster.Login{URL: s.url, Token: testToken}, zap.NewNop()))
	s.Cleanup(conn.Close)
	return conn
}

func (s *site) client() *cluster.Client {
	client := must(cluster.NewClient(s.Context(), s.dial()))
	s.Cleanup(client.Close)
	return client
}

// startStandIns starts the fleet in this process, and gives a client once all of it has joined.
func (s *site) startStandIns(standIn waiter) *cluster.Client {
	var group sync.WaitGroup
	workers := 0
	for left := *fleetSlots; left > 0; left -= *workerSlots {
		worker := cluster.NewWorker(s.dial(), cluster.WorkerConfig{
			Open:  func([]byte) (rounds.Workload, error) { return standIn, nil },
			Build: cluster.Build{Numerics: workload.Numerics()}, Slots: min(left, *workerSlots),
		})
		group.Go(func() { _ = worker.Run(s.Context()) })
		workers++
	}
	s.Cleanup(group.Wait)
	client := s.client()
	s.until("all have joined", func() bool { return len(must(client.Status(s.Context())).Workers) == workers })
	return client
}

// BenchmarkManyScenarios gives the memory of a coordinator, with its embedded server, in a job of 10,000 scenarios.
func BenchmarkManyScenarios(b *testing.B) {
	address := freeAddress()
	s := newSite(b, address)
	coordinator := s.start("coordinator", "serve", "--listen", address, "--store", b.TempDir())
	s.start("worker")
	for b.Loop() {
		id := s.insist("submit", "testdata/small.yaml", "--set", "claims.intensity=10", "--set", sweepOf(10_000))
		b.ReportMetric(float64(len(s.do("results", strings.TrimSpace(id), "--wait", "--json")))/1e6, "result-MB")
	}
	_, megabytes := coordinator.spent()
	b.ReportMetric(megabytes, "coordinator-MB")
}
