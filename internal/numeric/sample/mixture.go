package sample

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// drawMixture picks a part for each lane and then draws from it. That serves a mixture that no
// table can follow, such as one with atoms, whose inverse distribution needs a search.
func (s *Sampler) drawMixture(dst []float64, keys []uint64, stream uint64, state formula.Arrays, scratch *Scratch) error {
	if scratch.inner == nil {
		scratch.inner = new(Scratch)
	}
	pick := room(&scratch.uniform, len(dst))
	weight := room(&scratch.across, len(dst))
	drawn := room(&scratch.standard, len(dst))
	clear(drawn)
	for _, part := range s.spec.Parts {
		if err := scratch.EvalChecked(weight, part.Weight, state, formula.NotNegative); err != nil {
			return err
		}
		vec.Add(drawn, drawn, weight)
	}
	vec.Uniforms(pick, keys, stream)
	vec.Mul(pick, pick, drawn)
	nothing := room(&scratch.cell, len(dst))
	clear(nothing)
	for i, part := range s.parts {
		if err := part.Draw(drawn, keys, stream+partStream, state, scratch.inner); err != nil {
			return err
		}
		vec.IfLess(dst, pick, nothing, dst, drawn)
		scratch.Eval(weight, s.spec.Parts[i].Weight, state)
		vec.Sub(pick, pick, weight)
	}
	s.cap(dst, state, scratch)
	return nil
}

// partStream keeps a part's draws apart from the pick.
var partStream = vec.Key(1, 0)
