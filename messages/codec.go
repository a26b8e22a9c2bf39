package messages

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// ErrMalformed is wrapped by every error of Decode.
var ErrMalformed = errors.New("malformed message")

// Bounds on a message's shape, far above what any has.
const (
	maxDepth   = 8
	maxEntries = 256
)

// Encode gives the bytes of a message. Equal messages give equal bytes.
func Encode(m Message) ([]byte, error) {
	data, err := msgpack.Marshal([]any{Format, m.kind(), m})
	if err != nil {
		return nil, fmt.Errorf("encoding a %s: %w", m.kind(), err)
	}
	if len(data) > MaxSize {
		return nil, fmt.Errorf("a %s of %d bytes is over the limit of %d", m.kind(), len(data), MaxSize)
	}
	return data, nil
}

// Decode reads data into the zero message m. What it allocates is in proportion to len(data),
// whatever lengths the data claims.
func Decode(data []byte, m Message) error {
	if err := decode(data, m); err != nil {
		return fmt.Errorf("%w: %s: %w", ErrMalformed, m.kind(), err)
	}
	return nil
}

func decode(data []byte, m Message) error {
	if len(data) > MaxSize {
		return fmt.Errorf("%d bytes is over the limit of %d", len(data), MaxSize)
	}
	reader := bytes.NewReader(data)
	decoder := msgpack.NewDecoder(reader)
	if err := skip(decoder, reader, maxDepth); err != nil {
		return err
	}
	if reader.Len() > 0 {
		return errors.New("bytes follow its end")
	}
	reader.Reset(data)
	if n, err := decoder.DecodeArrayLen(); err != nil || n != 3 {
		return errors.New("it is not [format, kind, body]")
	}
	if format, err := decoder.DecodeInt(); err != nil || format != Format {
		return fmt.Errorf("it has format %d, but this release reads format %d", format, Format)
	}
	if kind, err := decoder.DecodeString(); err != nil || kind != m.kind() {
		return errors.New("it is of another kind")
	}
	if err := decoder.Decode(m); err != nil {
		return err
	}
	if !m.valid() {
		return errors.New("a field is out of range")
	}
	return nil
}

// skip walks one value and checks each length that it claims against the bytes that are there.
// The library's own Skip recurses without limit and copies what it skips.
func skip(decoder *msgpack.Decoder, reader *bytes.Reader, depth int) error {
	code, err := decoder.PeekCode()
	if err != nil {
		return err
	}
	var entries, valuesEach int
	switch {
	case msgpcode.IsString(code) || msgpcode.IsBin(code):
		n, err := decoder.DecodeBytesLen()
		if err != nil || n < 0 || n > reader.Len() {
			return io.ErrUnexpectedEOF
		}
		_, err = reader.Seek(int64(n), io.SeekCurrent)
		return err
	case msgpcode.IsExt(code):
		return errors.New("it has an extension type")
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		entries, err = decoder.DecodeArrayLen()
		valuesEach = 1
	case msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32:
		entries, err = decoder.DecodeMapLen()
		valuesEach = 2
	default:
		return decoder.Skip()
	}
	if err != nil {
		return err
	}
	if depth == 0 || entries < 0 || entries > maxEntries {
		return errors.New("it is nested too deeply or has too many entries")
	}
	for range entries * valuesEach {
		if err := skip(decoder, reader, depth-1); err != nil {
			return err
		}
	}
	return nil
}
