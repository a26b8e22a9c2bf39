package factor

import (
	"slices"
	"sort"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/vec"
)

// tiltedClaims are the claims at one node in one slab, before any news.
type tiltedClaims struct {
	logWeights []float64
	intensity  float64
	// jumps has the factor's jump at a claim, by band of its law or else of the claim's. It is nil for none.
	jumps []float64
}

func (m *tables) excitationBands(at formula.Point) ([]float64, error) {
	if !m.excited() {
		return nil, nil
	}
	law, err := m.excitingLaw().At(at)
	if err != nil {
		return nil, err
	}
	jumps := engine.BandValues(law)
	for i := 0; i < len(jumps) && m.ExcitationLaw == nil; i++ {
		at.Z = jumps[i]
		jumps[i] = numeric.FiniteOr(m.Excitation.At(at), 0)
	}
	return jumps, nil
}

// excitedMoves are the moves from a node that its tilted claims cause. Each is shared between the two
// nodes about its end, since a jump may be far shorter than the gap between them.
func (m *tables) excitedMoves(tilt *measure, node int, claims tiltedClaims) []engine.Move {
	if claims.jumps == nil || len(tilt.nodes) == 1 {
		return nil
	}
	masses, mean := engine.BandMasses(claims.logWeights)
	if m.ExcitationLaw != nil {
		masses, _ = engine.BandMasses(make([]float64, engine.BandCount))
	}
	nodes := tilt.nodes
	scale := claims.intensity * min(mean, engine.MostFactor) / vec.Sum(masses)
	rates := make([]float64, len(nodes))
	for band, jump := range claims.jumps {
		to := min(max(nodes[node]+jump, nodes[0]), nodes[len(nodes)-1])
		above := max(sort.SearchFloat64s(nodes, to), 1)
		share := (to - nodes[above-1]) / (nodes[above] - nodes[above-1])
		rate := numeric.FiniteOr(scale*masses[band], 0)
		rates[above] += share * rate
		rates[above-1] += (1 - share) * rate
	}
	var moves []engine.Move
	for to, rate := range rates {
		if to != node && rate > 0 {
			moves = append(moves, engine.Move{To: to, Rate: rate})
		}
	}
	return moves
}

// tiltClaims adds a slab's marks of claims, with the news that ψ's values give to the jumps that they cause.
func (m *tables) tiltClaims(tilt *measure, claims []tiltedClaims, values []float64) error {
	// News beyond this comes from the far end of a coarse ψ, and would only swamp a run with claims.
	const mostNews = 4
	for node, here := range claims {
		news := slices.Clone(here.jumps)
		for band, jump := range news {
			news[band] = min(max(tilt.valueAt(values, tilt.nodes[node]+jump)-values[node], -mostNews), mostNews)
		}
		ofJump := 1.0
		var err error
		if m.ExcitationLaw != nil {
			ofJump, err = tilt.excitations.Add(news)
		} else if news != nil {
			vec.Add(news, news, here.logWeights)
			here.logWeights = news
		}
		if err != nil {
			return err
		}
		factor, err := tilt.claims.Add(here.logWeights)
		if err != nil {
			return err
		}
		tilt.add(claimFactor, factor*ofJump)
	}
	return nil
}
