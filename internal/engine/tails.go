package engine

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// An Exposure is a law whose tail reaches a strategy's money.
type Exposure struct {
	t           float64
	line        int
	Tail        severity.Tail
	kept, ceded float64 // of the last unit of a very large claim
	risk        pricing.Risk
	terms       treaty.Terms
	Unlikely    bool           // paths seldom reach its state
	OfState     bool           // it is the law of a jump in the intensity, which every flow follows
	mixing      *severity.Tail // of a draw that multiplies the intensity; nil for none
}

// SampleTimes are the times at which to look at a strategy's exposures.
func (s *Simulation) SampleTimes(varies bool) []float64 {
	horizon := s.Portfolio.Horizon
	if !varies {
		return []float64{0, horizon}
	}
	const count = 14 // 13 intervals, a prime, so as not to fall in step with the seasons
	times := make([]float64, count)
	for i := range times {
		times[i] = horizon * float64(i) / float64(len(times)-1)
	}
	return append(times, formula.Thinned(s.Landmarks, len(times))...)
}

// AppendExposures adds those of each line's claims in one state.
func (s *Simulation) AppendExposures(all []Exposure, strategy int, t float64, state portfolio.State, risks []pricing.Risk) ([]Exposure, error) {
	terms, err := s.TermsAt(strategy, t, state)
	if err != nil {
		return nil, err
	}
	for line, r := range risks {
		kept := slope(terms[line]) * s.Programmes[strategy].FarSlope(line)
		if r.At.Lambda > 0 {
			all = append(all, Exposure{t: t, line: line, Tail: r.Law.Tail(), kept: kept, ceded: 1 - kept, risk: r, terms: terms[line]})
		}
	}
	return all, nil
}

// offset is the multiple of the surprise that takes a programme's largest claims out of the wealth, and
// the index of the tail that it leaves: lines whose far slopes differ can't all be compensated.
func offset(covers programme.Programme, exposures []Exposure) (multiple, index float64) {
	multiple, index = covers.FarSlope(0), math.Inf(1)
	if covers == nil || exposures == nil {
		return multiple, index
	}
	heaviest := slices.MinFunc(exposures, func(a, b Exposure) int { return cmp.Compare(a.Tail.Index, b.Tail.Index) })
	multiple = covers.FarSlope(heaviest.line)
	for _, e := range exposures {
		if covers.FarSlope(e.line) != multiple {
			index = min(index, e.Tail.Index)
		}
	}
	return multiple, index
}

// Tails looks at a strategy's claims over the horizon and the states. The aversion may be 0.
func (s *Simulation) Tails(strategy int, aversion float64) (play.Tails, error) {
	exposures, err := s.tables.Exposures(s, strategy)
	inf, st, covers := math.Inf(1), s.Strategies[strategy], s.Programmes[strategy]
	tails := play.Tails{Wealth: inf, CededLoss: inf, CededPremium: inf, Surprise: inf, Aversion: inf}
	tails.Offset, tails.Compensated = offset(covers, exposures)
	for _, e := range exposures {
		lower := func(index *float64, reached bool) {
			if reached {
				*index = min(*index, e.Tail.Index)
			}
		}
		lower(&tails.Wealth, e.kept != 0 || e.OfState)
		lower(&tails.CededLoss, e.ceded != 0 || e.OfState && (st.Policy != nil || covers != nil))
		lower(&tails.CededPremium, e.OfState && st.Policy != nil)
		lower(&tails.Surprise, e.kept != 0 || e.OfState || covers != nil)
		lower(&tails.Compensated, e.OfState)
		if aversion > 0 && !e.OfState && !e.Unlikely && (e.t == 0 || e.t == s.Portfolio.Horizon) {
			tails.Unevenness = max(tails.Unevenness, s.Portfolio.Horizon*e.unevenness(covers, AversionAt(play.Tilt{Aversion: aversion}, s.Portfolio, e.t)))
		}
		if e.kept > 0 {
			tails.Aversion = min(tails.Aversion, e.Tail.Rate/(e.kept*AversionAt(play.Tilt{Aversion: 1}, s.Portfolio, e.t)))
		}
	}
	if aversion > 0 && s.outgrowsMixing(exposures, strategy, aversion) {
		tails.Aversion = min(tails.Aversion, aversion)
	}
	if s.Portfolio.Claims.Dynamics().Traits().SelfExciting && err == nil && aversion > 0 && aversion < tails.Aversion {
		_, tiltErr := s.tilted(play.Tilt{Strategy: strategy, Aversion: aversion}, valueOnly)
		tails.Explosive = errors.Is(tiltErr, play.ErrInfinite)
	}
	return tails, err
}

// unevenness is the rate of (exp(aversion·kept) - 1)².
func (e Exposure) unevenness(covers programme.Programme, aversion float64) float64 {
	logWeights := keptByBand(covers, e.line, e.risk.Law, e.terms)
	for i, kept := range logWeights {
		logWeights[i] = 2 * (aversion*kept + math.Log(math.Abs(math.Expm1(-aversion*kept))))
	}
	_, mean := BandMasses(logWeights)
	return e.risk.At.Lambda * numeric.FiniteOr(mean, math.Inf(1))
}

// keptByBand is what the strategy keeps of the claim in the middle of each band.
func keptByBand(covers programme.Programme, line int, law severity.Law, terms treaty.Terms) []float64 {
	kept := BandValues(law)
	for i, z := range kept {
		kept[i] = terms.Kept(min(z, 1e100))
	}
	covers.KeepUnlimited(line, kept)
	return kept
}
