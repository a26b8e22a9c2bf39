package losstable

import (
	"encoding/binary"
	"math"
	"sync"
)

// Events is an event loss table, in order of id. It is immutable.
type Events struct {
	eventsHead
	IDs    []EventID
	Rates  []float64 // a year; each is 1 where the file has none
	Losses []Loss
	// Sums has the sums over the events of the rate times the loss's moments 0, 1 and 2.
	Sums    [3]float64
	Betas   int     // events with a deviation
	Largest float64 // the most that an event can lose

	rows      []int32
	conflicts sync.Map // by the other *Events, what Conflict found
}

// A Loss is its mean where it has no deviation, and else the exposed value times a beta draw.
type Loss struct{ Mean, Deviation, Exposed float64 }

type eventsHead struct {
	HasRates bool
	Labels   Labels
	Notes    []string // what a user should know of how the file was read
}

// eventBytes is the size of an event in a digest: its id, rate, mean, deviation, exposed value and row.
const eventBytes = 5*8 + 4

// OpenEvents opens what DigestEvents gave.
func OpenEvents(digest []byte) (*Events, error) {
	t := new(Events)
	body, err := openDigest(digest, &t.eventsHead)
	if err != nil || len(body)%eventBytes != 0 || len(body) == 0 {
		return nil, errDamaged
	}
	count := len(body) / eventBytes
	t.IDs, t.rows = make([]EventID, count), make([]int32, count)
	t.Rates, t.Losses = make([]float64, count), make([]Loss, count)
	for i := range count {
		packed := body[i*eventBytes:]
		e := event{
			id: EventID(binary.LittleEndian.Uint64(packed)), rate: floatAt(packed[8:]), row: int32(binary.LittleEndian.Uint32(packed[40:])),
			Loss: Loss{Mean: floatAt(packed[16:]), Deviation: floatAt(packed[24:]), Exposed: floatAt(packed[32:])},
		}
		if !isAmount(e.rate) || !isAmount(e.Mean) || !isAmount(e.Exposed) || e.Deviation != 0 && !e.fitsBeta() || i > 0 && e.id <= t.IDs[i-1] {
			return nil, errDamaged
		}
		t.IDs[i], t.rows[i], t.Rates[i], t.Losses[i] = e.id, e.row, e.rate, e.Loss
		t.Largest = max(t.Largest, e.Mean)
		if e.Deviation > 0 {
			t.Betas++
			t.Largest = max(t.Largest, e.Exposed)
		}
		t.Sums[0] += e.rate
		t.Sums[1] += e.rate * e.Mean
		t.Sums[2] += e.rate * (e.Mean*e.Mean + e.Deviation*e.Deviation)
	}
	return t, nil
}

func (e event) appendTo(body []byte) []byte {
	body = binary.LittleEndian.AppendUint64(body, uint64(e.id))
	for _, x := range [...]float64{e.rate, e.Mean, e.Deviation, e.Exposed} {
		body = appendFloat(body, x)
	}
	return binary.LittleEndian.AppendUint32(body, uint32(e.row))
}

// Beta gives the parameters of the loss over its exposed value, where it has a deviation.
func (l Loss) Beta() (a, b float64) {
	size := l.Mean*(l.Exposed-l.Mean)/(l.Deviation*l.Deviation) - 1
	return size * l.Mean / l.Exposed, size * (l.Exposed - l.Mean) / l.Exposed
}

// fitsBeta reports whether a beta law has the loss's mean and deviation.
func (l Loss) fitsBeta() bool {
	a, b := l.Beta()
	return l.Deviation > 0 && a > 0 && b > 0 && a+b < math.MaxFloat64
}

// A Conflict is an event that two tables give different rates.
type Conflict struct {
	Event string
	Rows  [2]int
	Rates [2]float64
}

// rateRounding is the relative difference that single precision can leave between two prints of one rate.
const rateRounding = 1e-6

// Conflict finds the first event whose rate differs in another table, or gives nil. It remembers the answer.
func (t *Events) Conflict(other *Events) *Conflict {
	if known, ok := t.conflicts.Load(other); ok {
		return known.(*Conflict)
	}
	var found *Conflict
	for i, j := 0, 0; i < len(t.IDs) && j < len(other.IDs) && found == nil; {
		switch mine, theirs := t.Rates[i], other.Rates[j]; {
		case t.IDs[i] > other.IDs[j]:
			j++
		case t.IDs[i] == other.IDs[j] && math.Abs(mine-theirs) > rateRounding*mine:
			found = &Conflict{Event: t.Labels.Of(t.IDs[i]), Rows: [2]int{int(t.rows[i]), int(other.rows[j])}, Rates: [2]float64{mine, theirs}}
		default:
			i++
		}
	}
	t.conflicts.Store(other, found)
	return found
}
