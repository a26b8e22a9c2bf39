package workload

import (
	"cmp"
	"math"
	"slices"
	"strings"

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

// coveringProbability is covering for a probability, whose bound must allow for the few years that there are.
func (r repetition) coveringProbability(f aggregate.Figure) aggregate.Figure {
	if r.passes > 1 && f.UpperBound > 0 {
		f.UpperBound = min(f.UpperBound*r.passes, 1)
	}
	if r.passes > 1 && sampledError(f) == 0 {
		f = f.Widened(f.StdError * math.Sqrt(r.passes*r.passes-1))
	}
	return r.covering(f)
}

func (r *reading) repetition() repetition {
	return repetitionOf(r.Portfolio.Claims, r.findings.Played.paths())
}

// independentPaths is how many of the paths owe nothing to each other.
func (r *reading) independentPaths() float64 {
	return float64(cmp.Or(r.repetition().years, r.findings.Played.paths()))
}

// allowForYearTable widens a strategy's errors, and takes away the quantiles that the table can't reach.
func (s *strategyReading) allowForYearTable(m *measures) {
	table := s.repetition()
	if table.years == 0 {
		return
	}
	figures := []*aggregate.Figure{m.CertaintyEquivalent, &m.Mean, &m.Variance, &m.CededLoss, &m.CededPremium}
	m.Ruin = table.coveringProbability(m.Ruin)
	for i := range s.covers {
		c := &s.covers[i]
		figures = append(figures, &c.recovery, &c.sd, &c.reinstatements, &c.cost)
		c.attaching, c.exhaustion = table.coveringProbability(c.attaching), table.coveringProbability(c.exhaustion)
	}
	for _, f := range figures {
		if f != nil {
			*f = table.covering(*f)
		}
	}
	s.coverAllocation(m, table)
	for _, level := range s.Simulation.Levels {
		s.coverLevel(m, table, level)
	}
}

func (s *strategyReading) coverLevel(m *measures, table repetition, level float64) {
	const rounding = 1e-9 // so that 0.5% of 400 years is 2 of them
	key := levelKey(level)
	m.VaR[key], m.TVaR[key] = table.coveringQuantile(m.VaR[key], s.losses[s.index], level), table.covering(m.TVaR[key])
	if m.Occurrence != nil {
		m.Occurrence[key] = table.coveringQuantile(m.Occurrence[key], s.sums.Largest.Distribution(), level)
	}
	switch beyond := (1 - level) * float64(table.years); {
	case beyond+rounding < fewestBeyond:
		s.warn("a return period of %.0f years is beyond the reach of a table of %d years, so there are no figures at %s", 1/(1-level), table.years, key)
		m.VaR[key], m.TVaR[key] = undefined(), undefined()
		if m.Occurrence != nil {
			m.Occurrence[key] = undefined()
		}
		if level == slices.Max(s.Simulation.Levels) {
			for name := range m.Allocation {
				m.Allocation[name] = undefined()
			}
		}
	case beyond < roughBeyond && table.passes > 1:
		s.warn("only %.0f of the table's years lie beyond the VaR at %s, so its standard error and the TVaR's are rough", beyond, key)
	}
}

// coverAllocation widens each line's part of the tail, which has no batches: a table's own line in
// full, and any other as much as the tail's mean.
func (s *strategyReading) coverAllocation(m *measures, table repetition) {
	if m.Allocation == nil {
		return
	}
	ofTail := table.inflation(m.TVaR[levelKey(slices.Max(s.Simulation.Levels))])
	for line, claims := range model.LinesOf(s.Portfolio.Claims) {
		name, inflation := s.Portfolio.Lines[line].Name, ofTail
		if model.TabledOf(claims) != nil {
			inflation = math.Sqrt(table.passes)
		}
		m.Allocation[name] = m.Allocation[name].Mapped(m.Allocation[name].Value, inflation)
	}
}

// evenPaths is the fewest paths that fill the batches evenly, and meet every year of a table equally often.
func evenPaths(claims model.Claims) int64 {
	table, found := model.YearTableOf(claims)
	if !found {
		return aggregate.Batches
	}
	paths := table.Cycle()
	for paths%aggregate.Batches != 0 {
		paths *= 2
	}
	return paths
}

// longestHeldCycle is the longest table whose years' outcomes one shard holds at once, in some hundreds of megabytes.
const longestHeldCycle = 1 << 18

// wholeCycles fits a number of paths that one shard holds to a year table, if there is one that it can hold.
func wholeCycles(sc *scenario, paths int64) int64 {
	table, found := model.YearTableOf(sc.Portfolio.Claims)
	switch {
	case !found || table.Cycle() > longestHeldCycle:
		return paths
	case sc.OnlyYears():
		return table.Cycle()
	}
	return table.Whole(paths)
}

// fitAdvice changes, in place, the advice in some warnings that a book or a table can't follow.
func (sc *scenario) fitAdvice(warnings []string) {
	const rareEvents = "simulation.rare_events: true estimates it"
	var changes []string
	if sc.OnlyYears() {
		changes = []string{
			rareEvents, "a table of more years would show it", "play more paths", "use a table of more years",
			"few paths ", "few years ", " paths lie ", " years lie ", " these paths ", " these years ",
		}
	} else if sc.Portfolio.Claims.Dynamics().Traits().Replayed {
		changes = []string{rareEvents, "more paths would show it"}
	}
	advice := strings.NewReplacer(changes...)
	for i, warning := range warnings {
		warnings[i] = advice.Replace(warning)
	}
}
