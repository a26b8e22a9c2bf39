package job

import (
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/cedant-sim/cedant/internal/job/setting"
)

// The limits on the files that a job names beside its histories, over all its variants.
const (
	maxAttachments   = 256
	maxAttachedBytes = 1 << 30 // as digested
)

// largeFile is the size from which a file is much of a process's memory.
const largeFile = 32 << 20

// attachments holds those files, each digested once and opened once.
type attachments struct {
	mutex    sync.Mutex
	readFile func(name string, limit int64) ([]byte, error) // nil once the job is checked
	byKey    map[string]*attachment
	size     int
}

type attachment struct {
	digest []byte
	opened any // nil until it is first asked for
	err    error
}

// Attach implements setting.Attachments.
func (a *attachments) Attach(file string, format setting.Format[any]) (any, error) {
	key := fmt.Sprintf("%q", []string{file, format.Key}) // packed jobs hold it
	a.mutex.Lock()
	defer a.mutex.Unlock()
	known := a.byKey[key]
	switch {
	case known != nil:
	case a.readFile == nil:
		return nil, errors.New("no file can be read here")
	case len(a.byKey) >= maxAttachments:
		return nil, fmt.Errorf("the scenarios read files in more than %d ways, which is the limit", maxAttachments)
	default:
		known = new(attachment)
		known.digest, known.err = a.digest(file, format)
		a.byKey[key] = known
	}
	if known.opened == nil && known.err == nil {
		known.opened, known.err = format.Open(known.digest)
	}
	return known.opened, known.err
}

func (a *attachments) digest(file string, format setting.Format[any]) ([]byte, error) {
	data, err := a.readFile(file, format.MaxBytes)
	if err != nil {
		return nil, err
	}
	large := len(data) > largeFile
	digest, err := format.Digest(file, data)
	if large {
		runtime.GC() // or the heap could grow to twice the size that it had with the file in it
	}
	a.size += len(digest)
	if a.size > maxAttachedBytes {
		return nil, fmt.Errorf("the job's files come to more than %d MiB once they are read, which is the limit", maxAttachedBytes>>20)
	}
	return digest, err
}
