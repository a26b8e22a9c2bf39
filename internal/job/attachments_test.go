package job

import (
	"bytes"
	"testing"

	"github.com/cedant-sim/cedant/internal/job/setting"
)

func TestAnAttachmentIsDigestedOnceAndTravels(t *testing.T) {
	var reads, opens int
	shouted := setting.Format[any]{
		Key:    "shouted",
		Digest: func(_ string, data []byte) ([]byte, error) { return bytes.ToUpper(data), nil },
		Open: func(digest []byte) (any, error) {
			opens++
			return string(digest), nil
		},
	}
	j := mustParse(t, poissonJob)
	j.attachments.readFile = func(name string, _ int64) ([]byte, error) {
		reads++
		return []byte("in " + name), nil
	}
	attachTwice := func(to *Job) {
		for range 2 {
			if got, err := to.attachments.Attach("a.txt", shouted); got != "IN A.TXT" || err != nil {
				t.Fatalf("got %v and the error %v", got, err)
			}
		}
	}
	attachTwice(j)
	packed := mustPack(t, j)
	arrived := mustUnpack(t, packed)
	attachTwice(arrived)
	expect(t, "reads, opens and copies", []int{reads, opens, bytes.Count(packed, []byte("IN A.TXT"))}, []int{1, 2, 1})
	if _, err := arrived.attachments.Attach("b.txt", shouted); err == nil {
		t.Error("a file that didn't travel was read")
	}
}
