package board

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// A tailFinder finds the VaR and TVaR of losses without sorting them. The years that were worst last
// time bound this time's VaR from below, so only the few above that bound are looked at.
type tailFinder struct {
	years  int
	worst  []int32 // the last call's years beyond the VaR, and one more
	above  []int32
	values []float64
}

func (f *tailFinder) find(losses []float64, level float64) (valueAtRisk, tailMean float64) {
	const rounding = 1e-12 // so that 1% of 1,000 years is 10 of them
	beyond := (1 - level) * float64(len(losses))
	rank := min(int(beyond*(1+rounding))+1, len(losses)) // of the VaR, from the top
	if f.years != len(losses) {
		f.years, f.worst = len(losses), f.worst[:0]
		for year := range int32(rank) {
			f.worst = append(f.worst, year)
		}
	}
	valueAtRisk = math.Inf(1)
	for _, year := range f.worst {
		valueAtRisk = min(valueAtRisk, losses[year])
	}
	f.above = vec.NotBelow(f.above[:0], losses, math.Nextafter(valueAtRisk, math.Inf(1)))
	if len(f.above) >= rank {
		f.values = f.values[:0]
		for _, year := range f.above {
			f.values = append(f.values, losses[year])
		}
		valueAtRisk = selectLargest(f.values, rank)
		f.remember(losses, valueAtRisk, rank)
	}
	excess := 0.0
	for _, year := range f.above {
		excess += max(losses[year]-valueAtRisk, 0)
	}
	return valueAtRisk, valueAtRisk + excess/beyond
}

// remember keeps the years beyond the VaR, and enough of those at it.
func (f *tailFinder) remember(losses []float64, valueAtRisk float64, rank int) {
	f.worst = f.worst[:0]
	for _, year := range f.above {
		if losses[year] > valueAtRisk {
			f.worst = append(f.worst, year)
		}
	}
	for _, year := range f.above {
		if len(f.worst) < rank && losses[year] == valueAtRisk {
			f.worst = append(f.worst, year)
		}
	}
}

// selectLargest gives the value of a rank from the top, counted from 1, by Hoare's selection. It reorders the values.
func selectLargest(values []float64, rank int) float64 {
	wanted := rank - 1
	for low, high := 0, len(values)-1; low < high; {
		pivot := values[wanted]
		i, j := low, high
		for i <= j {
			for values[i] > pivot {
				i++
			}
			for values[j] < pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i++
				j--
			}
		}
		if j < wanted {
			low = i
		}
		if wanted < i {
			high = j
		}
	}
	return values[wanted]
}
