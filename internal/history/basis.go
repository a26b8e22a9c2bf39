package history

import (
	"fmt"
	"math"
)

// Basis brings past claims to the money and the size of book of the year being priced.
type Basis struct {
	Inflation float64 // a year
	Horizon   float64 // inflation runs to its middle
	Index     Series  // of prices, in place of Inflation
	Exposure  Series
}

func (b Basis) indexes() bool { return b.Inflation != 0 || b.Index != nil }

func (b Basis) check() error {
	switch {
	case !(b.Inflation > -1 && b.Inflation < 1):
		return fmt.Errorf("%s is %v, but must be a yearly rate between -1 and 1; write 5%% as 0.05 or 5%%", setting("inflation"), b.Inflation)
	case b.Inflation != 0 && b.Index != nil:
		return fmt.Errorf("%s takes the place of %s; give only one of them", setting("index"), setting("inflation"))
	}
	return nil
}

// restate indexes the amounts, and holds them to the limit, if there is one.
func (h *History) restate(b Basis, limit float64) error {
	h.Exposure = b.Exposure
	if err := h.checkCovers("exposure", b.Exposure); err != nil {
		return err
	}
	if err := h.checkCovers("index", b.Index); err != nil {
		return err
	}
	if b.indexes() {
		h.Factors = h.factors(b)
	}
	for _, amounts := range append([][]float64{h.Amounts}, h.ByLine...) {
		for i, amount := range amounts {
			if limit > 0 {
				amount = min(amount, limit)
			}
			if h.Factors != nil {
				amount *= h.Factors[i]
			}
			if limit > 0 {
				amount = min(amount, limit)
			}
			if amount > greatestAmount || amounts[i] > 0 && amount < leastAmount {
				return errorAt(h.Rows[i], "indexing takes the amount to %g, outside the range of %g to %g", amount, leastAmount, greatestAmount)
			}
			amounts[i] = amount
		}
	}
	return nil
}

// checkCovers wants an entry for each past year.
func (h *History) checkCovers(key string, s Series) error {
	if s == nil {
		return nil
	}
	years := h.PastYears()
	for _, y := range years {
		if _, given := s[y.Year]; !given {
			return fmt.Errorf("%s has no entry for %d; it needs one for each year from %d to %d, and last one for the year being priced",
				setting(key), y.Year, years[0].Year, years[len(years)-1].Year)
		}
	}
	if last := years[len(years)-1]; s.Last() == last.Year && !last.Short {
		h.note("The last entry of the %s, for %d, stands for the year being priced, though that year is past; add one for the year ahead.", key, last.Year)
	}
	return nil
}

func (h *History) factors(b Basis) []float64 {
	factors := make([]float64, len(h.Times))
	if b.Index == nil {
		for i, t := range h.Moments() {
			factors[i] = math.Pow(1+b.Inflation, b.Horizon/2+h.Years-t)
		}
		return factors
	}
	priced := b.Index[b.Index.Last()]
	for _, y := range h.PastYears() {
		for i := range y.Len {
			factors[y.First+i] = priced / b.Index[y.Year]
		}
	}
	return factors
}
