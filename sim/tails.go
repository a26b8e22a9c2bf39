package sim

import (
	"errors"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Tails says which of a strategy's figures exist, from the laws. A sample can't tell.
type Tails struct {
	// Moments of the wealth, the ceded loss, the ceded premium and Outcome.Surprise are finite for
	// the orders below these.
	Wealth, CededLoss, CededPremium, Surprise float64
	// Aversion bounds the risk aversions for which the claims' sizes allow a finite exponential utility.
	Aversion float64
	// Offset is the multiple of Outcome.Surprise that takes the largest claims out of the wealth.
	Offset float64
	// Compensated is Wealth for the wealth plus that multiple.
	Compensated float64
	// Unevenness is about log(E U² / (E U)²) for U = exp(-aversion·wealth), from the claims alone.
	// Where it is large, a few paths carry all of E U, and a sample may hold none of them.
	Unevenness float64
	// Explosive says that clusters of claims make E U infinite, though the claims' sizes don't.
	Explosive bool
}

// An exposure is a law whose tail reaches a strategy's money.
type exposure struct {
	t           float64
	tail        severity.Tail
	kept, ceded float64 // of the last unit of a very large claim
	risk        risk
	terms       treaty.Terms
	unlikely    bool // paths seldom reach its state
	ofState     bool // it is the law of a jump in the intensity, which every flow follows
}

func (s *Simulation) sampleTimes(varies bool) []float64 {
	horizon := s.portfolio.Horizon
	if !varies {
		return []float64{0, horizon}
	}
	times := make([]float64, 14)
	for i := range times {
		times[i] = horizon * float64(i) / float64(len(times)-1)
	}
	return append(times, formula.Thinned(s.landmarks, len(times))...)
}

func (s *Simulation) appendExposures(all []exposure, strategy int, t float64, state State, risks []risk) ([]exposure, error) {
	terms, err := s.terms(strategy, t, state)
	if err != nil {
		return nil, err
	}
	for line, r := range risks {
		if kept := slope(terms[line]) - s.strategies[strategy].unlimitedLayers(); r.at.Lambda > 0 {
			all = append(all, exposure{t: t, tail: r.law.Tail(), kept: kept, ceded: 1 - kept, risk: r, terms: terms[line]})
		}
	}
	return all, nil
}

func (st Strategy) unlimitedLayers() (count float64) {
	for _, layer := range st.Layers {
		if math.IsInf(layer.Cover, 1) {
			count++
		}
	}
	return count
}

// Tails looks at a strategy's claims over the horizon and the states. The aversion may be 0.
func (s *Simulation) Tails(strategy int, aversion float64) (Tails, error) {
	exposures, err := s.model.exposures(s, strategy)
	inf, st := math.Inf(1), s.strategies[strategy]
	tails := Tails{inf, inf, inf, inf, inf, 1 - st.unlimitedLayers(), inf, 0, false}
	for _, e := range exposures {
		lower := func(index *float64, reached bool) {
			if reached {
				*index = min(*index, e.tail.Index)
			}
		}
		lower(&tails.Wealth, e.kept != 0 || e.ofState)
		lower(&tails.CededLoss, e.ceded != 0 || e.ofState && (st.Policy != nil || st.Layers != nil))
		lower(&tails.CededPremium, e.ofState && st.Policy != nil)
		lower(&tails.Surprise, e.kept != 0 || e.ofState || st.Layers != nil)
		lower(&tails.Compensated, e.ofState)
		if aversion > 0 && !e.ofState && !e.unlikely && (e.t == 0 || e.t == s.portfolio.Horizon) {
			tails.Unevenness = max(tails.Unevenness, s.portfolio.Horizon*e.unevenness(st, Tilt{Aversion: aversion}.aversion(s.portfolio, e.t)))
		}
		if e.kept > 0 {
			tails.Aversion = min(tails.Aversion, e.tail.Rate/(e.kept*Tilt{Aversion: 1}.aversion(s.portfolio, e.t)))
		}
	}
	if _, contagious := s.portfolio.Claims.(Contagion); contagious && err == nil && aversion > 0 && aversion < tails.Aversion {
		_, tiltErr := s.Tilted(Tilt{Strategy: strategy, Aversion: aversion, valueOnly: true})
		tails.Explosive = errors.Is(tiltErr, ErrInfinite)
	}
	return tails, err
}

// unevenness is the rate of (exp(aversion·kept) - 1)².
func (e exposure) unevenness(st Strategy, aversion float64) float64 {
	logWeights := st.keptByBand(e.risk.law, e.terms)
	for i, kept := range logWeights {
		logWeights[i] = 2 * (aversion*kept + math.Log(math.Abs(math.Expm1(-aversion*kept))))
	}
	_, mean := bandMasses(logWeights)
	return e.risk.at.Lambda * finiteOr(mean, math.Inf(1))
}

// keptByBand is what the strategy keeps of the claim in the middle of each band.
func (st Strategy) keptByBand(law severity.Law, terms treaty.Terms) []float64 {
	kept := bandValues(law)
	for i, z := range kept {
		kept[i] = keptUnder(st.Layers, terms.Kept(min(z, 1e100)))
	}
	return kept
}
