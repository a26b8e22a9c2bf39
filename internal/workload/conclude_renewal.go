package workload

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

// describeRenewal adds a strategy's covers, its standing with the board, its past and its draws.
func (r *reading) describeRenewal(index int, s *result.Strategy) {
	o := &r.findings.Pilot.Strategies[index]
	s.Changing, s.AsWritten = o.Changing, r.Draws != nil && !o.OverDraws
	if !s.AsWritten {
		s.Lines = r.expectedByLine(index)
	}
	if r.Decides() || r.Constraints != nil {
		s.Breaks = r.breaches(&r.strategies[index])
		s.MeetsConstraints = new(s.Breaks == nil)
	}
	if largest := r.findings.Played.Tallies[index].Largest; largest != nil && r.charts {
		s.OccurrenceCurve = exceedance(largest.Distribution(), r.independentPaths())
	}
	if compared := index - r.firstCompared(); compared >= 0 {
		r.describeCovers(index, compared, s)
	}
	if !o.Changing {
		r.describePast(index, s)
	}
	if o.OverDraws {
		r.describeDraws(index, s)
	}
}

func (r *reading) describeCovers(index, compared int, s *result.Strategy) {
	var lines []string
	for _, line := range r.Portfolio.Lines {
		lines = append(lines, line.Name)
	}
	for _, c := range r.covers[index] {
		described := c.describe(lines)
		s.Covers = append(s.Covers, described)
		if r.Compare[compared].AsLayers {
			s.Layers = append(s.Layers, c.asLayer(described))
		}
	}
	s.Search = r.findings.Searches[compared]
	if !r.charts {
		s.Frontier, s.Rivals = nil, nil
	}
}

func (r *reading) describePast(index int, s *result.Strategy) {
	covers := r.covers[index]
	burnt := make([][]float64, len(covers)) // by cover, then by whole year
	scale := 0.0
	for _, y := range r.findings.Past {
		year := result.PastYear{Year: y.Year, Gross: y.Gross, Recovered: y.Recovered[index], Short: y.Short}
		if covers == nil {
			year.Cost = r.strategies[index].CededPremium.Value
		}
		for i, c := range covers {
			year.Cost += c.Cost(y.Covers[index][i])
			if !y.Short {
				burnt[i] = append(burnt[i], c.Share*y.Covers[index][i])
			}
		}
		scale = max(scale, y.Scale)
		if !math.IsNaN(year.Cost) {
			s.AsIf = append(s.AsIf, year)
		}
	}
	for i, recoveries := range burnt {
		if recoveries == nil {
			continue
		}
		years := float64(len(recoveries))
		cost := aggregate.Estimate{Value: stat.Mean(recoveries, nil)}
		if years > 1 {
			cost.StdError = stat.StdDev(recoveries, nil) / math.Sqrt(years)
		}
		s.Covers[i].BurningCost = result.Some(cost)
		if c := &covers[i]; c.Share > 0 && burningChance(c, cost.Value, years, scale) < unlikelyPast {
			r.warn("%s: %s would have recovered %.4g a year over the %.0f past years, but the model expects %.4g, and so wide a gap is unlikely to be chance; check the model's claims",
				s.Name, c.Name, cost.Value, years, c.recovery.Value)
		}
	}
}

// unlikelyPast is the chance, on either side, under which the past is said to contradict the model.
const unlikelyPast = 0.005

// burningChance is roughly how likely the model makes a mean recovery over some years that is as far out
// as this one, on its side. A gamma law allows for the skew. Years scaled up from a smaller book vary more.
func burningChance(c *coverReading, cost, years, scale float64) float64 {
	mean, variance := c.recovery.Value, c.sd.Value*c.sd.Value*max(scale, 1)/years
	switch {
	case !c.recovery.Defined() || !c.sd.Defined():
		return 1
	case cost == 0:
		return math.Pow(1-c.attaching.Value, years/max(scale, 1))
	case variance == 0 && mean == 0:
		return 0
	case variance == 0:
		return 1
	}
	law := distuv.Gamma{Alpha: mean * mean / variance, Beta: mean / variance}
	return min(law.CDF(cost), law.Survival(cost))
}

// The quantiles of a range over the draws.
const lowDraws, highDraws = 0.05, 0.95

func (r *reading) describeDraws(index int, s *result.Strategy) {
	draws := r.findings.ByDraw
	if r.Decides() {
		wins := 0.0
		for _, draw := range draws {
			if draw.Decision == index {
				wins++
			}
		}
		s.Wins = new(wins / float64(len(draws)))
	}
	for i, c := range r.covers[index] {
		recoveries := make([]float64, len(draws))
		for k, draw := range draws {
			recoveries[k] = c.Share * draw.Recoveries[index][i]
		}
		slices.Sort(recoveries)
		quantile := func(level float64) result.Number {
			return result.Number(stat.Quantile(level, stat.Empirical, recoveries, nil))
		}
		s.Covers[i].RecoveryRange = &result.Range{Low: quantile(lowDraws), High: quantile(highDraws)}
	}
}
