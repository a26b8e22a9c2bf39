package workload

import (
	"math"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

// measureDetails gives the quantiles of the largest event, and each line's part of the tail.
func (s *strategyReading) measureDetails(m *measures) {
	if s.sums.Largest == nil {
		return
	}
	m.Occurrence = map[string]aggregate.Figure{}
	largest, levels := s.sums.Largest.Distribution(), s.Simulation.Levels
	for _, level := range levels {
		quantile := undefined()
		if s.reaches(level) {
			quantile, _ = largest.Tail(level)
			quantile.Value = max(quantile.Value, 0)
		}
		m.Occurrence[levelKey(level)] = quantile.Widened(s.findings.Pilot.TableError * quantile.Value)
	}
	if s.sums.Kept == nil {
		return
	}
	m.Allocation = map[string]aggregate.Figure{}
	for line, business := range s.Portfolio.Lines {
		part := undefined()
		if highest := levels[len(levels)-1]; s.reaches(highest) && s.outline.Tails.Wealth > 1 {
			part = s.allocation(line, highest)
		}
		m.Allocation[business.Name] = part
	}
}

// tailSums are a line's kept claims K over some of the worst years.
type tailSums struct{ count, sum, squares float64 }

// worstYears adds up a line over so many of the worst years. The bin that the last falls in counts in part.
func (s *strategyReading) worstYears(line int, years float64) (t tailSums) {
	for row := range s.sums.Worst.FromTop() {
		weight := min((years-t.count)/row[0], 1)
		if weight <= 0 {
			break
		}
		t.count += weight * row[0]
		t.sum += weight * row[1+line]
		t.squares += weight * row[1+len(s.sums.Kept)+line]
	}
	return t
}

// allocation is E[K | loss beyond its VaR] - E K. A year's influence on it is (K - edge)/p in the tail,
// where edge is the mean of K at the VaR and p the tail's probability, less K in every year.
func (s *strategyReading) allocation(line int, level float64) aggregate.Figure {
	const edgeWidth = 0.25 // of the tail's years, to each side of the VaR
	all := &s.sums.Kept[line]
	years, mean := (1-level)*all.Count, all.Means[0]
	tail := s.worstYears(line, years)
	inner, outer := s.worstYears(line, (1-edgeWidth)*years), s.worstYears(line, (1+edgeWidth)*years)
	edge := (outer.sum - inner.sum) / (outer.count - inner.count)
	p := tail.count / all.Count
	excess := tail.sum/tail.count - edge
	excessSquared := tail.squares/tail.count - 2*edge*tail.sum/tail.count + edge*edge
	covariance := tail.squares/tail.count - edge*tail.sum/tail.count - excess*mean
	variance := excessSquared/p - excess*excess - 2*covariance + all.Covariance(0, 0)
	return aggregate.Exact(tail.sum/tail.count - mean).Widened(math.Sqrt(max(variance, 0) / all.Count))
}

// expectedByLine gives each line's expected claims, gross and as a strategy keeps them.
func (r *reading) expectedByLine(index int) (lines []result.Line) {
	mean := func(strategy, line int) aggregate.Estimate {
		if r.findings.Pilot.Strategies[strategy].LineTails[line] <= 1 {
			return aggregate.Undefined()
		}
		return r.repetition().covering(r.findings.Played.Tallies[strategy].Kept[line].Mean(1)).Estimate
	}
	for line := range r.findings.Played.Tallies[index].Kept {
		lines = append(lines, result.Line{Name: r.Portfolio.Lines[line].Name, Gross: mean(r.firstCompared()-1, line), Net: mean(index, line)})
	}
	return lines
}
