package workload

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/model"
)

// A year table is itself a sample. Paths that share one of its years aren't independent, so their errors
// are widened to cover the table's own.

// fewestBatchedYears is the shortest table whose years fall in their own batches but for a tenth.
const fewestBatchedYears = 10 * aggregate.Batches

// A repetition says how some paths share a table's years. Its zero value is for claims without a table.
type repetition struct {
	years  int64
	passes float64 // over each year, with its samples
}

func repetitionOf(claims model.Claims, paths int64) repetition {
	table, found := model.YearTableOf(claims)
	if !found {
		return repetition{}
	}
	return repetition{years: table.Years, passes: float64(paths) / float64(table.Years)}
}

// inflation is the factor by which a figure's sampling error is above that of independent paths. It is
// the root of the passes where the table is all the risk, and 1 where the figure owes nothing to it.
// The batches tell which, since each year stays in one.
func (r repetition) inflation(f aggregate.Figure) float64 {
	if r.passes <= 1 {
		return 1
	}
	batched := floats.Norm(f.Shares[:], 2) * math.Sqrt(aggregate.Batches/(aggregate.Batches-3.0)) // as in Figure.Minus
	if r.years < fewestBatchedYears || batched == 0 {
		return math.Sqrt(r.passes)
	}
	return min(max(batched/sampledError(f), 1), math.Sqrt(r.passes))
}

// sampledError is the part of a figure's error that its paths show.
func sampledError(f aggregate.Figure) float64 {
	return math.Sqrt(max(f.StdError*f.StdError-f.Unshared*f.Unshared, 0))
}

// covering widens a figure's error to cover the table's.
func (r repetition) covering(f aggregate.Figure) aggregate.Figure {
	inflation := r.inflation(f)
	if inflation == 1 || !f.Defined() {
		return f
	}
	f.StdError = math.Hypot(inflation*sampledError(f), f.Unshared)
	if r.years < fewestBatchedYears { // the shares fall short too, so differences need the rest
		f.Unshared = math.Hypot(f.Unshared, sampledError(f)*math.Sqrt(1-1/r.passes))
	}
	return f
}

// coveringQuantile is covering for a quantile, whose error lies in the gaps between the table's years.
func (r repetition) coveringQuantile(f aggregate.Figure, d aggregate.Distribution, level float64) aggregate.Figure {
	if r.passes <= 1 || !f.Defined() {
		return f
	}
	levelError := r.inflation(f) * math.Sqrt(level*(1-level)/(r.passes*float64(r.years)))
	low, high := max(level-2*levelError, 0), min(level+2*levelError, 1)
	bracketed := (d.Quantile(high) - d.Quantile(low)) / (high - low) * levelError
	f = r.covering(f)
	return f.Widened(math.Sqrt(max(bracketed*bracketed-f.StdError*f.StdError, 0)))
}

// allowForYearTable widens the errors that were read, and takes away the quantiles that the table can't reach.
func (r *reading) allowForYearTable() {
	table := repetitionOf(r.Portfolio.Claims, r.findings.Played.paths())
	if table.years == 0 {
		return
	}
	for i := range r.strategies {
		m := &r.strategies[i]
		for _, f := range []*aggregate.Figure{m.CertaintyEquivalent, &m.Mean, &m.Variance, &m.Ruin, &m.CededLoss, &m.CededPremium} {
			if f != nil {
				*f = table.covering(*f)
			}
		}
		for _, level := range r.Simulation.Levels {
			key := levelKey(level)
			m.VaR[key], m.TVaR[key] = table.coveringQuantile(m.VaR[key], r.losses[i], level), table.covering(m.TVaR[key])
			if (1-level)*float64(table.years) < fewestBeyond {
				m.VaR[key], m.TVaR[key] = undefined(), undefined()
				r.warn("a return period of %.0f years is beyond the reach of a table of %d, so there is no VaR or TVaR at %s", 1/(1-level), table.years, key)
			}
		}
	}
}
