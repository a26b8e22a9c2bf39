package replay

import (
	"context"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A drawer fills batches from all the lines, in one goroutine.
type drawer struct {
	*tables
	portfolio portfolio.Portfolio
	sources   []Source
	seats     []Seat
	batch     Batch
	stream    *sample.Stream
	joined    []float64
}

func (t *tables) newDrawer(p portfolio.Portfolio) *drawer {
	d := &drawer{tables: t, portfolio: p, stream: sample.NewStream()}
	for i, line := range t.lines {
		d.sources = append(d.sources, line.NewSource())
		d.seats = append(d.seats, Seat{Line: int16(i)})
	}
	return d
}

// draw fills the batch with some paths.
func (d *drawer) draw(ctx context.Context, family uint64, first int64, count int) error {
	d.batch.start(family, first, count)
	for i := range d.seats {
		seat := &d.seats[i]
		seat.Family = sample.Named(family, "line "+d.portfolio.Lines[i].Name)
		if !d.lines[i].OneDraw {
			continue
		}
		seat.Draws = zeroed(seat.Draws, engine.Width) // lanes beyond the last path read theirs too
		for year := range seat.Draws[:vec.Padded(count)] {
			seat.Draws[year] = vec.Uniform(vec.Key(seat.Family, uint64(first)+uint64(year)), engine.Stream(engine.ForStart))
		}
	}
	if d.dependence != nil {
		d.join()
	}
	for i, source := range d.sources {
		if err := source.Draw(ctx, &d.batch, d.seats[i]); err != nil {
			return err
		}
	}
	d.batch.sort(d.portfolio.Horizon)
	return nil
}

func (d *drawer) join() {
	family := sample.Named(d.batch.Family, "dependence")
	d.joined = zeroed(d.joined, len(d.dependence.Lines))
	for year := range d.batch.Len() {
		for i, line := range d.dependence.Lines {
			d.joined[i] = d.seats[line].Draws[year]
		}
		d.stream.Start(vec.Key(family, uint64(d.batch.First)+uint64(year)))
		d.dependence.Copula.Join(d.stream, d.joined)
		for i, line := range d.dependence.Lines {
			d.seats[line].Draws[year] = d.joined[i]
		}
	}
}

// Events implements engine.Chronicled.
func (t *tables) Events(ctx context.Context, s *engine.Simulation, family uint64, path int64) ([]engine.Event, error) {
	d := t.newDrawer(s.Portfolio)
	if err := d.draw(ctx, family, path, 1); err != nil {
		return nil, err
	}
	var events []engine.Event
	losses := d.batch.year(0)
	for i, loss := range losses {
		if i == 0 || !loss.sameEvent(&losses[i-1]) {
			events = append(events, engine.Event{Time: loss.Time, Bulk: loss.Kind == Bulk, Amounts: make([]float64, len(t.lines))})
		}
		event := &events[len(events)-1]
		event.Amounts[loss.Line] += loss.Amount
		if name := t.lines[loss.Line].EventName; name != nil {
			event.Name = name(loss.Event)
		}
	}
	return events, nil
}
