// Package wire packs a job's work in progress. That lives only while its job runs, and only among
// processes of one numerical version, so its layout may change only when that version does.
package wire

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/vmihailenco/msgpack/v5"
)

// Pack encodes a value.
func Pack(value any) ([]byte, error) {
	var buffer bytes.Buffer
	encoder := msgpack.NewEncoder(&buffer)
	encoder.SetSortMapKeys(true)
	err := encoder.Encode(value)
	return buffer.Bytes(), err
}

// Unpack decodes what Pack gave into a pointer.
func Unpack(data []byte, into any) error {
	// Skipping allocates nothing, and proves that each length in the data is really there.
	err := msgpack.NewDecoder(bytes.NewReader(data)).Skip()
	if err == nil {
		err = msgpack.Unmarshal(data, into)
	}
	if err != nil {
		return fmt.Errorf("can't read the job's work in progress: %w", err)
	}
	return nil
}

// Last remembers the last thing unpacked, which its users must not change.
type Last[T any] struct {
	mutex  sync.Mutex
	packed []byte
	value  *T
}

// Unpack decodes a value, unless it is the same as the last.
func (l *Last[T]) Unpack(packed []byte) (*T, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.value == nil || !bytes.Equal(packed, l.packed) {
		value := new(T)
		if err := Unpack(packed, value); err != nil {
			return nil, err
		}
		l.packed, l.value = packed, value
	}
	return l.value, nil
}
