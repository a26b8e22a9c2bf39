package programme

import (
	"cmp"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
)

// A Point of a sliding scale gives a commission at a loss ratio.
type Point struct{ LossRatio, Commission float64 }

// Commission is the fraction of the premium that comes back, by the cover's recovery over its premium.
// It is straight between its points, which are in order, and flat outside them. One point is a flat
// commission, and none is no commission.
type Commission []Point

// Least is the commission that comes off the premium as that is paid.
func (c Commission) Least() float64 {
	if len(c) == 0 {
		return 0
	}
	return slices.MinFunc(c, func(a, b Point) int { return cmp.Compare(a.Commission, b.Commission) }).Commission
}

// At is the commission at a loss ratio.
func (c Commission) At(lossRatio float64) float64 {
	if len(c) == 0 {
		return 0
	}
	for i, upper := range c {
		if !(lossRatio < upper.LossRatio) {
			continue
		}
		if i == 0 {
			return upper.Commission
		}
		lower := c[i-1]
		return lower.Commission + (upper.Commission-lower.Commission)*(lossRatio-lower.LossRatio)/(upper.LossRatio-lower.LossRatio)
	}
	return c[len(c)-1].Commission
}

// Deposit is what is sure to be paid, after the share and the least commission: at the start, or for
// ProRata as the gross premium is earned.
func (c *Cover) Deposit() float64 { return c.Share * c.Premium * (1 - c.Commission.Least()) }

// Adjusts reports whether more is paid, or paid back, at the horizon.
func (c *Cover) Adjusts() bool { return c.Quote.Basis == Swing || len(c.Commission) > 1 }

// Adjustment is what is paid at the horizon beyond the deposit, after the share, given the recovery and
// the premium at 100%. A sliding commission makes it negative.
func (c *Cover) Adjustment(recovery, premium float64) float64 {
	final := premium
	if c.Quote.Basis == Swing {
		final = min(max(c.Quote.Value*recovery, c.Quote.Min), c.Quote.Max)
	}
	return c.Share * (final*(1-c.Commission.At(recovery/final)) - premium*(1-c.Commission.Least()))
}

// A Restoring is a stretch of the recovery whose every unit costs the same to reinstate.
type Restoring struct {
	From, Width float64
	PerUnit     float64 // as a fraction of the premium
}

// Restorings lists the stretches that cost anything.
func (c *Cover) Restorings() []Restoring {
	if c.Cover == 0 || math.IsInf(c.Cover, 1) {
		return nil
	}
	var all []Restoring
	for used, price := range c.Reinstatements {
		switch {
		case price == 0:
		case used > 0 && price == c.Reinstatements[used-1]:
			all[len(all)-1].Width += c.Cover
		default:
			all = append(all, Restoring{From: float64(used) * c.Cover, Width: c.Cover, PerUnit: price / c.Cover})
		}
	}
	return all
}

// Reinstated sets dst to the reinstatement premiums, as a multiple of the premium, after the recoveries at 100%.
func Reinstated(dst, recoveries []float64, restorings []Restoring) {
	clear(dst)
	for _, r := range restorings {
		vec.AddLayer(dst, recoveries, r.From, r.Width, r.PerUnit)
	}
}

// Cost is all that a priced cover costs in a year with this recovery at 100%: its premiums less commission.
func (c *Cover) Cost(recovery float64) float64 {
	cost := c.Deposit() + c.Adjustment(recovery, c.Premium)
	for _, r := range c.Restorings() {
		cost += c.Share * c.Premium * r.PerUnit * min(max(recovery-r.From, 0), r.Width)
	}
	return cost
}

// Upfront is what a priced programme costs at the start.
func (p Programme) Upfront() (sum float64) {
	for i := range p {
		if p[i].Quote.Basis != ProRata {
			sum += p[i].Deposit()
		}
	}
	return sum
}

// CededFraction is the part of a line's gross premium that a priced programme pays away as it is earned.
func (p Programme) CededFraction(line int, gross GrossPremiums) (fraction float64) {
	for i := range p {
		if c := &p[i]; c.Quote.Basis == ProRata && c.Lines.Has(line) && c.Premium > 0 {
			fraction += c.Deposit() / gross.Of(c.Lines)
		}
	}
	return fraction
}
