package sim

import (
	"math"

	"github.com/cedant-sim/cedant/sim/severity"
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
}

// An exposure is a law whose tail reaches a strategy's money.
type exposure struct {
	t           float64
	tail        severity.Tail
	kept, ceded float64 // of the last unit of a very large claim
	ofState     bool    // it is the law of a jump in the intensity, which every flow follows
}

func sampleTimes(horizon float64, varies bool) []float64 {
	if !varies {
		return []float64{0, horizon}
	}
	times := make([]float64, 14)
	for i := range times {
		times[i] = horizon * float64(i) / float64(len(times)-1)
	}
	return times
}

func (s *Simulation) appendExposures(all []exposure, strategy int, t float64, state State, risks []risk) ([]exposure, error) {
	terms, err := s.terms(strategy, t, state)
	if err != nil {
		return nil, err
	}
	for line, r := range risks {
		if kept := slope(terms[line]) - s.strategies[strategy].unlimitedLayers(); r.at.Lambda > 0 {
			all = append(all, exposure{t: t, tail: r.law.Tail(), kept: kept, ceded: 1 - kept})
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

// Tails looks at a strategy's claims over the horizon and the states.
func (s *Simulation) Tails(strategy int) (Tails, error) {
	exposures, err := s.model.exposures(s, strategy)
	inf, st := math.Inf(1), s.strategies[strategy]
	tails := Tails{inf, inf, inf, inf, inf, 1 - st.unlimitedLayers(), inf}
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
		if e.kept > 0 {
			tails.Aversion = min(tails.Aversion, e.tail.Rate/(e.kept*Tilt{Aversion: 1}.aversion(s.portfolio, e.t)))
		}
	}
	return tails, err
}
