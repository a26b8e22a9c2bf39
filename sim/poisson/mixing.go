package poisson

import (
	"errors"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/chain"
	"github.com/cedant-sim/cedant/sim/severity"
)

var errMixed = errors.New("no solver finds the optimum under mixing: leave the objective out, or use cost_of_capital, to compare fixed strategies; " +
	"or, for an insurer who learns the draw, use the factor model with observed: false and a law as its start")

// The draw that a mixing law passes with so small a probability may be at most so many times its
// mean. A path with more claims than that would hold up a shard for minutes.
const rareDraw, mostMultiple = 1e-9, 1e6

func (d dynamics) checkMixing(faults *model.Faults) {
	const constant formula.Variable = 0
	faults.Sizes("mixing", *d.Mixing, constant, formula.Point{})
	law, err := d.Mixing.Build()
	if err != nil {
		return // whatever first needs the law names the parameter
	}
	switch mean := severity.Mean(law); {
	case !formula.Positive.Allows(mean):
		faults.Add("mixing", "has a mean of %g, but needs one that is finite and above 0; a mean of 1 keeps the intensity's meaning", mean)
	case law.InverseSurvival(rareDraw) > mostMultiple*mean:
		faults.Add("mixing", "has so heavy a tail that some paths would have over a million times the mean number of claims; give the law a limit")
	}
}

// meanIntensity is the intensity over all paths, which prices go by.
func (d dynamics) meanIntensity() (formula.Formula, error) {
	if d.Mixing == nil {
		return d.Intensity, nil
	}
	law, err := d.Mixing.Build()
	if err != nil {
		return formula.Formula{}, err
	}
	mean := severity.Mean(law)
	if mean == 1 {
		return d.Intensity, nil
	}
	scaled, err := formula.Compose("_intensity*_mean", map[string]formula.Formula{"_intensity": d.Intensity, "_mean": formula.Number(mean)})
	return scaled.Named(d.Intensity.Setting()), err
}

func (d dynamics) tabulateMixed(s *engine.Simulation) (engine.Tables, error) {
	intensity, err := d.meanIntensity()
	if err != nil {
		return nil, err
	}
	bound, err := chain.IntensityBound(s, intensity)
	if err != nil {
		return nil, err
	}
	only := chain.Mode{Sources: []chain.Source{{Rate: bound, Hits: []int{0}}}, Severities: []severity.Spec{d.Severity}}
	if intensity.Uses(formula.T) {
		only.Intensity = &intensity
	}
	return chain.NewMixed(s, only, *d.Mixing)
}

// mixingLaw also gives the shape of a plain gamma law, or else 0.
func (d dynamics) mixingLaw() (law severity.Law, gammaShape float64, err error) {
	spec := d.Mixing
	law, err = spec.Build()
	if err != nil || spec.Law != "gamma" || spec.Above != nil || spec.Below != nil || spec.Limit != nil {
		return law, 0, err
	}
	return law, severity.Mean(law) * law.Tail().Rate, nil
}
