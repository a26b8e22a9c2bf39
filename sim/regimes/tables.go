package regimes

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/chain"
	"github.com/cedant-sim/cedant/internal/model/hidden"
	"github.com/cedant-sim/cedant/sim/severity"
)

func (d dynamics) Tabulate(s *engine.Simulation) (engine.Tables, error) {
	if d.Hidden && hidden.NeedsFilter(s) {
		return d.tabulateHidden(s)
	}
	modes := make([]chain.Mode, len(d.Regimes))
	for i, regime := range d.Regimes {
		bound, err := chain.IntensityBound(s, regime.Intensity)
		if err != nil {
			return nil, err
		}
		modes[i] = chain.Mode{Sources: []chain.Source{{Rate: bound, Hits: []int{0}, Next: i}}, Severities: []severity.Spec{regime.Severity}}
		if regime.Intensity.Uses(formula.T) {
			modes[i].Intensity = &regime.Intensity
		}
		for j := range d.Regimes {
			if j == i {
				continue
			}
			rate := d.switchRate(i, j)
			source := chain.Source{Next: j}
			source.Rate, err = chain.IntensityBound(s, rate)
			if err != nil {
				return nil, err
			}
			if usesTime(rate) {
				source.Varying = &rate
			}
			modes[i].Sources = append(modes[i].Sources, source)
		}
	}
	return chain.New(s, modes, d.Start)
}
