package replay

import (
	"cmp"
	"slices"
)

// Kind says which losses at one time make one event.
type Kind uint8

// The kinds, in the order in which those at one time are settled.
const (
	Single Kind = iota // an event by itself
	Shared             // one event with the losses of other lines that have its Event
	Bulk               // one event with the other lines' instalments
)

// A Loss is one amount on one line in one path of a batch.
type Loss struct {
	Time, Amount float64
	Event        int64 // its id in its table, where it is Shared
	Year         int32 // the path's place in the batch
	Line         int16
	Kind         Kind
}

func (l *Loss) before(other *Loss) bool {
	if l.Time != other.Time {
		return l.Time < other.Time
	}
	return l.Kind < other.Kind || l.Kind == other.Kind && l.Event < other.Event
}

func (l *Loss) sameEvent(other *Loss) bool {
	return l.Time == other.Time && l.Kind != Single && l.Kind == other.Kind && l.Event == other.Event
}

// A Batch is the losses of consecutive paths.
type Batch struct {
	Family uint64 // names the paths' random numbers
	First  int64  // the number of the first path
	// Expected has, for each path, the discounted claims that its lines expect.
	Expected []float64

	added, sorted []Loss
	starts        []int32 // of each path in sorted, and the end of the last
	slots         []int32
	dates         map[occurrence]date
}

// Len counts the paths.
func (b *Batch) Len() int { return len(b.Expected) }

// Add takes a loss, in any order.
func (b *Batch) Add(loss Loss) { b.added = append(b.added, loss) }

func (b *Batch) start(family uint64, first int64, count int) {
	b.Family, b.First = family, first
	b.Expected = zeroed(b.Expected, count)
	b.added = b.added[:0]
	clear(b.dates)
}

func zeroed[T any](list []T, length int) []T {
	list = slices.Grow(list[:0], length)[:length]
	clear(list)
	return list
}

// sort puts each path's losses together, in order of time. Times are spread widely, so it deals a path's
// losses into as many even slots as it has, and then has little left to move.
func (b *Batch) sort(horizon float64) {
	b.starts = zeroed(b.starts, b.Len()+1)
	for i := range b.added {
		b.starts[b.added[i].Year+1]++
	}
	accumulate(b.starts)
	slotOf := func(loss *Loss) int32 {
		start, end := b.starts[loss.Year], b.starts[loss.Year+1]
		return min(start+int32(loss.Time/horizon*float64(end-start)), end-1)
	}
	b.slots = zeroed(b.slots, len(b.added)+1)
	for i := range b.added {
		b.slots[slotOf(&b.added[i])+1]++
	}
	accumulate(b.slots)
	b.sorted = slices.Grow(b.sorted[:0], len(b.added))[:len(b.added)]
	for i := range b.added {
		next := &b.slots[slotOf(&b.added[i])]
		b.sorted[*next] = b.added[i]
		*next++
	}
	var start int32
	for _, end := range b.slots[:len(b.added)] {
		if end-start > 1 {
			sortSlot(b.sorted[start:end])
		}
		start = end
	}
}

func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

func sortSlot(losses []Loss) {
	const few = 12 // up to which insertion is quickest
	if len(losses) > few {
		slices.SortStableFunc(losses, func(a, b Loss) int {
			return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Event, b.Event))
		})
		return
	}
	for i := 1; i < len(losses); i++ {
		for j := i; j > 0 && losses[j].before(&losses[j-1]); j-- {
			losses[j], losses[j-1] = losses[j-1], losses[j]
		}
	}
}

// year gives a path's losses, once they are sorted.
func (b *Batch) year(i int) []Loss { return b.sorted[b.starts[i]:b.starts[i+1]] }

// An occurrence is the nth time that an event comes in a path.
type occurrence struct {
	event     int64
	year, nth int32
}

type date struct {
	time float64
	line int16 // the last that had it
}

// AgreedTime is the time of a shared event that the tables don't date alike: the first line to have it decides.
func (b *Batch) AgreedTime(loss Loss) float64 {
	if b.dates == nil {
		b.dates = map[occurrence]date{}
	}
	key := occurrence{event: loss.Event, year: loss.Year}
	agreed, known := b.dates[key]
	for known && agreed.line == loss.Line {
		key.nth++
		agreed, known = b.dates[key]
	}
	if known {
		loss.Time = agreed.time
	}
	b.dates[key] = date{time: loss.Time, line: loss.Line}
	return loss.Time
}
