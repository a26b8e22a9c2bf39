// Package annual is the model of small claims in bulk: one draw for each path, paid in instalments.
// It imports replay, and setting for its keys.
package annual

import (
	"context"
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/replay"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims have a total a year, drawn once for each path.
type Claims struct {
	Total   severity.Spec
	Horizon float64 // the job's, over which the total runs
}

// Callers find these by type assertion, so a method that drifted would otherwise fail only at run time.
var (
	_ engine.Model   = Claims{}
	_ setting.Model  = Claims{}
	_ replay.Model   = Claims{}
	_ model.Bulk     = Claims{}
	_ model.Compound = Claims{}
)

// Model is the model's name in a job file.
func (Claims) Model() string { return "annual" }

// Dynamics implements model.Claims.
func (c Claims) Dynamics() model.Dynamics { return c }

// Keys implements setting.Model.
func (Claims) Keys() setting.Keys {
	return setting.Keys{setting.Need("total", setting.Defined("law"), "The law of the claims' total, as an amount a year.")}
}

// Read implements setting.Model.
func (Claims) Read(r *setting.Reader, s setting.Section) setting.Risk {
	total := r.Sizes(s.Get("total"), setting.Constants)
	return setting.Risk{Claims: Claims{Total: total.Spec, Horizon: r.Horizon}, Severities: []setting.Law{total}, Prices: setting.InTime}
}

// Check implements model.Dynamics.
func (c Claims) Check(faults *model.Faults) {
	const constant formula.Variable = 0
	faults.Sizes("total", c.Total, constant, formula.Point{})
}

// Traits implements model.Dynamics.
func (Claims) Traits() model.Traits {
	return model.Traits{Lines: 1, PriceVariables: formula.T, OneDraw: true, Replayed: true}
}

// EventCount implements model.Dynamics.
func (Claims) EventCount(float64) (float64, error) { return model.BulkInstalments, nil }

// TimeFormulas implements model.Dynamics.
func (Claims) TimeFormulas() ([]formula.Formula, formula.Point) { return nil, formula.Point{} }

// Cost implements model.Dynamics.
func (Claims) Cost(load model.Load) model.Cost { return replay.Cost(load, 1) }

// Tabulate implements engine.Model.
func (c Claims) Tabulate(s *engine.Simulation) (engine.Tables, error) { return replay.Alone(s, c) }

// MeanTotal implements model.Bulk.
func (c Claims) MeanTotal() (float64, error) {
	law, err := c.Total.Build()
	if err != nil {
		return 0, err
	}
	return severity.Mean(law), nil
}

// Parts implements model.Compound.
func (c Claims) Parts() ([]model.Part, error) {
	law, err := c.Total.Build()
	return []model.Part{{Bulk: []model.Hit{{Law: model.Scaled{Sizes: law, By: c.Horizon}}}}}, err
}

// NewLine implements replay.Model.
func (c Claims) NewLine(horizon, interest float64) (replay.Line, error) {
	law, err := c.Total.Build()
	if err != nil {
		return replay.Line{}, err
	}
	sampler, err := sample.New(c.Total, sample.Domain{})
	if err != nil {
		return replay.Line{}, err
	}
	mean := severity.Mean(law)
	plan := instalments{sampler: sampler, period: horizon / model.BulkInstalments}
	for k := range plan.times {
		plan.times[k] = horizon * (float64(k+1) / model.BulkInstalments)
		plan.expected += numeric.FiniteOr(mean, 0) * plan.period * math.Exp(-interest*plan.times[k])
	}
	// Only the total's tail counts, as it is no stream of claims.
	exposure := engine.ExposureTo(1/horizon, law)
	exposure.Unlikely = true
	exposure.Tail.Rate /= horizon
	return replay.Line{
		Bulk: true, OneDraw: true, Exposures: []engine.Exposure{exposure},
		Risk:      replay.TotalRisk(mean, law.Moments(math.Inf(-1), math.Inf(1), numeric.FiniteOr(mean, 0))[2]),
		NewSource: func() replay.Source { return &source{instalments: plan, totals: engine.NewLanes()} },
	}, nil
}

type instalments struct {
	sampler  *sample.Sampler
	times    [model.BulkInstalments]float64
	period   float64 // between two
	expected float64 // discounted
}

type source struct {
	instalments
	totals  []float64
	scratch sample.Scratch
}

func (s *source) Draw(_ context.Context, b *replay.Batch, seat replay.Seat) error {
	totals := s.totals[:b.Len()]
	if err := s.sampler.At(totals, seat.Draws[:b.Len()], formula.Arrays{}, &s.scratch); err != nil {
		return err
	}
	for year, total := range totals {
		b.Expected[year] += s.expected
		for _, t := range s.times {
			b.Add(replay.Loss{Time: t, Amount: max(total, 0) * s.period, Year: int32(year), Line: seat.Line, Kind: replay.Bulk})
		}
	}
	return nil
}
