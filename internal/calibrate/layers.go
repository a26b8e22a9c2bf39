package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/internal/calibrate/splice"
)

// Layer sets what a layer of each claim cost a year beside what the job expects of the year being priced.
type Layer struct {
	Attachment  float64 `json:"attachment"`
	Cover       float64 `json:"cover"`
	Claims      int     `json:"claims"`       // that reached it
	BurningCost float64 `json:"burning_cost"` // indexed, and scaled to the exposure
	Model       float64 `json:"model"`
	Low         float64 `json:"low"` // the 5% and 95% quantiles over the refits
	High        float64 `json:"high"`

	// ratio is the model's cost for each claim over the file's, and score their difference in standard errors.
	ratio, score float64
}

// layerEdges are round amounts near the largest claim, the 11th, the 51st and the 251st, with one beyond them all.
func (s *Sizes) layerEdges() []float64 {
	n := len(s.Amounts)
	edges := []float64{min(roundUp(2*s.Amounts[n-1], 2), s.Limit), min(roundUp(s.Amounts[n-1], 2), s.Limit)}
	for _, rank := range []int{10, 50, 250} {
		edges = append(edges, min(roundTo(s.Amounts[n-1-min(rank+len(s.sample.Capped), n/2)], 2), s.Limit))
	}
	return slices.Compact(edges)
}

// share is how many claims of these sizes come with each claim of the history.
func (r *Result) share(s *Sizes) float64 {
	if s.Line == "" {
		return 1
	}
	return float64(len(s.Amounts)) / float64(len(r.History.Times))
}

func (r *Result) priceLayers(s *Sizes) {
	edges := s.layerEdges()
	years := r.History.PastYears()
	for i := len(edges) - 1; i > 0; i-- {
		low, high := edges[i], edges[i-1]
		l := Layer{Attachment: low, Cover: roundTo(high-low, 12)}
		var paid float64
		for _, y := range years {
			for _, z := range s.byClaim[y.First : y.First+y.Len] {
				if z > low {
					l.Claims++
					paid += min(z, high) - low
					l.BurningCost += (min(z, high) - low) * y.Scale / r.History.Years
				}
			}
		}
		each, n := splice.Cost(s.Law, low, high), float64(len(s.Amounts))
		square := s.Law.Moments(low, high, low)[2] + l.Cover*l.Cover*s.Law.Survival(high)
		l.Model = r.Counts.Rate.Value * r.share(s) * each
		l.ratio, l.score = n*each/paid, (n*each-paid)/math.Sqrt(n*square)
		l.Low, l.High = r.costRange(s, low, high)
		s.Layers = append(s.Layers, l)
	}
}

// costRange is the 90% range, over the refits, of what a layer costs a year.
func (r *Result) costRange(s *Sizes, low, high float64) (least, most float64) {
	costs := make([]float64, len(s.refits))
	for i, f := range s.refits {
		costs[i] = r.rates[i] * r.share(s) * f.claims() * splice.Cost(f.law, low, high)
	}
	slices.Sort(costs)
	return stat.Quantile(0.05, stat.Empirical, costs, nil), stat.Quantile(0.95, stat.Empirical, costs, nil)
}
