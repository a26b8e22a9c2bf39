package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// electionPatience outlasts the choice of a new leader, which can take NATS 20 s after a server hangs.
const electionPatience = 45 * time.Second

// stream is a JetStream stream whose calls are bounded in time and give errors in our terms.
type stream struct {
	conn    *Conn
	name    string
	handle  jetstream.Stream
	patient bool // a call waits out an election, for a caller that won't try again itself
}

// call makes one exchange with the server, and repeats it through an election where the stream is patient.
func (s stream) call(ctx context.Context, exchange func(context.Context) error) error {
	for giveUp := time.Now().Add(electionPatience); ; {
		request, done := s.conn.request(ctx)
		err := exchange(request)
		done()
		if !s.patient || !s.conn.mayBeElecting(err) || time.Now().After(giveUp) || !pause(ctx, retryPause) {
			return storeError(err)
		}
	}
}

// mayBeElecting reports whether an error could be that of a NATS cluster between two leaders.
func (c *Conn) mayBeElecting(err error) bool {
	if err == nil || !c.clustered.Load() || errors.Is(storeError(err), errStoreFull) {
		return false
	}
	api, refused := errors.AsType[*jetstream.APIError](err)
	return !refused || api.Code >= http.StatusInternalServerError
}

// put writes to a subject whose last message has the sequence after: 0 where it must have none.
// It gives errConflict where it surely wrote nothing because of that.
func (s stream) put(ctx context.Context, subject string, data []byte, after uint64) (sequence uint64, err error) {
	var unanswered error // of an earlier try, which may have landed
	err = s.call(ctx, func(ctx context.Context) error {
		for {
			ack, err := s.conn.js.Publish(ctx, subject, data, jetstream.WithExpectLastSequencePerSubject(after))
			if err == nil {
				sequence = ack.Sequence
				return nil
			}
			if isContended(err) && pause(ctx, retryPause/10) {
				continue
			}
			if s.conn.mayBeElecting(err) {
				unanswered = err
			}
			return err
		}
	})
	if unanswered == nil || !errors.Is(err, errConflict) {
		return sequence, err
	}
	found, err := s.last(ctx, subject)
	if err == nil && bytes.Equal(found.Data, data) {
		return found.Sequence, nil
	}
	return 0, storeError(unanswered)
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

func (s stream) last(ctx context.Context, subject string) (msg *jetstream.RawStreamMsg, err error) {
	err = s.call(ctx, func(ctx context.Context) error {
		msg, err = s.handle.GetLastMsgForSubject(ctx, subject)
		return err
	})
	return msg, err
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
func (s stream) next(ctx context.Context, after uint64) (msg *jetstream.RawStreamMsg, err error) {
	err = s.call(ctx, func(ctx context.Context) error {
		msg, err = s.handle.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(">"))
		return err
	})
	return msg, err
}

// scan visits the messages after a sequence in order, many to a round trip. They may come from a
// replica that is behind, so the last few may be missing.
func (s stream) scan(ctx context.Context, after uint64, visit func(subject string, sequence uint64, data []byte)) error {
	const batch = 1000 // records are small, so these stay far below what a connection may have pending
	request, done := s.conn.request(ctx)
	defer done()
	reader, err := s.handle.CreateConsumer(request, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: after + 1, AckPolicy: jetstream.AckNonePolicy,
		MemoryStorage: true, Replicas: 1, InactiveThreshold: requestTimeout, // after which the server removes it
	})
	if err != nil {
		return storeError(err)
	}
	delivered := uint64(0)
	for left := reader.CachedInfo().NumPending; left > 0 && ctx.Err() == nil; {
		fetched, err := reader.FetchNoWait(int(min(left, batch)))
		if err != nil {
			return storeError(err)
		}
		left = 0
		for msg := range fetched.Messages() {
			meta, err := msg.Metadata()
			delivered++
			if err != nil || meta.Sequence.Consumer != delivered {
				return fmt.Errorf("a message of %s was lost on its way", s.name)
			}
			left = meta.NumPending
			visit(msg.Subject(), meta.Sequence.Stream, msg.Data())
		}
	}
	return ctx.Err()
}

func (s stream) purge(ctx context.Context, filter string, options ...jetstream.StreamPurgeOpt) error {
	return s.call(ctx, func(ctx context.Context) error {
		return s.handle.Purge(ctx, append(options, jetstream.WithPurgeSubject(filter))...)
	})
}

// info describes the stream, with the subjects that match filter unless that is empty.
func (s stream) info(ctx context.Context, filter string) (info *jetstream.StreamInfo, err error) {
	err = s.call(ctx, func(ctx context.Context) error {
		handle, err := s.conn.js.Stream(ctx, s.name) // Info writes to its handle, so can't share one
		if err != nil {
			return err
		}
		info = handle.CachedInfo()
		if filter != "" {
			info, err = handle.Info(ctx, jetstream.WithSubjectFilter(filter))
		}
		if err == nil && info.Cluster != nil && info.Config.Replicas > 1 && info.Cluster.Leader == "" {
			return fmt.Errorf("the stream %s has no leader", s.name)
		}
		return err
	})
	return info, err
}

func (s stream) state(ctx context.Context, filter string) (jetstream.StreamState, error) {
	info, err := s.info(ctx, filter)
	if err != nil {
		return jetstream.StreamState{}, err
	}
	return info.State, nil
}

// blocks lists the blocks that have a message under a prefix, each with its subject.
func (s stream) blocks(ctx context.Context, prefix string) (map[block]string, error) {
	state, err := s.state(ctx, join(prefix, anyBlock))
	blocks := make(map[block]string, len(state.Subjects))
	for subject := range state.Subjects {
		if b, ok := blockOf(subject); ok {
			blocks[b] = subject
		}
	}
	return blocks, err
}
