// Package yeartable is the model of a catastrophe model's year loss table, whose years the paths take
// in turn. It imports losstable, replay, and setting for its keys.
package yeartable

import (
	"context"
	"errors"
	"math"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/history/losstable"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/replay"
)

// Claims are those of a table's years.
type Claims struct {
	Table     *losstable.Years
	Years     int64 // that were simulated, with those that have no loss
	FirstYear int64 // the number that the file gives the first of them
	LossScale float64
	Half      model.Half
	// Agrees says that the book has other year tables, and that their dates don't settle which events are one.
	Agrees bool
}

// Callers find these by type assertion, so a method that drifted would otherwise fail only at run time.
var (
	_ engine.Model   = Claims{}
	_ setting.Model  = Claims{}
	_ replay.Model   = Claims{}
	_ model.Bounded  = Claims{}
	_ model.Tabled   = Claims{}
	_ model.Compound = Claims{}
)

// Model is the model's name in a job file.
func (Claims) Model() string { return "year_table" }

// Dynamics implements model.Claims.
func (c Claims) Dynamics() model.Dynamics { return c }

// Check implements model.Dynamics. Read has checked all that there is.
func (Claims) Check(*model.Faults) {}

// CheckHorizon implements model.Bounded.
func (Claims) CheckHorizon(faults *model.Faults, horizon float64) {
	if horizon != 1 {
		faults.Add("model", "is year_table, whose years need a horizon of 1, but the horizon is %g; an event_table takes any", horizon)
	}
}

// Traits implements model.Dynamics.
func (Claims) Traits() model.Traits {
	return model.Traits{Lines: 1, PriceVariables: formula.T, Replayed: true}
}

// allYears counts each sample of each year, in both halves.
func (c Claims) allYears() float64 { return float64(c.Years) * float64(c.Table.Samples) }

// EventCount implements model.Dynamics.
func (c Claims) EventCount(float64) (float64, error) {
	return float64(c.Table.Rows) / c.allYears(), nil
}

// TimeFormulas implements model.Dynamics.
func (Claims) TimeFormulas() ([]formula.Formula, formula.Point) { return nil, formula.Point{} }

// Cost implements model.Dynamics.
func (Claims) Cost(load model.Load) model.Cost { return replay.Cost(load, 1) }

// Tabulate implements engine.Model.
func (c Claims) Tabulate(s *engine.Simulation) (engine.Tables, error) { return replay.Alone(s, c) }

// Parts implements model.Compound.
func (Claims) Parts() ([]model.Part, error) {
	return nil, errors.New("a year table's years are given, and needn't be Poisson")
}

// taken gives the number of the first year that is played, and the step from one to the next.
func (c Claims) taken() (first, step int64) {
	switch c.Half {
	case model.EvenYears:
		return c.FirstYear + c.FirstYear%2, 2
	case model.OddYears:
		return c.FirstYear + 1 - c.FirstYear%2, 2
	}
	return c.FirstYear, 1
}

// YearTable implements model.Tabled.
func (c Claims) YearTable() model.YearTable {
	first, step := c.taken()
	return model.YearTable{Years: (c.FirstYear + c.Years - first + step - 1) / step, Samples: int64(c.Table.Samples), Alone: true}
}

// OnYears implements model.Tabled.
func (c Claims) OnYears(half model.Half) model.Claims {
	c.Half = half
	return c
}

// YearOf implements model.Tabled.
//
// Each pass over the table meets every year once. A pass is turned by a few places, so that a year falls
// in the same batch of the sums each time. The batches are then independent, and their spread shows the
// table's own sampling error, which more passes don't lessen.
func (c Claims) YearOf(path int64) (year, sample int) {
	table := c.YearTable()
	pass, place := path/table.Years, path%table.Years
	turn := pass * table.Years % aggregate.Batches
	first, step := c.taken()
	return int(first + step*((place+turn)%table.Years)), int(pass % table.Samples)
}

// NewLine implements replay.Model. A premium by a principle is that of the whole table, whichever half is played.
func (c Claims) NewLine(_, interest float64) (replay.Line, error) {
	mean, square := c.Table.Sums[0]/c.allYears(), c.Table.Sums[1]/c.allYears()
	return replay.Line{
		Risk:      replay.TotalRisk(c.LossScale*mean, c.LossScale*c.LossScale*max(square-mean*mean, 0)),
		EventName: func(event int64) string { return c.Table.Labels.Of(losstable.EventID(event)) },
		NewSource: func() replay.Source { return &source{Claims: c, interest: interest} },
	}, nil
}

type source struct {
	Claims
	interest    float64
	occurrences []losstable.Occurrence
}

// Draw counts each path's own losses as expected. To expect the table's mean would make a control
// variate of it, and that would hide the table's sampling error.
func (s *source) Draw(_ context.Context, b *replay.Batch, seat replay.Seat) error {
	for path := range b.Len() {
		year, sample := s.YearOf(b.First + int64(path))
		s.occurrences = s.Table.AppendYear(s.occurrences[:0], year, sample)
		for i, o := range s.occurrences {
			loss := replay.Loss{
				Time: (float64(i) + 0.5) / float64(len(s.occurrences)), Amount: s.LossScale * o.Loss,
				Event: int64(o.Event), Year: int32(path), Line: seat.Line, Kind: replay.Shared,
			}
			if s.Table.Dated {
				loss.Time = (float64(o.Day) - 0.5) / losstable.DaysInYear
			}
			if s.Agrees {
				loss.Time = b.AgreedTime(loss)
			}
			b.Add(loss)
			b.Expected[path] += loss.Amount * math.Exp(-s.interest*loss.Time)
		}
	}
	return nil
}
