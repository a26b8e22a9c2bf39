package aggregate

import (
	"encoding/binary"
	"iter"
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Scale lays out a histogram's bins. From Centre up, each doubling of 1 + distance/Width has Bins
// equal bins, so they are narrowest there and widen in the tail. Below Centre they are coarser.
type Scale struct {
	Centre, Width float64
	Bins          int // a power of 2, from 16 to MaxBins
}

// MaxBins bounds Scale.Bins.
const MaxBins = 4096

const (
	doublings = 48 // as in vec.Bin
	pageSize  = 32
	binsBelow = 16                      // to a doubling; most paths fall there, so those bins must fit the cache
	zeroBin   = doublings*binsBelow + 1 // the first above the centre
)

// value is the number at a place, counted in bins from the lowest.
func (s Scale) value(place float64) float64 {
	place -= zeroBin
	doubled, side := place/float64(s.Bins), 1.0
	if place < 0 {
		doubled, side = max(-1-place, 0)/binsBelow, -1
	}
	whole, fraction := math.Modf(doubled)
	return s.Centre + side*s.Width*(math.Ldexp(1+fraction, int(whole))-1)
}

// Histogram counts one number for each path, by batch. A bin also knows the mean and spread of its
// numbers, so a quantile that falls on an atom is found exactly.
type Histogram struct {
	scale Scale
	count int64
	pages []*[pageSize]bin // made when first used

	places  []float64
	tail    []int32
	touched uint32 // only so that reads aren't optimised away
}

type bin struct {
	sum, squares float64 // of the places within it, from 0 to 1
	counts       [Batches]uint32
}

// NewHistogram makes an empty histogram.
func NewHistogram(scale Scale) *Histogram {
	scale.Bins = min(max(scale.Bins, 16), MaxBins)
	return &Histogram{scale: scale, pages: make([]*[pageSize]bin, (zeroBin+doublings*scale.Bins)/pageSize+1)}
}

func (h *Histogram) bin(index int) *bin {
	page := &h.pages[uint(index)/pageSize]
	if *page == nil {
		*page = new([pageSize]bin)
	}
	return &(*page)[uint(index)%pageSize]
}

// Add takes in paths, as Moments.Add does.
func (h *Histogram) Add(x []float64) {
	if len(h.places) < len(x) {
		h.places = vec.Make[float64](len(x))
	}
	places := h.places[:len(x)]
	vec.Bin(places, x, h.scale.Centre, 1/h.scale.Width, float64(h.scale.Bins), binsBelow)
	vec.Affine(places, places, 1, zeroBin)
	// The few paths in the tail miss the cache. Reading their bins first lets those misses overlap.
	h.tail = vec.NotBelow(h.tail[:0], places, zeroBin)
	var touched uint32
	for _, path := range h.tail {
		b := h.bin(int(places[path]))
		touched += b.counts[uint(path)%Batches] + uint32(math.Float64bits(b.sum))
	}
	h.touched = touched
	for path, place := range places {
		index := int(place)
		b, within := h.bin(index), place-float64(index)
		b.sum += within
		b.squares += float64(within * within)
		b.counts[uint(path)%Batches]++
	}
	h.count += int64(len(x))
}

func (b *bin) count() (total int64) {
	for _, count := range &b.counts {
		total += int64(count)
	}
	return total
}

// room is the number of bins in the pages that have been made.
func (h *Histogram) room() (bins int) {
	for _, page := range h.pages {
		if page != nil {
			bins += pageSize
		}
	}
	return bins
}

// filled visits the bins that aren't empty, from the top.
func (h *Histogram) filled() iter.Seq2[int, *bin] {
	return func(yield func(int, *bin) bool) {
		for p := len(h.pages) - 1; p >= 0; p-- {
			for i := pageSize - 1; i >= 0 && h.pages[p] != nil; i-- {
				if b := &h.pages[p][i]; (b.sum != 0 || b.counts != [Batches]uint32{}) && !yield(p*pageSize+i, b) {
					return
				}
			}
		}
	}
}

// Merge takes in the paths that follow h's. The two must have the same scale.
func (h *Histogram) Merge(next *Histogram) error {
	if next == nil || next.scale != h.scale {
		return ErrMismatch
	}
	for index, from := range next.filled() {
		into := h.bin(index)
		into.sum += from.sum
		into.squares += from.squares
		for batch, count := range &from.counts {
			into.counts[batch] += count
		}
	}
	h.count += next.count
	return nil
}

func appendFloats(data []byte, a, b float64) []byte {
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(data, math.Float64bits(a)), math.Float64bits(b))
}

// MarshalBinary writes the scale, and then the bins that aren't empty.
func (h *Histogram) MarshalBinary() ([]byte, error) {
	const usualBinBytes = 3 + 16 + Batches
	data := binary.AppendUvarint(appendFloats(make([]byte, 0, h.room()*usualBinBytes), h.scale.Centre, h.scale.Width), uint64(h.scale.Bins))
	for index, b := range h.filled() {
		data = appendFloats(binary.AppendUvarint(data, uint64(index)), b.sum, b.squares)
		for _, count := range &b.counts {
			data = binary.AppendUvarint(data, uint64(count))
		}
	}
	return data, nil
}

// reader reads what MarshalBinary wrote. Once bad, it gives zeros.
type reader struct {
	data []byte
	bad  bool
}

func (r *reader) float() float64 {
	r.bad = r.bad || len(r.data) < 8
	if r.bad {
		return 0
	}
	x := math.Float64frombits(binary.LittleEndian.Uint64(r.data))
	r.data = r.data[8:]
	return x
}

func (r *reader) whole(most uint64) uint64 {
	x, size := binary.Uvarint(r.data)
	r.bad = r.bad || size <= 0 || x > most
	if r.bad {
		return 0
	}
	r.data = r.data[size:]
	return x
}

// counts reads a bin's counts, and gives their total. Nearly all have one byte or two, and a coordinator
// reads millions a second.
func (r *reader) counts(into *[Batches]uint32) (total int64) {
	const more = 0x80 // marks a byte that another follows
	data := r.data
	for batch := range into {
		switch {
		case len(data) > 0 && data[0] < more:
			into[batch], data = uint32(data[0]), data[1:]
		case len(data) > 1 && data[1] < more:
			into[batch], data = uint32(data[0]-more)|uint32(data[1])<<7, data[2:]
		default:
			r.data = data
			into[batch] = uint32(r.whole(math.MaxUint32))
			data = r.data
		}
		total += int64(into[batch])
	}
	r.data = data
	return total
}

// UnmarshalBinary reads what MarshalBinary wrote.
func (h *Histogram) UnmarshalBinary(data []byte) error {
	r := reader{data: data}
	*h = *NewHistogram(Scale{r.float(), r.float(), int(r.whole(MaxBins))})
	for len(r.data) > 0 && !r.bad {
		b := h.bin(int(r.whole(uint64(len(h.pages)*pageSize - 1))))
		b.sum, b.squares = r.float(), r.float()
		h.count += r.counts(&b.counts)
	}
	if r.bad {
		return ErrMismatch
	}
	return nil
}
