package search

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A settler settles one programme after another on a batch. It keeps what each level of the last one
// saw, and every cover that it has settled on that.
type settler struct {
	*Batch
	levels []*level
	ceder  *programme.Ceder
	total  []float64
	*store
	serials int64
}

// A level is the claims as the covers of one priority see them.
type level struct {
	after       []placed // the level before it
	byEvent     bool     // else rows has only each year's totals
	rows        []row
	totals      [][]float64 // by line
	owned       [][]float64 // the arrays that go when it does
	settlements map[settlementKey]*settlement
	held        int // numbers in the settlements
}

type placed struct {
	terms programme.Terms
	share float64
}

type settlementKey struct {
	terms   programme.Terms
	byEvent bool // the next level needs what it took of each event
}

// A settlement is what one cover recovers in each year, at 100%.
type settlement struct {
	owner                 *settler
	serial                int64
	recovered, discounted []float64
	mean                  float64
	byLine                [][]float64   // nil for a line that the cover lacks
	byRow                 [][][]float64 // then by line; nil where nothing was taken, or none is needed
	owned                 [][]float64

	sd        float64 // NaN until it is needed
	restored  *restored
	distorted map[programme.Quote]float64
}

// mostHeld bounds the numbers that a level keeps of its settlements, at 64 MB.
const mostHeld = 1 << 23

func newSettler(b *Batch) *settler {
	s := &settler{Batch: b, ceder: programme.NewCeder(b.lines, b.years), store: stores.Get().(*store)}
	s.total = vec.Make[float64](b.years)
	gross := &level{byEvent: true, rows: b.rows, settlements: map[settlementKey]*settlement{}}
	for line := range b.lines {
		totals := vec.Make[float64](b.years)
		for _, r := range b.rows {
			vec.Add(totals[:len(r.Amounts[line])], totals, r.Amounts[line])
		}
		gross.totals = append(gross.totals, totals)
	}
	s.levels = []*level{gross}
	return s
}

func (s *settler) zeros(owned *[][]float64) []float64 {
	room := s.array(s.years, owned)
	clear(room)
	return room
}

// close hands the settler's memory on to a later one.
func (s *settler) close() {
	for _, l := range s.levels {
		s.forget(l)
		s.release(l.owned)
	}
	stores.Put(s.store)
}

func (s *settler) forget(l *level) {
	for _, settled := range l.settlements {
		s.release(settled.owned)
	}
	clear(l.settlements)
	l.held = 0
}

// settle gives each bought cover's settlement. They last until the next call.
func (s *settler) settle(p programme.Programme, levels [][]int) []*settlement {
	// byEvent reports whether any cover from a depth on needs more than the years' totals.
	byEvent := func(depth int) bool {
		return depth < len(levels) && (s.ordered ||
			slices.ContainsFunc(slices.Concat(levels[depth:]...), func(i int) bool { return !p[i].Terms().Proportional() }))
	}
	settlements := make([]*settlement, len(p))
	for depth, covers := range levels {
		seen := s.levels[depth]
		if seen.held > mostHeld {
			s.forget(seen)
		}
		rows, nextByEvent := seen.rows, byEvent(depth+1)
		if !byEvent(depth) {
			rows = []row{{Event: programme.Event{Amounts: seen.totals}}}
		}
		placements := make([]placed, len(covers))
		for k, i := range covers {
			key := settlementKey{p[i].Terms(), nextByEvent}
			if seen.settlements[key] == nil {
				seen.settlements[key] = s.settleCover(seen, rows, key)
			}
			settlements[i], placements[k] = seen.settlements[key], placed{key.terms, p[i].Share}
		}
		if depth+1 < len(levels) {
			s.descend(depth, placements, nextByEvent)
		}
	}
	return settlements
}

func (s *settler) settleCover(seen *level, rows []row, key settlementKey) *settlement {
	s.serials++
	done := &settlement{owner: s, serial: s.serials, sd: math.NaN(), byLine: make([][]float64, s.lines)}
	done.recovered = s.zeros(&done.owned)
	done.discounted = done.recovered
	if rows[0].discount != nil {
		done.discounted = s.zeros(&done.owned)
	}
	for line := range done.byLine {
		if s.lines == 1 {
			done.byLine[line] = done.recovered
		} else if key.terms.Lines.Has(line) {
			done.byLine[line] = s.zeros(&done.owned)
		}
	}
	if key.byEvent {
		done.byRow = make([][][]float64, len(rows))
	}
	clear(s.total)
	for k, r := range rows {
		if r.Single != nil && !key.terms.Proportional() {
			continue
		}
		s.ceder.Cede(key.terms, s.total, done.recovered, r.Event)
		length := len(s.ceder.Gained)
		if r.discount != nil {
			vec.AddProduct(done.discounted[:length], s.ceder.Gained, r.discount)
		}
		if key.byEvent {
			done.byRow[k] = make([][]float64, s.lines)
		}
		for line, part := range s.ceder.ByLine {
			if part != nil && s.lines > 1 {
				vec.Add(done.byLine[line][:length], done.byLine[line], part)
			}
			if part != nil && key.byEvent {
				done.byRow[k][line] = s.array(length, &done.owned)
				copy(done.byRow[k][line], part)
			}
		}
	}
	done.mean = vec.Sum(done.recovered) / float64(s.years)
	for _, room := range done.owned {
		seen.held += len(room)
	}
	return done
}

// descend makes the level after a depth hold what some covers leave.
func (s *settler) descend(depth int, covers []placed, byEvent bool) {
	if depth+1 < len(s.levels) && s.levels[depth+1].byEvent == byEvent && slices.Equal(s.levels[depth+1].after, covers) {
		return
	}
	for _, stale := range s.levels[depth+1:] {
		s.forget(stale)
		s.release(stale.owned)
	}
	seen := s.levels[depth]
	next := &level{after: covers, byEvent: byEvent, settlements: map[settlementKey]*settlement{}}
	// less is some amounts by line, less each cover's share of what it took of them.
	less := func(amounts [][]float64, taken func(*settlement) [][]float64) (left [][]float64) {
		for line, before := range amounts {
			kept := s.array(len(before), &next.owned)
			copy(kept, before)
			for _, c := range covers {
				if parts := taken(seen.settlements[settlementKey{c.terms, byEvent}]); parts != nil && parts[line] != nil {
					vec.AddScaled(kept, -c.share, parts[line])
				}
			}
			left = append(left, kept)
		}
		return left
	}
	next.totals = less(seen.totals, func(done *settlement) [][]float64 { return done.byLine })
	for k := 0; byEvent && k < len(seen.rows); k++ {
		r := seen.rows[k]
		r.Amounts = less(r.Amounts, func(done *settlement) [][]float64 { return done.byRow[k] })
		next.rows = append(next.rows, r)
	}
	s.levels = append(s.levels[:depth+1], next)
}
