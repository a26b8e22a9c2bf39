package chain

import (
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A switch whose rate varies is thinned, as a seasonal claim is: candidates come at a bound on the rate.

func (c *chain) switchesVary() bool {
	return slices.ContainsFunc(c.modes, func(m Mode) bool {
		return slices.ContainsFunc(m.Sources, func(src Source) bool { return src.Varying != nil })
	})
}

// varyingRates sets, by source, the rate of each switch that varies, and 0 for the other sources.
func (c *chain) varyingRates(rates []float64, t float64, mode int) error {
	for i := range rates {
		rates[i] = 0
		rate := c.modes[mode].Sources[i].Varying
		if rate == nil {
			continue
		}
		var err error
		rates[i], err = rate.Checked(formula.Point{T: t}, formula.NotNegative)
		if err != nil {
			return err
		}
	}
	return nil
}

// movesAt lists each mode's switches, with their rates at a time. It takes them to be in range.
func (c *chain) movesAt(t float64) [][]engine.Move {
	moves := make([][]engine.Move, len(c.modes))
	for mode := range c.modes {
		for _, src := range c.modes[mode].Sources {
			if src.Varying != nil {
				src.Rate = src.Varying.At(formula.Point{T: t})
			}
			if src.Hits == nil && src.Rate > 0 {
				moves[mode] = append(moves[mode], engine.Move{To: src.Next, Rate: src.Rate})
			}
		}
	}
	return moves
}

// thinSwitches takes back each candidate switch with the probability by which its rate falls short of
// its bound. It is given, by lane, the group and the log weight that the candidate leads to.
func (p *process) thinSwitches(nextGroup, logWeight []float64) error {
	r := p.r
	p.findSwitched(p.hit[:r.N])
	for _, lane := range p.switched {
		src := p.modes[int(p.mode.Lanes[lane])].Sources[int(p.event[lane])-1]
		if src.Varying == nil {
			continue
		}
		rate, err := src.Varying.Checked(formula.Point{T: r.T.Lanes[lane]}, formula.NotNegative)
		if err != nil {
			return err
		}
		if rate > src.Rate {
			return tooNarrow(src.Varying)
		}
		if vec.Uniform(r.Keys[lane], engine.Stream(engine.ForThinning))*src.Rate >= rate {
			p.nextMode[lane] = p.mode.Lanes[lane]
			nextGroup[lane] = p.group.Lanes[lane]
			logWeight[lane] = 0
		}
	}
	return nil
}

func tooNarrow(rate *formula.Formula) error {
	return fmt.Errorf("%s %q has a peak too narrow to simulate; widen it, or shorten the horizon", rate.Setting(), rate)
}

// weighSwitches adds the tilt's gain in thinned switches, up to the times t, to the weight.
func (p *process) weighSwitches(t []float64, sign float64) {
	r := p.r
	hazard, gain := p.spare[:r.N], p.z[:r.N]
	p.table.Locate(r, t, p.mode.Lanes)
	for source, remaining := range p.switches {
		vec.Lookup(hazard, r.Cells, r.Within, remaining.Table)
		vec.Gather(gain, p.group.Lanes, p.measure.switchGains[source])
		vec.Mul(hazard, hazard, gain)
		vec.AddScaled(r.LogWeight.Lanes[:r.N], sign, hazard)
	}
}
