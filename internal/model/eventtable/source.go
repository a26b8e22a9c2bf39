package eventtable

import (
	"context"
	"math"

	"github.com/cedant-sim/cedant/internal/history/losstable"
	"github.com/cedant-sim/cedant/internal/model/replay"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// Each event has random numbers of its own, named by its catalogue and its id, and they alone say in
// which paths it comes. So the tables of a catalogue agree without knowing of each other, and to add a
// table or a row moves no other event.
//
// To ask each event about each path would be slow, so it is asked about a stretch of paths at once. Its
// occurrences there are the arrivals of a unit Poisson process up to its expected number of them, each
// dealt to a path and a time at random. A higher rate thus keeps the occurrences of a lower one.

// stretch is that number of paths. It fixes the bits.
const stretch = 1024

// An occurrence is an event in one path of a stretch.
type occurrence struct {
	key       uint64
	time      float64
	row, path int32
	id        losstable.EventID
	loss      losstable.Loss
}

type source struct {
	Claims
	horizon  float64
	expected float64 // of a path, discounted

	key         uint64 // of the stretch that occurrences has
	drawn       bool
	occurrences []occurrence
	firsts      []float64
	likely      []int32
	stream      *sample.Stream
}

func newSource(c Claims, horizon, expected float64) *source {
	const rowsAtOnce = 1024 // which stay in the first-level cache
	return &source{Claims: c, horizon: horizon, expected: expected, firsts: vec.Make[float64](rowsAtOnce), stream: sample.NewStream()}
}

func (s *source) Draw(_ context.Context, b *replay.Batch, seat replay.Seat) error {
	vec.Affine(b.Expected, b.Expected, 1, s.expected)
	family := seat.Family
	if s.Catalogue != "" {
		family = sample.Named(b.Family, "catalogue "+s.Catalogue)
	}
	count := int64(b.Len())
	for number := b.First / stretch; number*stretch < b.First+count; number++ {
		s.drawStretch(vec.Key(family, uint64(number)))
		for i := range s.occurrences {
			o := &s.occurrences[i]
			year := number*stretch + int64(o.path) - b.First
			if year < 0 || year >= count {
				continue
			}
			s.stream.Start(vec.Key(o.key, seat.Family)) // each line's loss is drawn apart
			b.Add(replay.Loss{
				Time: o.time, Amount: s.LossScale * drawLoss(o.loss, s.stream),
				Event: int64(o.id), Year: int32(year), Line: seat.Line, Kind: replay.Shared,
			})
		}
	}
	return nil
}

func (s *source) drawStretch(key uint64) {
	if s.drawn && s.key == key {
		return
	}
	s.key, s.drawn, s.occurrences = key, true, s.occurrences[:0]
	t, exposure := s.Table, s.rateFactor()*s.horizon*stretch
	for from := 0; from < len(t.keys); from += len(s.firsts) {
		// The first arrival is -log(1 - U), which is over U. That rules most events out without a logarithm.
		firsts := s.firsts[:min(len(s.firsts), len(t.keys)-from)]
		vec.Uniforms(firsts, t.keys[from:], key)
		vec.AddScaled(firsts, -exposure, t.Rates[from:])
		s.likely = vec.Below(s.likely[:0], firsts, 0)
		for _, i := range s.likely {
			s.addOccurrences(int32(from)+i, exposure)
		}
	}
	// In a long table these reads miss the cache. In a loop of their own, the misses overlap.
	for i := range s.occurrences {
		o := &s.occurrences[i]
		o.id, o.loss = t.IDs[o.row], t.Losses[o.row]
	}
}

func (s *source) addOccurrences(row int32, exposure float64) {
	const forPath, forTime, forWait = vec.Gamma, 2 * vec.Gamma % (1 << 64), 3 * vec.Gamma % (1 << 64)
	own, expected := s.Table.keys[row], exposure*s.Table.Rates[row]
	arrival := -math.Log1p(-vec.Uniform(own, s.key))
	for nth := uint64(0); arrival < expected; nth++ {
		key := vec.Key(own+s.key, nth)
		s.occurrences = append(s.occurrences, occurrence{
			key: key, row: row, path: int32(stretch * vec.Uniform(key, forPath)), time: s.horizon * vec.Uniform(key, forTime),
		})
		arrival -= math.Log(vec.Uniform(key, forWait))
	}
}
