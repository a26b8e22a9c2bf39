package eventtable

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/history/losstable"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
)

// The transform's work grows with the events that have a beta loss, and with the events of a catalogue
// that hit several lines, each of which is a source. Up to the first of each pair it takes under a
// second, and at the second about ten.
const (
	quickBetas, mostBetas   = 2000, 20_000
	quickShared, mostShared = 32, 2000
)

// Parts implements model.Compound.
func (c Claims) Parts() ([]model.Part, error) { return PartsOf([]model.Claims{c}) }

// PartsOf gives a part for each catalogue among a book's lines. It passes over lines of other models.
func PartsOf(lines []model.Claims) (parts []model.Part, err error) {
	for _, members := range catalogues(lines) {
		tables := make([]Claims, len(members))
		for i, line := range members {
			tables[i] = lines[line].(Claims)
			if tables[i].Table.Betas > mostBetas {
				return nil, fmt.Errorf("an event table has over %s events with a standard deviation", setting.Grouped(mostBetas))
			}
		}
		part, err := partOf(tables, members)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// partOf has a source for each event that hits several lines, and one for all the other events of each line.
func partOf(tables []Claims, lines []int) (part model.Part, err error) {
	shared, err := sharedEvents(tables)
	if err != nil {
		return part, err
	}
	part.Slow = len(shared) > quickShared || slices.ContainsFunc(tables, func(c Claims) bool { return c.Table.Betas > quickBetas })
	for _, id := range shared {
		var source model.Source
		for i, c := range tables {
			if event, found := slices.BinarySearch(c.Table.IDs, id); found {
				source.Intensity = formula.Number(c.rateFactor() * c.Table.Rates[event])
				source.Hits = append(source.Hits, c.hit(lines[i], sync.OnceValue(func() model.Sizes { return c.Table.single(event) })))
			}
		}
		part.Sources = append(part.Sources, source)
	}
	for i, c := range tables {
		rate, sizes := c.Table.Sums[0], c.Table.pooled
		if shared != nil {
			alone := func(event int) bool {
				_, found := slices.BinarySearch(shared, c.Table.IDs[event])
				return !found
			}
			rate, sizes = c.Table.rateOf(alone), sync.OnceValue(func() model.Sizes { return c.Table.pool(alone) })
		}
		if rate > 0 {
			part.Sources = append(part.Sources, model.Source{Intensity: formula.Number(c.rateFactor() * rate), Hits: []model.Hit{c.hit(lines[i], sizes)}})
		}
	}
	return part, nil
}

// sharedEvents lists, in order, the events that more than one of the tables has.
func sharedEvents(tables []Claims) (shared []losstable.EventID, err error) {
	for i, c := range tables {
		for _, earlier := range tables[:i] {
			for _, id := range c.Table.IDs {
				_, both := slices.BinarySearch(earlier.Table.IDs, id)
				if place, known := slices.BinarySearch(shared, id); both && !known {
					shared = slices.Insert(shared, place, id)
				}
				if len(shared) > mostShared {
					return nil, fmt.Errorf("over %s events of the catalogue %s hit several lines", setting.Grouped(mostShared), setting.Quote(c.Catalogue))
				}
			}
		}
	}
	return shared, nil
}

func (t *Table) rateOf(takes func(event int) bool) (sum float64) {
	for event, rate := range t.Rates {
		if takes(event) {
			sum += rate
		}
	}
	return sum
}

func (c Claims) hit(line int, sizes lazySizes) model.Hit {
	return model.Hit{Line: line, Law: model.Scaled{Sizes: sizes, By: c.LossScale}}
}

// lazySizes is a law that is made only once it is needed, since a job is checked far more often than transformed.
type lazySizes func() model.Sizes

func (l lazySizes) Moments(low, high, origin float64) [3]float64 {
	return l().Moments(low, high, origin)
}
