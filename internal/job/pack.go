package job

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/job/setting"
)

// A packed job is stored, so every release must open this format: a msgpack array of the format's
// number, the job as JSON, and an array of histories, each an array of the fields in packHistory.
// Only a job with other files has format 2, which adds an array of each one's key and then its digest.
const (
	packFormat      = 1
	packFields      = 3
	formatWithFiles = 2
	historyFields   = 16
	laterFields     = 3 // follow those of a history that is undated or has exposure
	maxNotes        = 1000
)

// Pack gives the job with its histories and other files as self-contained bytes. Equal jobs give equal bytes.
func (j *Job) Pack() ([]byte, error) {
	histories := [][]any{}
	for _, key := range slices.Sorted(maps.Keys(j.archive.readings)) {
		histories = append(histories, packHistory(key, j.archive.readings[key].history))
	}
	fields := []any{packFormat, j.json(), histories}
	var files []any
	for _, key := range slices.Sorted(maps.Keys(j.attachments.byKey)) {
		files = append(files, key, j.attachments.byKey[key].digest)
	}
	if files != nil {
		fields[0] = formatWithFiles
		fields = append(fields, files)
	}
	packed, err := msgpack.Marshal(fields)
	if err != nil {
		return nil, fmt.Errorf("can't pack the job: %w", err)
	}
	return packed, nil
}

func packHistory(key string, h *history.History) []any {
	fields := []any{
		key, h.Years, h.StartYear, h.Resolution, h.From, h.To, h.WholeYears, h.Skipped, h.TimeColumn, h.AmountColumn, h.Sheet, h.Notes,
		packWords(h.Times, math.Float64bits), packWords(h.Amounts, math.Float64bits),
		packWords(h.Rows, rowWord), packWords(h.SkippedRows, rowWord),
	}
	if !h.Undated && h.Exposure == nil {
		return fields
	}
	years := slices.Sorted(maps.Keys(h.Exposure))
	return append(fields, h.Undated, packWords(years, rowWord), packWords(years, func(year int) uint64 { return math.Float64bits(h.Exposure[year]) }))
}

func rowWord(row int) uint64 { return uint64(row) }

func wordRow(word uint64) int { return int(word) }

// packWords keeps nil apart from empty.
func packWords[T any](values []T, word func(T) uint64) []byte {
	if values == nil {
		return nil
	}
	packed := make([]byte, 0, 8*len(values))
	for _, value := range values {
		packed = binary.LittleEndian.AppendUint64(packed, word(value))
	}
	return packed
}

// Unpack opens what Pack gave. It trusts nothing in the bytes, and reads no file. It checks the
// base at once, and each other variant when Scenario is asked for it. The job shares the bytes.
func Unpack(packed []byte) (*Job, error) {
	u := unpacker{packed: packed, rest: bytes.NewReader(packed)}
	u.decoder = msgpack.NewDecoder(u.rest)
	fields := take(&u, u.decoder.DecodeArrayLen)
	format := take(&u, u.decoder.DecodeInt)
	if u.err == nil && format != packFormat && format != formatWithFiles {
		return nil, fmt.Errorf("the job is packed in format %d, but this release reads formats up to %d", format, formatWithFiles)
	}
	if format == formatWithFiles {
		fields--
	}
	u.require(fields == packFields, "it has other fields than a job's")
	source := u.bytes()
	readings := map[string]*reading{}
	for range u.length(maxHistories) {
		key, h := u.history()
		readings[key] = newReading(h, nil)
	}
	files := map[string]*attachment{}
	if format == formatWithFiles {
		for range u.length(2*maxAttachments) / 2 {
			key := u.text()
			files[key] = &attachment{digest: u.bytes()}
		}
	}
	u.require(u.rest.Len() == 0, "bytes follow its end")
	if u.err != nil {
		return nil, fmt.Errorf("the packed job is damaged: %w", u.err)
	}

	const name = "the packed job"
	var mistakes setting.Mistakes
	root := setting.ReadTree(source, &mistakes)
	if root == nil {
		return nil, mistakes.In(name)
	}
	j := newJob(root, readings)
	j.attachments.byKey = files
	if err := append(mistakes, j.readBase(false)...).In(name); err != nil {
		return nil, err
	}
	return j, nil
}

// unpacker reads msgpack value by value, and allocates nothing on the word of a length alone.
// After its first error it gives zeros.
type unpacker struct {
	packed  []byte
	rest    *bytes.Reader
	decoder *msgpack.Decoder
	claims  int
	err     error
}

func take[T any](u *unpacker, decode func() (T, error)) (value T) {
	if u.err == nil {
		value, u.err = decode()
	}
	return value
}

func (u *unpacker) require(holds bool, otherwise string) {
	if u.err == nil && !holds {
		u.err = errors.New(otherwise)
	}
}

func (u *unpacker) length(most int) int {
	n := take(u, u.decoder.DecodeArrayLen)
	u.require(n <= most, "a list is too long")
	if u.err != nil {
		return 0
	}
	return max(n, 0)
}

func (u *unpacker) bytes() []byte {
	n := take(u, u.decoder.DecodeBytesLen)
	u.require(n <= u.rest.Len(), "it is cut short")
	if u.err != nil || n < 0 {
		return nil
	}
	start := len(u.packed) - u.rest.Len()
	_, u.err = u.rest.Seek(int64(n), io.SeekCurrent)
	return u.packed[start : start+n]
}

func (u *unpacker) text() string { return string(u.bytes()) }

func unpackWords[T any](u *unpacker, value func(uint64) T) []T {
	packed := u.bytes()
	u.require(len(packed)%8 == 0 && len(packed)/8 <= history.MaxRows, "a column has a wrong length")
	if u.err != nil || packed == nil {
		return nil
	}
	values := make([]T, len(packed)/8)
	for i := range values {
		values[i] = value(binary.LittleEndian.Uint64(packed[8*i:]))
	}
	return values
}

func (u *unpacker) history() (key string, h *history.History) {
	fields := u.length(historyFields + laterFields)
	u.require(fields == historyFields || fields == historyFields+laterFields, "a history lacks fields")
	key, h = u.text(), &history.History{}
	h.Years = take(u, u.decoder.DecodeFloat64)
	h.StartYear = take(u, u.decoder.DecodeFloat64)
	h.Resolution = take(u, u.decoder.DecodeFloat64)
	h.From, h.To = u.text(), u.text()
	h.WholeYears = take(u, u.decoder.DecodeBool)
	h.Skipped = take(u, u.decoder.DecodeInt)
	h.TimeColumn = u.text()
	h.AmountColumn = u.text()
	h.Sheet = u.text()
	for range u.length(maxNotes) {
		h.Notes = append(h.Notes, u.text())
	}
	h.Times = unpackWords(u, math.Float64frombits)
	h.Amounts = unpackWords(u, math.Float64frombits)
	h.Rows = unpackWords(u, wordRow)
	h.SkippedRows = unpackWords(u, wordRow)
	if fields > historyFields {
		h.Undated = take(u, u.decoder.DecodeBool)
		h.Exposure = u.series()
	}

	u.claims += len(h.Times)
	u.require(u.claims <= maxHistoryClaims, "its histories hold too many claims")
	u.require(len(h.Rows) == len(h.Times) && (h.Amounts == nil || len(h.Amounts) == len(h.Times)), "a history's columns differ in length")
	u.require(h.Years >= 0 && h.Years <= history.MaxYears && setting.Finite.Rule(h.StartYear) == "" && setting.NotNegative.Rule(h.Resolution) == "",
		"a history's period is not finite")
	u.require(slices.IsSorted(h.Times) && (len(h.Times) == 0 || h.Times[0] >= 0 && h.Times[len(h.Times)-1] <= h.Years*(1+1e-9)),
		"a history's times are out of order or outside its period")
	u.require(!slices.ContainsFunc(h.Amounts, func(amount float64) bool { return amount < 0 || math.IsInf(amount, 0) }),
		"a history has a negative or infinite amount")
	return key, h
}

func (u *unpacker) series() history.Series {
	years := unpackWords(u, wordRow)
	values := unpackWords(u, math.Float64frombits)
	u.require(len(years) == len(values) && !slices.ContainsFunc(values, func(x float64) bool { return setting.Positive.Rule(x) != "" }),
		"a history's exposure is not a value above 0 for each year")
	if u.err != nil || len(years) == 0 {
		return nil
	}
	series := history.Series{}
	for i, year := range years {
		series[year] = values[i]
	}
	return series
}
