package workload

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"

	"github.com/vmihailenco/msgpack/v5"
)

// What a workload packs lives only while its job runs, and only among processes of one numerical
// version, so its layout may change whenever that does.

func pack[T any](value T) ([]byte, error) {
	var buffer bytes.Buffer
	encoder := msgpack.NewEncoder(&buffer)
	encoder.SetSortMapKeys(true)
	err := encoder.Encode(value)
	return buffer.Bytes(), err
}

func unpack[T any](data []byte, into *T) error {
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

func compress(data []byte) ([]byte, error) {
	var buffer bytes.Buffer
	writer, err := flate.NewWriter(&buffer, flate.BestSpeed)
	if err != nil {
		return nil, err
	}
	if _, err := writer.Write(data); err != nil {
		return nil, err
	}
	err = writer.Close()
	return buffer.Bytes(), err
}

func expand(into *bytes.Buffer, compressed []byte) error {
	_, err := io.Copy(into, flate.NewReader(bytes.NewReader(compressed)))
	return err
}
