package losstable

import (
	"encoding/binary"
	"math"
	"sync"
)

// Events is an event loss table, in order of id. It is immutable.
type Events struct {
	eventsHead
	IDs []EventID
	// Rates are a year. Each is 1 where the file has none.
	Rates, Means []float64
	// Deviations is 0 for an event whose loss is its mean. Otherwise the loss is its Exposed value times a beta draw.
	Deviations, Exposed []float64
	// Sums has the sums over the events of the rate times the loss's moments 0, 1 and 2.
	Sums  [3]float64
	Betas int // events with a deviation

	rows      []int32
	conflicts sync.Map // by the other *Events, what Conflict found
}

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
	t.Rates, t.Means = make([]float64, count), make([]float64, count)
	t.Deviations, t.Exposed = make([]float64, count), make([]float64, count)
	for i := range count {
		packed := body[i*eventBytes:]
		e := event{
			id: EventID(binary.LittleEndian.Uint64(packed)), rate: floatAt(packed[8:]), mean: floatAt(packed[16:]),
			deviation: floatAt(packed[24:]), exposed: floatAt(packed[32:]), row: int32(binary.LittleEndian.Uint32(packed[40:])),
		}
		if !isAmount(e.rate) || !isAmount(e.mean) || !isAmount(e.exposed) || e.deviation != 0 && !e.fitsBeta() || i > 0 && e.id <= t.IDs[i-1] {
			return nil, errDamaged
		}
		t.IDs[i], t.rows[i], t.Rates[i], t.Means[i] = e.id, e.row, e.rate, e.mean
		t.Deviations[i], t.Exposed[i] = e.deviation, e.exposed
		if e.deviation > 0 {
			t.Betas++
		}
		t.Sums[0] += e.rate
		t.Sums[1] += e.rate * e.mean
		t.Sums[2] += e.rate * (e.mean*e.mean + e.deviation*e.deviation)
	}
	return t, nil
}

func (e event) appendTo(body []byte) []byte {
	body = binary.LittleEndian.AppendUint64(body, uint64(e.id))
	for _, x := range [...]float64{e.rate, e.mean, e.deviation, e.exposed} {
		body = appendFloat(body, x)
	}
	return binary.LittleEndian.AppendUint32(body, uint32(e.row))
}

// Beta gives the parameters of an event's loss over its exposed value, where it has a deviation.
func (t *Events) Beta(i int) (a, b float64) {
	return event{mean: t.Means[i], deviation: t.Deviations[i], exposed: t.Exposed[i]}.beta()
}

func (e event) beta() (a, b float64) {
	size := e.mean*(e.exposed-e.mean)/(e.deviation*e.deviation) - 1
	return size * e.mean / e.exposed, size * (e.exposed - e.mean) / e.exposed
}

// fitsBeta reports whether a beta law has the event's mean and deviation.
func (e event) fitsBeta() bool {
	a, b := e.beta()
	return e.deviation > 0 && a > 0 && b > 0 && a+b < math.MaxFloat64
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
