package losstable

import "encoding/binary"

// Years is a year loss table. It keeps its rows as they are packed, since it may have millions. It is immutable.
type Years struct {
	yearsHead
	Rows int // with a loss
	// Sums has the sums over the years, and their samples, of each one's total loss and its square.
	Sums [2]float64

	ends, rows []byte
}

type yearsHead struct {
	First, Last int     // the least and the greatest year that the file has
	LastRow     int     // where the greatest first stands
	Samples     int     // of each year; 1 for the means
	Weight      float64 // of each year; 0 where the file doesn't say
	Dated       bool    // each event has its day
	Labels      Labels
	Notes       []string // what a user should know of how the file was read
}

// An Occurrence is one event in one year.
type Occurrence struct {
	Event EventID
	Day   int // of the year, from 1; 0 in a table without dates
	Loss  float64
}

// DaysInYear is the length of a table's year. A leap day counts as the day before it.
const DaysInYear = 365

// A digest's body has, for each sample of each year from First to Last, the end of its occurrences as a
// uint32. The occurrences follow in the file's order: the loss, then the event and the day as varints.
const endBytes = 4

func (h *yearsHead) slots() int { return (h.Last - h.First + 1) * h.Samples }

func (h *yearsHead) slot(year, sample int) int { return (year-h.First)*h.Samples + sample }

func (o Occurrence) appendTo(body []byte) []byte {
	return binary.AppendUvarint(binary.AppendVarint(appendFloat(body, o.Loss), int64(o.Event)), uint64(o.Day))
}

// nextOccurrence reads the first of some packed occurrences. It is not ok where they are damaged.
func nextOccurrence(packed []byte) (o Occurrence, rest []byte, ok bool) {
	const lossBytes = 8
	if len(packed) < lossBytes {
		return o, nil, false
	}
	id, idBytes := binary.Varint(packed[lossBytes:])
	day, dayBytes := binary.Uvarint(packed[lossBytes+max(idBytes, 0):])
	if idBytes <= 0 || dayBytes <= 0 || day > DaysInYear {
		return o, nil, false
	}
	return Occurrence{Event: EventID(id), Day: int(day), Loss: floatAt(packed)}, packed[lossBytes+idBytes+dayBytes:], true
}

// OpenYears opens what DigestYears gave. The table shares the digest's memory.
func OpenYears(digest []byte) (*Years, error) {
	t := new(Years)
	body, err := openDigest(digest, &t.yearsHead)
	inRange := t.First >= 0 && t.First <= t.Last && t.Last <= MaxYears && t.Samples >= 1 && t.Samples <= MaxYears
	if err != nil || !inRange || t.slots() > len(body)/endBytes {
		return nil, errDamaged
	}
	t.ends, t.rows = body[:endBytes*t.slots()], body[endBytes*t.slots():]
	for slot := range t.slots() {
		start, end := t.bounds(slot)
		if start > end || end > len(t.rows) {
			return nil, errDamaged
		}
		total := 0.0
		for packed := t.rows[start:end]; len(packed) > 0; t.Rows++ {
			o, rest, ok := nextOccurrence(packed)
			if !ok || !isAmount(o.Loss) {
				return nil, errDamaged
			}
			total, packed = total+o.Loss, rest
		}
		t.Sums[0] += total
		t.Sums[1] += total * total
	}
	return t, nil
}

func (t *Years) bounds(slot int) (start, end int) {
	if slot > 0 {
		start = int(binary.LittleEndian.Uint32(t.ends[endBytes*(slot-1):]))
	}
	return start, int(binary.LittleEndian.Uint32(t.ends[endBytes*slot:]))
}

// AppendYear appends the occurrences of a year, as the file numbers it, in one sample, from 0.
func (t *Years) AppendYear(into []Occurrence, year, sample int) []Occurrence {
	if year < t.First || year > t.Last {
		return into
	}
	start, end := t.bounds(t.slot(year, sample))
	for packed := t.rows[start:end]; len(packed) > 0; {
		var o Occurrence
		o, packed, _ = nextOccurrence(packed) // OpenYears has checked them all
		into = append(into, o)
	}
	return into
}
