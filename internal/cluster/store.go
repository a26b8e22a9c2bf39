package cluster

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cedant-sim/cedant/messages"
)

// store is the cluster's state in JetStream.
//
// Records and blobs are plain streams, not key-value buckets and an object store: a record is then
// read from the leader, so is never stale, and one purge removes all of a job's blobs, half-written
// ones included.
type store struct {
	*Conn
	records  stream // jobs and schedules: the last message on each subject
	tasks    stream // the work queue
	partials stream // partial sums that no checkpoint covers yet
	data     stream // chunks of blobs
}

const taskStream = "CEDANT_TASKS"

// layout says how the streams are kept.
type layout struct {
	replicas  int  // 0 leaves existing streams as they are, and gives new ones as many as the records have
	temporary bool // nothing has to outlive the process
	patient   bool // see stream
}

// usualReplicas is what a NATS cluster gets unless told: the fewest copies that outlast the loss of a server.
const usualReplicas = 3

func openStore(ctx context.Context, conn *Conn, l layout) (*store, error) {
	storage := jetstream.FileStorage
	if l.temporary {
		storage = jetstream.MemoryStorage
	}
	s := &store{Conn: conn}
	replicas := l.replicas // of a new stream
	for _, part := range []struct {
		stream *stream
		config jetstream.StreamConfig
	}{
		{&s.records, jetstream.StreamConfig{
			Name: "CEDANT_RECORDS", Storage: storage, MaxMsgsPerSubject: 1,
			Subjects: []string{messages.JobSubject + ".*", messages.ScheduleSubject + ".*"},
		}},
		{&s.tasks, jetstream.StreamConfig{
			Name: taskStream, Storage: storage, Retention: jetstream.WorkQueuePolicy,
			Subjects: []string{messages.TaskSubject + ".>"},
		}},
		{&s.partials, jetstream.StreamConfig{
			Name: "CEDANT_PARTIALS", Storage: storage, Subjects: []string{messages.PartialSubject + ".>"},
			AllowDirect: true, // any other way of reading goes through JSON
			RePublish: &jetstream.RePublish{
				Source: messages.PartialSubject + ".>", Destination: messages.StoredSubject + ".>", HeadersOnly: true,
			},
		}},
		{&s.data, jetstream.StreamConfig{
			Name: "CEDANT_DATA", Storage: jetstream.FileStorage, AllowDirect: true,
			Subjects: []string{messages.DataSubject + ".>"},
		}},
	} {
		part.config.MaxMsgSize = messages.MaxSize
		part.config.Replicas = replicas
		opened := stream{conn: conn, name: part.config.Name, patient: l.patient}
		err := opened.call(ctx, func(ctx context.Context) (err error) {
			opened.handle, err = openStream(ctx, conn, part.config, l.replicas)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("opening the stream %s: %w", part.config.Name, err)
		}
		*part.stream = opened
		replicas = s.records.handle.CachedInfo().Config.Replicas
	}
	return s, nil
}

func openStream(ctx context.Context, conn *Conn, config jetstream.StreamConfig, replicas int) (jetstream.Stream, error) {
	handle, err := conn.js.Stream(ctx, config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) && config.Replicas == 0 {
		return createReplicated(ctx, conn, config)
	}
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return createStream(ctx, conn, config)
	}
	if err != nil {
		return nil, err
	}
	config = handle.CachedInfo().Config
	if replicas == 0 || replicas == config.Replicas {
		return handle, nil
	}
	config.Replicas = replicas
	return conn.js.UpdateStream(ctx, config)
}

// createReplicated gives a stream usualReplicas, or as many as there are servers for.
func createReplicated(ctx context.Context, conn *Conn, config jetstream.StreamConfig) (jetstream.Stream, error) {
	const codeTooFewServers, codeNoReplicas jetstream.ErrorCode = 10005, 10074
	config.Replicas = 1
	if conn.clustered.Load() {
		config.Replicas = usualReplicas
	}
	for ; ; config.Replicas-- {
		handle, err := createStream(ctx, conn, config)
		api, refused := errors.AsType[*jetstream.APIError](err)
		if !refused || config.Replicas == 1 || api.ErrorCode != codeTooFewServers && api.ErrorCode != codeNoReplicas {
			return handle, err
		}
	}
}

// createStream keeps a lone server's tasks in memory where it may, which saves two of a shard's three
// syncs. Tasks only repeat what the records say, so coordinators queue them again after a restart.
func createStream(ctx context.Context, conn *Conn, config jetstream.StreamConfig) (jetstream.Stream, error) {
	if config.Name == taskStream && !conn.clustered.Load() {
		inMemory := config
		// Starting above the last stream's sequences keeps a late acknowledgement from matching a new task.
		inMemory.Storage = jetstream.MemoryStorage
		inMemory.FirstSeq = uint64(time.Now().UnixMicro())
		handle, err := conn.js.CreateStream(ctx, inMemory)
		if _, refused := errors.AsType[*jetstream.APIError](err); !refused {
			return handle, err
		}
	}
	handle, err := conn.js.CreateStream(ctx, config)
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) { // another process came first
		return conn.js.Stream(ctx, config.Name)
	}
	return handle, err
}

func join(tokens ...string) string { return strings.Join(tokens, ".") }

// lane is one of a numerical version's two queues.
type lane string

const (
	regular lane = "regular"
	express lane = "express" // run at once, beside a worker's slots
)

func (l lane) consumer(numerics string) string { return messages.Token(numerics) + "_" + string(l) }

func (l lane) subject(numerics string) string {
	return join(messages.TaskSubject, messages.Token(numerics), string(l))
}

func taskPrefix(key string) string { return join(messages.TaskSubject, "*", "*", key) }

// laneIn reads the lane in a task's subject.
func laneIn(subject string) lane {
	const at = 3 // after the root's two tokens and the numerical version
	return lane(strings.Split(subject, ".")[at])
}

func partialSubject(key string, b block) string {
	return join(messages.PartialSubject, key, b.tokens())
}
