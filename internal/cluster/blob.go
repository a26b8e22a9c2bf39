package cluster

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"

	"github.com/cedant-sim/cedant/messages"
)

const (
	chunkSize = 512 << 10
	// smallBlob is the most that a record or a task carries in place.
	smallBlob = 16 << 10
	// largeBlob is the most that a partial sum does, which spares it the chunks' writes and checksum.
	largeBlob = messages.MaxSize - 16<<10
)

// lifetime says when a blob is removed.
type lifetime string

const (
	whileRunning lifetime = "work"
	untilFolded  lifetime = "sums"
	untilDeleted lifetime = "kept"
)

// putBlob stores bytes as chunks under a name that is never used again.
func (s *store) putBlob(ctx context.Context, key string, life lifetime, data []byte) (messages.Blob, error) {
	sum := sha256.Sum256(data)
	blob := messages.Blob{Subject: join(messages.DataSubject, key, string(life), randomKey()), SHA256: sum[:]}
	for chunk := range slices.Chunk(data, chunkSize) {
		if err := s.data.putOnce(ctx, join(blob.Subject, strconv.Itoa(blob.Chunks)), chunk); err != nil {
			s.discard(ctx, blob)
			return messages.Blob{}, err
		}
		blob.Chunks++
	}
	return blob, nil
}

// carry is putBlob for a running job's bytes, which stay in place up to a size.
func (s *store) carry(ctx context.Context, key string, life lifetime, data []byte, inPlace int) (messages.Blob, error) {
	if len(data) <= inPlace {
		return messages.Blob{Inline: data}, nil
	}
	return s.putBlob(ctx, key, life, data)
}

func (s *store) getBlob(ctx context.Context, blob messages.Blob) ([]byte, error) {
	if blob.Subject == "" {
		return blob.Inline, nil
	}
	var data []byte
	for i := range blob.Chunks {
		msg, err := s.data.lastPatiently(ctx, join(blob.Subject, strconv.Itoa(i)))
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", blob.Subject, err)
		}
		if i == 1 { // only now, so that a small blob takes no more room than it needs
			data = slices.Grow(data, (blob.Chunks-1)*chunkSize)
		}
		data = append(data, msg.Data...)
	}
	if sum := sha256.Sum256(data); !bytes.Equal(sum[:], blob.SHA256) {
		return nil, fmt.Errorf("%s is damaged: its checksum is wrong", blob.Subject)
	}
	return data, nil
}

// discard removes blobs that nothing refers to. One that it misses goes with its job.
func (s *store) discard(ctx context.Context, blobs ...messages.Blob) {
	for _, blob := range blobs {
		if blob.Subject != "" && s.data.purge(ctx, blob.Subject+".*") != nil {
			return
		}
	}
}
