package splice

import (
	"math"
	"sort"
)

// point is a claim, or several of nearly one size.
type point struct {
	value, weight float64
	capped        bool
}

// points are in order of size, largest first.
type points []point

func (s points) over(threshold float64) points {
	return s[:sort.Search(len(s), func(i int) bool { return s[i].value <= threshold })]
}

// cost is what the layer from low to high pays on the claims.
func (s points) cost(low, high float64) (sum float64) {
	for _, p := range s.over(low) {
		sum += p.weight * (min(p.value, high) - low)
	}
	return sum
}

// atRank is the size of the claim with about rank - 1 larger ones, leaving aside those that were capped.
func (s points) atRank(rank float64) float64 {
	for _, p := range s {
		if !p.capped {
			rank -= p.weight
		}
		if rank <= 0 {
			return p.value
		}
	}
	return 0
}

// group merges sorted amounts into points, each of up to size(rank) claims, and none across a cut. Equal amounts stay together.
func group(sorted []float64, limit float64, cuts []float64, size func(rank int) int) points {
	var merged points
	for end := len(sorted); end > 0; {
		top := sorted[end-1]
		start := max(end-size(len(sorted)-end), 0)
		if top >= limit {
			start = end - 1
		}
		start = sort.SearchFloat64s(sorted, sorted[start])
		for _, cut := range cuts {
			if cut < top {
				start = max(start, sort.SearchFloat64s(sorted, math.Nextafter(cut, math.Inf(1))))
			}
		}
		var shortfall float64 // kept apart from top, so that the mean of equal amounts is exact
		for _, z := range sorted[start:end] {
			shortfall += top - z
		}
		count := float64(end - start)
		merged = append(merged, point{value: max(top-shortfall/count, sorted[start]), weight: count, capped: top >= limit})
		end = start
	}
	return merged
}

// Layer is a layer of each claim.
type Layer struct {
	Low, High float64
	// spread is roughly the relative standard error of what the claims cost it.
	spread float64
}

// The layers on which a model is judged run from the largest claim to the 11th, to the 51st, and on by fives.
const (
	topLayerClaims = 10
	layerRatio     = 5
)

// layers lists them from the top. The last reaches down to 0.
func (s points) layers() (layers []Layer) {
	high, rank := s[0].value, 1.0
	for next := float64(topLayerClaims); high > 0; next *= layerRatio {
		low := s.atRank(next + 1)
		if low < high {
			layers = append(layers, Layer{low, high, math.Pow(rank*(next+1), -0.25)})
		}
		high, rank = low, next+1
	}
	return layers
}

// misfit is how far a tail puts the cost of any layer from what the claims cost it, in that layer's spread.
func (s points) misfit(t Tail, layers []Layer) (worst float64) {
	body := s[len(s.over(t.Threshold)):]
	for _, l := range layers {
		if l.High > t.Threshold {
			model := t.cost(l.Low, l.High) + body.cost(l.Low, l.High)
			worst = max(worst, math.Abs(math.Log(model/s.cost(l.Low, l.High)))/l.spread)
		}
	}
	return worst
}

// closeEnough is the misfit that a tail may have. It is under 1 since the tail was fitted to these very claims.
const closeEnough = 0.7

// choose takes the lowest threshold whose tail prices the claims' own high layers well, or else the one that comes closest.
// A lower threshold gives more claims, and so a steadier fit. The thresholds are in falling order.
func (s points) choose(thresholds []float64, from float64) Tail {
	layers := s.layers()
	var best Tail
	least := math.Inf(1)
	for i := len(thresholds) - 1; i >= 0 && !(least <= closeEnough); i-- {
		t := s.fitTail(thresholds[i], from)
		if misfit := s.misfit(t, layers); misfit < least || best.Claims == 0 {
			best, least = t, misfit
		}
	}
	return best
}

// reachLargest makes a tail heavier where it underprices the top layer, as when one claim dwarfs the rest. The likelihood
// counts that claim as one of many, though it is most of the cost. The shape stays within its 95% likelihood interval.
func (s points) reachLargest(t Tail) Tail {
	const (
		step     = 0.01 // in the search's coordinate
		mostFall = 1.92 // in the log-likelihood: half of chi-square's 95% quantile
	)
	top := s.layers()[0]
	least := s.cost(top.Low, top.High) * math.Exp(-top.spread)
	likeliest := t.logLikelihood
	for top.Low >= t.Threshold && t.cost(top.Low, top.High) < least {
		next, _ := s.profile(t.Threshold, t.x+step)
		if likeliest-next.logLikelihood > mostFall || next.cost(top.Low, top.High) <= t.cost(top.Low, top.High) {
			break
		}
		t = next
		t.Raised = true
	}
	return t
}
