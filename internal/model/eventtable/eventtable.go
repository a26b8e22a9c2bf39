// Package eventtable is the model of a catastrophe model's event loss table, in which each event comes
// at its own Poisson rate. It imports losstable, replay, and setting for its keys.
package eventtable

import (
	"math"
	"slices"
	"sync"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/history/losstable"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/replay"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims come from a table's events.
type Claims struct {
	Table *Table
	// Catalogue names the tables that share their events. It is empty for one that shares none.
	Catalogue string
	// PerYear turns the table's rates into rates a year: it is 1/years for a table that has none, and else 1.
	PerYear float64
	// RateScale and LossScale stress the table.
	RateScale, LossScale float64
}

// A Table is an event loss table with what every scenario needs of it. It is immutable.
type Table struct {
	*losstable.Events
	keys   []uint64 // of each event's random numbers
	sketch func() severity.Spec
	pooled func() model.Sizes
}

// NewTable prepares a table.
func NewTable(events *losstable.Events) *Table {
	t := &Table{Events: events, keys: vec.Make[uint64](len(events.IDs))}
	for i, id := range events.IDs {
		t.keys[i] = vec.Key(0, uint64(id))
	}
	t.sketch = sync.OnceValue(t.drawSketch)
	t.pooled = sync.OnceValue(func() model.Sizes { return t.pool(func(int) bool { return true }) })
	return t
}

// Callers find these by type assertion, so a method that drifted would otherwise fail only at run time.
var (
	_ engine.Model   = Claims{}
	_ setting.Model  = Claims{}
	_ replay.Model   = Claims{}
	_ model.Bounded  = Claims{}
	_ model.Compound = Claims{}
)

// Model is the model's name in a job file.
func (Claims) Model() string { return "event_table" }

// Dynamics implements model.Claims.
func (c Claims) Dynamics() model.Dynamics { return c }

// Check implements model.Dynamics. Read has checked all that there is.
func (Claims) Check(*model.Faults) {}

// mostEvents is the most that a path may expect, since the events of a stretch of paths are held at once.
const mostEvents = 5000

// CheckHorizon implements model.Bounded.
func (c Claims) CheckHorizon(faults *model.Faults, horizon float64) {
	if events := c.intensity() * horizon; events > mostEvents {
		faults.Add("file", "has rates that come to about %.3g events a path, but the limit is %s; check that they are rates a year, or leave out the smallest events",
			events, setting.Grouped(mostEvents))
	}
}

// Traits implements model.Dynamics.
func (Claims) Traits() model.Traits {
	return model.Traits{Lines: 1, PriceVariables: formula.T, Replayed: true}
}

// rateFactor turns the table's rates into this scenario's.
func (c Claims) rateFactor() float64 { return c.PerYear * c.RateScale }

// intensity is the number of events expected a year.
func (c Claims) intensity() float64 { return c.rateFactor() * c.Table.Sums[0] }

// EventCount implements model.Dynamics.
func (c Claims) EventCount(horizon float64) (float64, error) { return c.intensity() * horizon, nil }

// TimeFormulas implements model.Dynamics.
func (Claims) TimeFormulas() ([]formula.Formula, formula.Point) { return nil, formula.Point{} }

// Cost implements model.Dynamics. Looking at each event once in a stretch counts as steps.
func (c Claims) Cost(load model.Load) model.Cost {
	const drawing, rowsPerStep = 100, 2 // nanoseconds for an event; and a step's time in rows
	cost := replay.Cost(load, 1)
	cost.PerEvent += drawing
	cost.Steps = float64(len(c.Table.IDs)) / (stretch * rowsPerStep)
	return cost
}

// Tabulate implements engine.Model.
func (c Claims) Tabulate(s *engine.Simulation) (engine.Tables, error) { return replay.Alone(s, c) }

// NewLine implements replay.Model.
func (c Claims) NewLine(horizon, interest float64) (replay.Line, error) {
	mean := c.rateFactor() * c.LossScale * c.Table.Sums[1]
	line := replay.Line{
		Risk:      replay.TotalRisk(mean, c.rateFactor()*c.LossScale*c.LossScale*c.Table.Sums[2]),
		EventName: func(event int64) string { return c.Table.Labels.Of(losstable.EventID(event)) },
		NewSource: func() replay.Source { return newSource(c, horizon, mean*motion.Grown(-interest, horizon)) },
	}
	if mean == 0 {
		return line, nil
	}
	sketch := c.Table.sketch()
	sketch.Values = slices.Clone(sketch.Values)
	vec.Affine(sketch.Values, sketch.Values, c.LossScale, 0)
	law, err := sketch.Build()
	if err != nil {
		return line, err
	}
	line.Exposures = []engine.Exposure{engine.ExposureTo(c.intensity(), law)}
	return line, nil
}

// drawSketch gives a rough law of an event's loss, from which to judge what a sample of paths may lack.
func (t *Table) drawSketch() severity.Spec {
	const (
		draws   = 1 << 14 // in all, or one for each event of a longer table
		binBits = 48      // of a float that are dropped, which leaves 16 bins to each doubling
	)
	repeats := max(draws/len(t.IDs), 1)
	weights := make([]float64, 1<<(63-binBits))
	sums := make([]float64, len(weights))
	stream := sample.NewStream()
	for i, rate := range t.Rates {
		stream.Start(t.keys[i])
		for range repeats {
			loss := drawLoss(t.Losses[i], stream)
			bin := math.Float64bits(math.Abs(loss)) >> binBits
			weights[bin] += rate
			sums[bin] += rate * loss
		}
	}
	spec := severity.Spec{Law: "empirical"}
	for bin, weight := range weights {
		if weight > 0 {
			spec.Values, spec.Weights = append(spec.Values, sums[bin]/weight), append(spec.Weights, weight)
		}
	}
	return spec
}

func drawLoss(loss losstable.Loss, stream *sample.Stream) float64 {
	if loss.Deviation == 0 {
		return loss.Mean
	}
	return loss.Exposed * stream.Beta(loss.Beta())
}
