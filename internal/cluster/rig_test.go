package cluster

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
	"github.com/cedant-sim/cedant/messages"
)

// TestMain lets the test binary stand in for a worker or a coordinator, so that a job can crash it.
func TestMain(m *testing.M) {
	if url := os.Getenv("STAND_IN_WORKER"); url != "" {
		conn, err := Dial(Login{URL: url}, zap.NewNop())
		if err == nil {
			err = NewWorker(conn, WorkerConfig{Open: openStandIn, Build: testBuild, Slots: 4}).Run(context.Background())
		}
		fmt.Println(err)
		os.Exit(1)
	}
	if url := os.Getenv("STAND_IN_COORDINATOR"); url != "" {
		conn := must(Dial(Login{URL: url}, zap.NewNop()))
		c := must(NewCoordinator(context.Background(), conn, Config{Open: openStandIn, Build: testBuild}))
		fmt.Println(c.Serve(context.Background(), ServeConfig{}))
		os.Exit(1)
	}
	testenv.RunSideBySide()
	os.Exit(m.Run())
}

// rig is a real NATS server on loopback, with whatever a test attaches to it.
type rig struct {
	testing.TB
	*Client
	config ServerConfig
	server *Server
	shards tally
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newRig(t testing.TB, maxStore int64) *rig {
	r := &rig{TB: t, config: ServerConfig{Listen: "127.0.0.1:0", Store: t.TempDir(), MaxStore: maxStore}}
	r.server = must(StartServer(r.config, zap.NewNop()))
	r.config.Listen = r.server.Address()
	t.Cleanup(func() { r.check(r.server.Close()) })
	r.Client = must(NewClient(t.Context(), r.dial()))
	t.Cleanup(r.Close)
	return r
}

func (r *rig) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) dial() *Conn {
	conn := must(Dial(Login{URL: r.config.Listen}, zap.NewNop()))
	r.Cleanup(conn.Close)
	return conn
}

// background runs something until the test ends or stop is called.
func (r *rig) background(run func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(r.Context())
	var group sync.WaitGroup
	group.Go(func() { run(ctx) })
	stop = func() { cancel(); group.Wait() }
	r.Cleanup(stop)
	return stop
}

func (r *rig) coordinator(deadline time.Duration) *Coordinator {
	c := must(NewCoordinator(r.Context(), r.dial(), Config{Open: openStandIn, Build: testBuild, Deadline: deadline}))
	r.Cleanup(c.Close)
	return c
}

func (r *rig) serve(config ServeConfig) (c *Coordinator, stop func()) {
	c = r.coordinator(0)
	return c, r.background(func(ctx context.Context) { _ = c.Serve(ctx, config); c.Close() })
}

func (r *rig) work(config WorkerConfig) (stop func()) {
	if config.Open == nil {
		config.Open = r.shards.open
	}
	if config.Build == (Build{}) {
		config.Build = testBuild
	}
	worker := NewWorker(r.dial(), config)
	return r.background(func(ctx context.Context) {
		if err := worker.Run(ctx); err != nil {
			r.Error(err)
		}
	})
}

// supervise runs the test binary in a role, and starts it again whenever it dies.
func (r *rig) supervise(role string) {
	r.background(func(ctx context.Context) {
		for ctx.Err() == nil {
			process := exec.CommandContext(ctx, os.Args[0])
			process.Env = append(os.Environ(), role+"="+r.config.Listen)
			_ = process.Run()
		}
	})
}

func (r *rig) add(job standIn) string { return must(r.Submit(r.Context(), job.submission())) }

// until waits for a condition. The limit only turns a hang into a failure.
func (r *rig) until(what string, holds func() bool) {
	r.Helper()
	for limit := time.Now().Add(time.Minute); !holds(); pause(r.Context(), 10*time.Millisecond) {
		if time.Now().After(limit) {
			status, err := r.Status(r.Context())
			r.Fatalf("gave up waiting until %s: %+v, %v", what, status, err)
		}
	}
}

func (r *rig) untilJob(id, what string, holds func(JobStatus) bool) (job JobStatus) {
	r.Helper()
	r.until(what, func() bool {
		var err error
		job, err = r.Job(r.Context(), id)
		return err == nil && holds(job)
	})
	return job
}

func (r *rig) untilRunning(shards int) {
	r.Helper()
	r.until(fmt.Sprint(shards, " shards run"), func() bool { running, _ := r.shards.read(); return running == shards })
}

func (r *rig) untilEnded(id string) JobStatus {
	r.Helper()
	return r.untilJob(id, "the job ends", func(job JobStatus) bool { return job.State.Finished() })
}

// expect waits for a job, and checks its result.
func (r *rig) expect(id string, job standIn) {
	r.Helper()
	status := r.untilEnded(id)
	if status.State != messages.Done || status.ShardsDone != status.ShardsTotal {
		r.Fatalf("the job ended as %+v", status)
	}
	if !bytes.Equal(must(r.Result(r.Context(), id)).Result, job.want()) {
		r.Fatal("the result differs from that of a plain loop")
	}
}

func (r *rig) stored(s stream) uint64 { return must(s.state(r.Context(), "")).Msgs }
