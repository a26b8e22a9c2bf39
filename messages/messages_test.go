package messages

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
)

// samples are what testdata/format1 holds. Neither may ever change: those files stand for what
// clusters have stored.
func samples() []Message {
	inline := Blob{Inline: []byte{1, 2, 3}}
	chunked := Blob{Subject: "cedant.data.key.work.name", Chunks: 3, SHA256: bytes.Repeat([]byte{7}, 32)}
	return []Message{
		&Task{Job: "renewal 2027", Key: "key", Round: 2, Shard: 999_999, Spec: chunked, Input: inline, Deadline: 6000},
		&Partial{Round: 2, Shard: 5, Sums: inline, Error: "why", Vector: "avx2", Micros: 250_000, Redelivered: true},
		&Stop{Key: "key", Round: 2},
		&Presence{
			ID: "id", Host: "host", Version: "v1.0.0", Numerics: "1-amd64", Vector: "avx512",
			Slots: 8, Busy: 3, Serves: true, Dropped: 1, Trouble: "why", Leaving: true,
		},
		&Job{
			ID: "renewal 2027", Key: "key", Name: "Motor", Schedule: "nightly", Spec: chunked, State: Running, Error: "why",
			Owner: "id", Numerics: "1-amd64", Submitted: 1_790_000_000_000, Started: 1_790_000_000_100, Ended: 1_790_000_000_200,
			Round: &Round{
				Index: 2, Label: "playing", Shards: 100, Short: true, From: 0.25, To: 1,
				Input: inline, State: chunked, Folded: 40, Checkpoint: inline,
			},
			Result: &chunked, ShardsDone: 48, Progress: 0.55, Left: 9000, Redelivered: 1, Workers: 2,
			Vectors: []string{"avx2", "none"}, Version: "v1.0.0",
		},
		&Schedule{
			Name: "nightly", Key: "key", Cron: "30 2 * * *", Zone: "Europe/Zurich", JobName: "Motor", Spec: chunked,
			Fresh: true, Through: 1_790_000_000_000, LastJob: "nightly-20260921T003000Z", Skipped: 1,
		},
	}
}

func blank(like Message) Message {
	return reflect.New(reflect.TypeOf(like).Elem()).Interface().(Message)
}

func encode(t testing.TB, m Message) []byte {
	t.Helper()
	data, err := Encode(m)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestFormat1StillOpens(t *testing.T) {
	for _, want := range samples() {
		stored, err := os.ReadFile(filepath.Join("testdata", "format1", want.kind()+".msgpack"))
		if err != nil {
			t.Fatal(err)
		}
		for _, data := range [][]byte{stored, encode(t, want)} {
			got := blank(want)
			if err := Decode(data, got); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v and %v, want %+v", got, err, want)
			}
		}
	}
}

func pack(parts ...any) []byte {
	data, _ := msgpack.Marshal(parts)
	return data
}

func TestAnUnknownFieldIsSkipped(t *testing.T) {
	var stop Stop
	if err := Decode(pack(Format, "stop", map[string]any{"key": "k", "later": []int{1}}), &stop); err != nil || stop.Key != "k" {
		t.Errorf("got %+v and %v", stop, err)
	}
}

func TestMalformedMessagesAreRefusedCheaply(t *testing.T) {
	head := bytes.TrimSuffix(pack(Format, "job", nil), []byte{0xc0})
	for name, data := range map[string][]byte{
		"empty":              nil,
		"a later format":     pack(Format+1, "job", samples()[4]),
		"another kind":       encode(t, samples()[0]),
		"no body":            pack(Format, "job", nil),
		"trailing bytes":     append(encode(t, samples()[4]), 0),
		"a huge array":       []byte(string(head) + "\x81\xa7vectors\xdd\x7f\xff\xff\xff"),
		"a huge string":      []byte(string(head) + "\x81\xa2id\xdb\x7f\xff\xff\xff"),
		"a huge extension":   []byte(string(head) + "\x81\xa1x\xc9\x7f\xff\xff\xff\x01"),
		"deep nesting":       bytes.Repeat([]byte{0x91}, MaxSize),
		"oversized":          pack(Format, "job", Job{ID: "a", Key: "k", State: Done, Name: strings.Repeat("a", MaxSize)}),
		"a wildcard key":     pack(Format, "job", Job{ID: "a", Key: ">", State: Done}),
		"a foreign blob":     pack(Format, "job", Job{ID: "a", Key: "k", State: Done, Spec: Blob{Subject: DataSubject + ".*.*.*"}}),
		"folded past an end": pack(Format, "job", Job{ID: "a", Key: "k", State: Done, Round: &Round{Shards: 1, Folded: 2}}),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := Decode(data, new(Job))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, ErrMalformed) || used > 64<<10 {
			t.Errorf("%s: got %v, having allocated %d bytes", name, err, used)
		}
	}
}

func FuzzDecode(f *testing.F) {
	kinds := samples()
	for _, m := range kinds {
		f.Add(encode(f, m))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, kind := range kinds {
			first, second := blank(kind), blank(kind)
			if Decode(data, first) != nil {
				continue
			}
			again := encode(t, first)
			if err := Decode(again, second); err != nil || !bytes.Equal(encode(t, second), again) {
				t.Errorf("%+v doesn't survive a round trip: %v", first, err)
			}
		}
	})
}
