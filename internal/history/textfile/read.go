package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// ReadAtMost reads a file or a pipe, and refuses a file over the limit without reading it.
// Its errors leave it to the caller to name the file.
func ReadAtMost(path string, limit int64) ([]byte, error) {
	data, err := readAtMost(path, limit)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("can't read the file: %w", pathErr.Err)
	}
	return data, err
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	size := info.Size()
	var data bytes.Buffer
	if size <= limit {
		data.Grow(int(size) + bytes.MinRead)
		size, err = data.ReadFrom(io.LimitReader(file, limit+1))
		if err != nil {
			return nil, err
		}
	}
	if size > limit {
		return nil, fmt.Errorf("the file is larger than %d MiB, which is the limit", limit>>20)
	}
	return data.Bytes(), nil
}
