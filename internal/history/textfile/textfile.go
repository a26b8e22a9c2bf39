// Package textfile decodes text files as editors and spreadsheets save them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrNotText is the error for a file in no encoding that Decode knows.
var ErrNotText = errors.New("not a text file in UTF-8, UTF-16 or Windows-1252")

const (
	byteOrderMark = "\ufeff"
	dosEndOfFile  = "\x1a"
)

// Decode returns a file's text as UTF-8, without a byte-order mark and with "\n" ending its lines.
// It reads UTF-8, UTF-16 and, failing those, Windows-1252. The result may share memory with data,
// which is never changed.
func Decode(data []byte) ([]byte, error) {
	if source := detect(data); source != nil {
		var err error
		data, err = source.NewDecoder().Bytes(data)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrNotText, err)
		}
	}
	data = bytes.TrimRight(bytes.TrimLeft(data, byteOrderMark), dosEndOfFile)
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, ErrNotText
	}
	return withLineFeeds(data), nil
}

// detect returns nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	// Without a mark, UTF-16 shows by the zero byte in each digit and Latin letter.
	var zeros [2]int
	sample := data[:min(len(data), 4096)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	begins := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case begins("\xff\xfe\x00\x00"), begins("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case begins("\xff\xfe"), begins("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[1] > len(sample)/8 && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(sample)/8 && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return nil
	case begins(byteOrderMark):
		return unicode.UTF8 // replaces the stray bytes
	}
	return charmap.Windows1252
}

// withLineFeeds turns CR LF, a lone CR and the CR CR LF of a twice-converted file into LF.
func withLineFeeds(text []byte) []byte {
	if bytes.IndexByte(text, '\r') < 0 {
		return text
	}
	out := make([]byte, 0, len(text))
	for {
		line, rest, found := bytes.Cut(text, []byte{'\r'})
		out = append(out, line...)
		if !found {
			return out
		}
		out = append(out, '\n')
		text = rest
		for _, tail := range []string{"\n", "\r\n"} {
			if after, ok := bytes.CutPrefix(rest, []byte(tail)); ok {
				text = after
			}
		}
	}
}
