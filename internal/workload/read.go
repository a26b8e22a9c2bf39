package workload

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/cedant-sim/cedant/aggregate"
)

const (
	fewestBeyond          = 2     // paths on each side of a quantile, without which it has no error
	roughBeyond           = 30    // paths beyond a quantile, below which their mean is far from normal
	rounding              = 1e-15 // relative; no figure is more exact than a few units in its last place
	unseenErrors          = 3     // the laws' error must be so many times the sample's to show that claims are missing
	leastPathsPerKurtosis = 50    // pins the variance to about 15%, as a control variate's weight needs
	roughVarianceError    = 0.25  // a larger relative error means that a few paths carry the variance
	leastRelativeVariance = 1e-20 // of the squared spread; a smaller variance is rounding
	boundConfidence       = 0.95  // of the upper bound on a probability
	boundErrors           = 1.96  // the standard errors that such a bound is taken to span
	// fewestEffectiveRuins is below fewestEffective, since a rare probability is wanted only roughly.
	fewestEffectiveRuins = fewestEffective / 4
)

// A reading is the figures that a task's sums give so far, and what must be said of them.
type reading struct {
	*scenario
	scales     []outcomeScale
	findings   *findings // only read
	optimum    *aggregate.Figure
	strategies []measures
	covers     [][]coverReading
	losses     []aggregate.Distribution
	warnings   []string
}

func (r *reading) warn(format string, arguments ...any) {
	if text := fmt.Sprintf(format, arguments...); !slices.Contains(r.warnings, text) {
		r.warnings = append(r.warnings, text)
	}
}

func read(sc *scenario, scales []outcomeScale, found *findings) *reading {
	r := &reading{scenario: sc, scales: scales, findings: found}
	for i := range found.Pilot.Strategies {
		s := strategyReading{reading: r, index: i, outline: &found.Pilot.Strategies[i], sums: &found.Played.Tallies[i], scale: scales[i]}
		r.losses = append(r.losses, s.sums.Losses.Distribution())
		s.readCovers()
		r.covers = append(r.covers, s.covers)
		r.strategies = append(r.strategies, s.measure())
	}
	r.readOptimum()
	return r
}

// reaches reports whether enough paths lie on both sides of a quantile to say anything of it.
func (r *reading) reaches(level float64) bool {
	return min(level, 1-level)*float64(r.findings.Played.paths()) >= fewestBeyond
}

// A strategyReading reads one strategy.
type strategyReading struct {
	*reading
	index   int
	outline *outline
	sums    *tally
	scale   outcomeScale
	covers  []coverReading
	// pricingError is that of premiums that were estimated, as expected over the horizon. Its value is 0.
	pricingError aggregate.Figure
}

// exists says whether a figure that needs a moment of some order does, from the index below which
// moments are finite. It warns where it doesn't, and where its standard error can't be trusted.
func (s *strategyReading) exists(what string, order, index float64) bool {
	switch {
	case index <= order:
		s.warn("%s: the %s is infinite, because of a tail index of %.4g; a limit on the law would make it finite", s.outline.Name, what, index)
	case index <= 2*order:
		s.warn("%s: the standard error of the %s is unreliable, because of a tail index of %.4g", s.outline.Name, what, index)
	}
	return index > order
}

func (s *strategyReading) ifExists(what string, order, index float64, f aggregate.Figure) aggregate.Figure {
	if !s.exists(what, order, index) {
		return undefined()
	}
	if !f.Defined() {
		s.warn("%s: the %s is too large to be a number", s.outline.Name, what)
	}
	return f
}

// loss widens a loss's error by those that its paths don't show: the tables', and the premiums'.
func (s *strategyReading) loss(f aggregate.Figure) aggregate.Figure {
	flows := s.scale.Spread + math.Abs(s.scale.Centre-s.Portfolio.Capital*s.growth()) + s.sums.CededPremium.Means[0]
	return f.Widened(s.findings.Pilot.TableError*flows + rounding*math.Abs(s.scale.Centre)).Plus(s.pricingError.Mapped(0, s.growth()))
}

// money is loss for an amount of wealth.
func (s *strategyReading) money(f aggregate.Figure) aggregate.Figure {
	return s.loss(f.Mapped(-f.Value, -1)).Mapped(f.Value, -1)
}

// unseen widens a figure whose sample plainly lacks claims that would move it. The index is that of
// the figure's own tail: where it leaves no variance, there is a warning already.
func (s *strategyReading) unseen(f aggregate.Figure, stdError, index float64) aggregate.Figure {
	stdError *= math.Sqrt(float64(firstTarget(s.scenario)) / float64(s.findings.Played.paths()))
	if !(stdError > unseenErrors*f.StdError && index > 2 && stdError < math.Inf(1)) {
		return f
	}
	s.warn("%s: the largest claims are too rare for these paths to show, so some errors are widened to allow for them; play more paths", s.outline.Name)
	return f.Widened(stdError)
}

// unseenInObjective is unseen for a figure whose error a control variate has cut.
func (s *strategyReading) unseenInObjective(f aggregate.Figure, stdError float64) aggregate.Figure {
	plain := s.sums.Wealth.Mean(0, 0, s.scale.Spread)
	if s.unseen(plain, s.outline.Unseen.Kept, s.outline.Tails.Wealth).StdError > plain.StdError {
		return f.Widened(stdError)
	}
	return f
}

// fewestControlled is the least number of paths from which a control variate's weight is estimated.
const fewestControlled = 500

// controllable reports whether the sample pins down the weight of the control variate.
func (s *strategyReading) controllable() bool {
	w := &s.sums.Wealth
	if s.repetition().years > 0 && w.Covariance(surpriseColumn, surpriseColumn) < leastRelativeVariance {
		return false // a table's years bring no surprise, so it is only rounding
	}
	variance := w.Covariance(deviationColumn, deviationColumn)
	return s.outline.Tails.Surprise > 4 && w.Count >= fewestControlled && w.Count*variance*variance > leastPathsPerKurtosis*w.Covariance(squareColumn, squareColumn)
}

// wealthMean is that of a weighted sum of the wealth's columns, with the control variate where it is safe.
func (s *strategyReading) wealthMean(weights ...float64) aggregate.Figure {
	if s.controllable() {
		controls := []int{surpriseColumn}
		if len(s.sums.Wealth.Means) > noiseColumn {
			controls = append(controls, noiseColumn)
		}
		return s.sums.Wealth.Controlled(weights, controls...)
	}
	return s.sums.Wealth.Mean(weights...)
}

func (s *strategyReading) measure() measures {
	tails := s.outline.Tails
	w := &s.sums.Wealth
	spread := s.scale.Spread
	m := measures{Name: s.outline.Name, VaR: map[string]aggregate.Figure{}, TVaR: map[string]aggregate.Figure{}}
	mean := s.wealthMean(1)
	// With its largest claims compensated, the mean has an honest error even under a heavy tail.
	meanIndex := tails.Wealth
	if tails.Wealth > 1 && s.scale.Offset == tails.Offset {
		meanIndex = tails.Compensated
	}
	m.Mean = s.money(mean.Mapped(s.scale.Centre+spread*mean.Value, spread))
	if exact, ok := s.exactMean(m.Mean); ok && tails.Wealth > 1 {
		m.Mean, meanIndex = exact, math.Inf(1)
	}
	m.Mean = s.ifExists("mean", 1, meanIndex, m.Mean)
	// The variance is E d² - (E d)², and its error that of d² - 2·(E d)·d.
	offCentre := w.Means[deviationColumn]
	variance := w.Mean(0, 0, -2*offCentre, 1).Mapped(spread*spread*w.Covariance(deviationColumn, deviationColumn), spread*spread)
	if exact := s.exact().Kept; exact != nil && isFine(exact.Variance) {
		m.Variance = ofGrid(exact.Variance)
	} else {
		m.Variance = s.ifExists("variance", 2, tails.Wealth, s.unseen(variance, s.outline.Unseen.KeptSquared, tails.Wealth/2))
	}
	if m.Variance.StdError > roughVarianceError*m.Variance.Value && m.Variance.Value > leastRelativeVariance*spread*spread && tails.Wealth > 4 {
		s.warn("%s: a few paths carry the variance, so its standard error is unreliable; play more paths", m.Name)
	}
	switch {
	case s.aversion() > 0:
		m.CertaintyEquivalent = new(s.exponentialUtility())
	case s.Objective != nil && !m.Variance.Defined():
		m.CertaintyEquivalent = new(undefined())
		s.warn("%s: the mean-variance objective is -infinity, as the variance is infinite", m.Name)
	case s.Objective != nil && s.exact().Kept != nil:
		m.CertaintyEquivalent = new(m.Mean.Plus(m.Variance.Mapped(-s.Objective.RiskAversion/2*m.Variance.Value, -s.Objective.RiskAversion/2)))
	case s.Objective != nil:
		penalty := s.Objective.RiskAversion / 2 * spread
		f := s.wealthMean(1, 0, 2*penalty*offCentre, -penalty)
		value := f.Value - penalty*(offCentre*offCentre+w.Covariance(deviationColumn, deviationColumn)/w.Count)
		f = s.money(f.Mapped(s.scale.Centre+spread*value, spread))
		m.CertaintyEquivalent = new(s.unseenInObjective(f, s.Objective.RiskAversion/2*s.outline.Unseen.KeptSquared))
	}
	m.Ruin = s.ruin()
	m.CededLoss, m.CededPremium = s.cededLoss(), s.cededPremium()
	if m.CededPremium.Value > 0 && m.CededLoss.Value == 0 && m.CededLoss.StdError == 0 {
		s.warn("%s: no claim reached the cover on any path, so the ceded loss is below what these paths can show", m.Name)
	}
	s.measureTails(&m)
	s.measureDetails(&m)
	s.allowForYearTable(&m)
	s.measureCapital(&m)
	return m
}

func (s *strategyReading) measureTails(m *measures) {
	for i, level := range s.Simulation.Levels {
		key := levelKey(level)
		if s.takeExactTail(m, i) {
			continue
		}
		m.VaR[key] = undefined()
		m.TVaR[key] = undefined()
		if !s.reaches(level) {
			s.warn("there are too few paths to give the VaR and TVaR at %s", key)
			continue
		}
		if beyond := (1 - level) * float64(s.findings.Played.paths()); beyond < roughBeyond {
			s.warn("only %.0f paths lie beyond the VaR at %s, so its standard error and the TVaR's are rough; play more paths", beyond, key)
		}
		valueAtRisk, tailMean := s.losses[s.index].Tail(level)
		tailMean = s.unseen(tailMean, s.outline.Unseen.Kept/(1-level), s.outline.Tails.Wealth)
		m.VaR[key] = s.loss(valueAtRisk)
		m.TVaR[key] = s.ifExists("TVaR", 1, s.outline.Tails.Wealth, s.loss(tailMean))
	}
}

// fewestHits is the count below which a probability also gets an upper bound.
const fewestHits = 10

// probability reads the mean of an indicator. It is never 0 ± 0 or 1 ± 0.
func probability(m *aggregate.Moments) aggregate.Figure {
	f := m.Mean(1)
	hits := math.Round(f.Value * m.Count)
	f.Value = hits / m.Count
	if hits < fewestHits && hits < m.Count/2 {
		f.UpperBound = mathext.InvRegIncBeta(hits+1, m.Count-hits, boundConfidence) // Clopper and Pearson's
	}
	if hits == 0 || hits == m.Count {
		f = f.Widened(-math.Expm1(math.Log(1-boundConfidence)/m.Count) / boundErrors)
	}
	return f
}

func (s *strategyReading) ruin() aggregate.Figure {
	plain := probability(&s.sums.Ruin)
	if e := s.findings.tiltedFor(forRuin, s.index); e != nil && !e.Failed && e.Sums.EffectiveCount() > 0 {
		logMean := e.Sums.LogMean(false)
		value := math.Exp(logMean.Value)
		if f := logMean.Mapped(value, value); f.StdError > 0 && (plain.UpperBound > 0 || f.StdError < plain.StdError) {
			if e.Sums.EffectiveCount() < fewestEffectiveRuins {
				s.warn("%s: a few paths carry the probability of ruin even under a change of measure, so its standard error is unreliable", s.outline.Name)
			}
			return f
		}
	}
	switch {
	case plain.UpperBound == 0:
	case s.Simulation.RareEvents:
		s.warn("%s: even a change of measure found too little ruin to estimate, and it may be impossible; the probability is under %.2g", s.outline.Name, plain.UpperBound)
	default:
		s.warn("%s: too few paths were ruined to estimate the probability, which is under %.2g; simulation.rare_events: true estimates it", s.outline.Name, plain.UpperBound)
	}
	return plain
}
