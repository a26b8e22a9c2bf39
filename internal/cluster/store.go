package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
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
	replicas  int  // 0 leaves existing streams as they are, and gives new ones 1
	temporary bool // nothing has to outlive the process
}

func openStore(ctx context.Context, conn *Conn, l layout) (*store, error) {
	storage := jetstream.FileStorage
	if l.temporary {
		storage = jetstream.MemoryStorage
	}
	s := &store{Conn: conn}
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
		handle, err := openStream(ctx, conn, part.config, l.replicas)
		if err != nil {
			return nil, fmt.Errorf("opening the stream %s: %w", part.config.Name, storeError(err))
		}
		*part.stream = stream{conn, part.config.Name, handle}
	}
	return s, nil
}

func openStream(ctx context.Context, conn *Conn, config jetstream.StreamConfig, replicas int) (jetstream.Stream, error) {
	ctx, done := conn.request(ctx)
	defer done()
	handle, err := conn.js.Stream(ctx, config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		config.Replicas = max(replicas, 1)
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

// createStream keeps a lone server's tasks in memory where it may, which saves two of a shard's three
// syncs. Tasks only repeat what the records say, so coordinators queue them again after a restart.
func createStream(ctx context.Context, conn *Conn, config jetstream.StreamConfig) (jetstream.Stream, error) {
	if config.Name == taskStream && conn.nats.ConnectedClusterName() == "" {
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

// stream is a JetStream stream whose calls are bounded in time and give errors in our terms.
type stream struct {
	conn   *Conn
	name   string
	handle jetstream.Stream
}

// put writes to a subject whose last message has the sequence after: 0 where it must have none.
// It gives errConflict otherwise.
func (s stream) put(ctx context.Context, subject string, data []byte, after uint64) (uint64, error) {
	ctx, done := s.conn.request(ctx)
	defer done()
	for {
		ack, err := s.conn.js.Publish(ctx, subject, data, jetstream.WithExpectLastSequencePerSubject(after))
		if err == nil {
			return ack.Sequence, nil
		}
		if !isContended(err) || !pause(ctx, retryPause/10) {
			return 0, storeError(err)
		}
	}
}

// isContended reports that another write to the subject is still being replicated.
func isContended(err error) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequenceConstant
}

// putOnce writes to a subject unless it has been written already.
func (s stream) putOnce(ctx context.Context, subject string, data []byte) error {
	if _, err := s.put(ctx, subject, data, 0); !errors.Is(err, errConflict) {
		return err
	}
	return nil
}

func (s stream) last(ctx context.Context, subject string) (*jetstream.RawStreamMsg, error) {
	ctx, done := s.conn.request(ctx)
	defer done()
	msg, err := s.handle.GetLastMsgForSubject(ctx, subject)
	return msg, storeError(err)
}

// lastPatiently is last for a message that should be there, on a stream whose replicas answer
// even when they are behind.
func (s stream) lastPatiently(ctx context.Context, subject string) (*jetstream.RawStreamMsg, error) {
	for wait := time.Millisecond; ; wait *= 2 {
		msg, err := s.last(ctx, subject)
		if !errors.Is(err, errMissing) || wait > retryPause || !pause(ctx, wait) {
			return msg, err
		}
	}
}

// next gives the first message after a sequence.
func (s stream) next(ctx context.Context, after uint64) (*jetstream.RawStreamMsg, error) {
	ctx, done := s.conn.request(ctx)
	defer done()
	msg, err := s.handle.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(">"))
	return msg, storeError(err)
}

func (s stream) purge(ctx context.Context, filter string, options ...jetstream.StreamPurgeOpt) error {
	ctx, done := s.conn.request(ctx)
	defer done()
	return storeError(s.handle.Purge(ctx, append(options, jetstream.WithPurgeSubject(filter))...))
}

// state describes the stream, with the subjects that match filter unless that is empty.
func (s stream) state(ctx context.Context, filter string) (jetstream.StreamState, error) {
	ctx, done := s.conn.request(ctx)
	defer done()
	handle, err := s.conn.js.Stream(ctx, s.name) // Info writes to its handle, so can't share one
	if err != nil {
		return jetstream.StreamState{}, storeError(err)
	}
	info := handle.CachedInfo()
	if filter != "" {
		info, err = handle.Info(ctx, jetstream.WithSubjectFilter(filter))
		if err != nil {
			return jetstream.StreamState{}, storeError(err)
		}
	}
	if info.Cluster != nil && info.Config.Replicas > 1 && info.Cluster.Leader == "" {
		return jetstream.StreamState{}, fmt.Errorf("the stream %s has no leader", s.name)
	}
	return info.State, nil
}

// shards lists the shards that have a message under a prefix, which ends with their round.
func (s stream) shards(ctx context.Context, prefix string) (map[int]bool, error) {
	state, err := s.state(ctx, prefix+".*")
	shards := make(map[int]bool, len(state.Subjects))
	for subject := range state.Subjects {
		if shard, err := strconv.Atoi(subject[strings.LastIndexByte(subject, '.')+1:]); err == nil {
			shards[shard] = true
		}
	}
	return shards, err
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

func partialPrefix(key string, round int) string {
	return join(messages.PartialSubject, key, strconv.Itoa(round))
}

func partialSubject(key string, round, shard int) string {
	return join(partialPrefix(key, round), strconv.Itoa(shard))
}
