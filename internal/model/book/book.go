// Package book is the portfolio model: lines of business that each have a claim model of their own, and
// a copula that may join them. It imports replay, the tables, and setting for its keys.
package book

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/eventtable"
	"github.com/cedant-sim/cedant/internal/model/replay"
)

// Claims are those of several lines.
type Claims struct {
	Lines      []model.Claims     // one for each of the portfolio's lines
	Dependence *replay.Dependence // nil for none
}

// Callers find these by type assertion, so a method that drifted would otherwise fail only at run time.
var (
	_ engine.Model    = Claims{}
	_ setting.Model   = Claims{}
	_ model.Composite = Claims{}
	_ model.Bounded   = Claims{}
	_ model.Compound  = Claims{}
)

// Model is the model's name in a job file.
func (Claims) Model() string { return "portfolio" }

// Dynamics implements model.Claims.
func (c Claims) Dynamics() model.Dynamics { return c }

// LineClaims implements model.Composite.
func (c Claims) LineClaims() []model.Claims { return slices.Clone(c.Lines) }

// WithLines implements model.Composite.
func (c Claims) WithLines(lines []model.Claims) model.Claims {
	c.Lines = lines
	return c
}

func linePath(line int) string { return fmt.Sprint("lines.", line, ".claims") }

// Check implements model.Dynamics.
func (c Claims) Check(faults *model.Faults) {
	for i, line := range c.Lines {
		faults.Under(linePath(i), line.Dynamics().Check)
	}
}

// CheckHorizon implements model.Bounded.
func (c Claims) CheckHorizon(faults *model.Faults, horizon float64) {
	for i, line := range c.Lines {
		if bounded, ok := line.Dynamics().(model.Bounded); ok {
			faults.Under(linePath(i), func(f *model.Faults) { bounded.CheckHorizon(f, horizon) })
		}
	}
}

// Traits implements model.Dynamics.
func (c Claims) Traits() model.Traits {
	traits := model.Traits{Lines: len(c.Lines), Replayed: true}
	for _, line := range c.Lines {
		own := line.Dynamics().Traits()
		traits.PriceVariables |= own.PriceVariables // each line's premium is held to its own when it is read
		traits.Stepped = traits.Stepped || own.Stepped
	}
	return traits
}

// EventCount implements model.Dynamics.
func (c Claims) EventCount(horizon float64) (total float64, err error) {
	for _, line := range c.Lines {
		events, err := line.Dynamics().EventCount(horizon)
		if err != nil {
			return 0, err
		}
		total += events
	}
	return total, nil
}

// TimeFormulas implements model.Dynamics. It leaves out those with a state, which each line's own simulation looks at.
func (c Claims) TimeFormulas() (all []formula.Formula, at formula.Point) {
	for _, line := range c.Lines {
		formulas, _ := line.Dynamics().TimeFormulas()
		all = append(all, slices.DeleteFunc(formulas, func(f formula.Formula) bool { return f.Uses(formula.Y) })...)
	}
	return all, at
}

// Cost implements model.Dynamics.
func (c Claims) Cost(load model.Load) model.Cost {
	const drawing = 30 // nanoseconds an event, between a table's and a simulated line's
	cost := replay.Cost(load, len(c.Lines))
	cost.PerEvent += drawing
	for _, line := range c.Lines {
		cost.Steps += line.Dynamics().Cost(model.Load{Strategies: 1, Steps: load.Steps}).Steps
	}
	return cost
}

// Tabulate implements engine.Model.
func (c Claims) Tabulate(s *engine.Simulation) (engine.Tables, error) {
	return replay.New(s, c.Lines, c.Dependence)
}

// Parts implements model.Compound.
func (c Claims) Parts() ([]model.Part, error) {
	if c.Dependence != nil {
		return nil, errors.New("a copula joins the lines")
	}
	all, err := eventtable.PartsOf(c.Lines)
	if err != nil {
		return nil, err
	}
	for i, line := range c.Lines {
		if _, table := line.(eventtable.Claims); table {
			continue
		}
		parts, err := model.PartsOf(line)
		if err != nil {
			return nil, err
		}
		for _, part := range parts {
			moveHits(part.Bulk, i)
			for _, source := range part.Sources {
				moveHits(source.Hits, i)
			}
		}
		all = append(all, parts...)
	}
	return all, nil
}

func moveHits(hits []model.Hit, line int) {
	for i := range hits {
		hits[i].Line = line
	}
}
