// Package pricing turns a risk into its premium. Each premium principle stands here once, for the
// simulation and for every solver. It imports portfolio, laws and treaties.
package pricing

import "github.com/cedant-sim/cedant/sim/portfolio"

// Price charges Linear·E[x] + Quadratic·E[x²] for an amount x.
type Price struct{ Linear, Quadratic float64 }

// By is the price that a principle sets at a loading.
func By(principle portfolio.Principle, loading float64) Price {
	if principle == portfolio.Variance {
		return Price{Linear: 1, Quadratic: loading}
	}
	return Price{Linear: 1 + loading}
}

// Times is the price of a reinsurer who counts on so many claims for each that is expected.
func (p Price) Times(markup float64) Price {
	return Price{Linear: markup * p.Linear, Quadratic: markup * p.Quadratic}
}

// Of is the price of a risk with this mean and mean square. A moment that isn't charged for may be infinite.
func (p Price) Of(mean, square float64) float64 {
	return charge(p.Linear, mean) + charge(p.Quadratic, square)
}

func charge(weight, moment float64) float64 {
	if weight == 0 || moment == 0 {
		return 0
	}
	return weight * moment
}

// LeastLoading is the loading at which a principle gives its lowest price that is never negative.
func LeastLoading(principle portfolio.Principle) float64 {
	if principle == portfolio.Variance {
		return 0
	}
	return -1
}
