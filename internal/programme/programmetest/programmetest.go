// Package programmetest has random programmes, and a slow, plain settlement to check the fast ones against.
// It shares no arithmetic with them: it is written from the manual, a claim at a time.
package programmetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/programme"
)

// Random gives a priced programme for claims of about 1 on some lines. No covers cede more than a claim.
func Random(dice *rand.Rand, lines int) (p programme.Programme) {
	sometimes := func(x float64) float64 { return x * float64(dice.IntN(3)/2) }
	room := map[int]float64{} // the share that each priority has ceded
	for i := range 1 + dice.IntN(4) {
		c := programme.NewCover(fmt.Sprint("cover ", i), programme.Type(dice.IntN(4)))
		if dice.IntN(3) == 0 {
			c.Priority = 1 + dice.IntN(4)
		}
		if dice.IntN(2) == 0 {
			c.Lines = programme.Lines(1 + dice.IntN(1<<lines-1))
		}
		c.Share = (1 - room[c.Priority]) * []float64{0, 0.3, 0.6, 1}[dice.IntN(4)]
		room[c.Priority] += c.Share
		c.Franchise = sometimes(1.5 * dice.Float64())
		c.Premium = 0.2 * dice.Float64()
		if limit := sometimes(1 + 4*dice.Float64()); limit > 0 {
			c.AggregateLimit = limit
		}
		switch c.Type {
		case programme.StopLoss:
			c.Attachment, c.Cover = 5*dice.Float64(), 1+4*dice.Float64()
		case programme.QuotaShare:
			c.AggregateDeductible = sometimes(2 * dice.Float64())
		default:
			c.Attachment, c.Cover = 2*dice.Float64(), 0.5+2*dice.Float64()
			c.AggregateDeductible = sometimes(2 * dice.Float64())
			c.Reinstatements = [][]float64{nil, nil, {}, {1}, {0, 0.5, 0.5}}[dice.IntN(5)]
		}
		c.Quote = programme.Quote{Basis: programme.Amount, Value: c.Premium}
		if dice.IntN(5) == 0 {
			c.Quote = programme.Quote{Basis: programme.Swing, Value: 1.2, Min: c.Premium, Max: 1}
		}
		c.Commission = []programme.Commission{nil, {{Commission: 0.2}}, {{LossRatio: 0.5, Commission: 0.4}, {LossRatio: 2, Commission: 0.1}}}[dice.IntN(3)]
		p = append(p, c)
	}
	return p
}

// An Event is how one event was settled.
type Event struct {
	Time, Income float64
	Kept         []float64 // by line
	Reinstating  float64   // the premiums that it cost
	Occurrence   float64   // kept, with any stop loss left out; 0 for bulk
}

// Settle gives a year's events, and what each cover recovered at 100%.
func Settle(p programme.Programme, claims []years.Claim, lines int) (events []Event, recovered []float64) {
	totals, recovered := make([]float64, len(p)), make([]float64, len(p))
	var priorities []int
	for _, c := range p {
		priorities = append(priorities, c.Priority)
	}
	slices.Sort(priorities)
	for len(claims) > 0 {
		first := claims[0]
		e := Event{Time: first.Time, Income: first.Income, Kept: make([]float64, lines)}
		for ; len(claims) > 0 && claims[0].Event == first.Event; claims = claims[1:] {
			e.Kept[claims[0].Line] += claims[0].Amount
			e.Occurrence += claims[0].Amount
		}
		for _, priority := range slices.Compact(slices.Clone(priorities)) {
			seen := slices.Clone(e.Kept)
			for i := range p {
				if c := &p[i]; c.Priority == priority && c.Share > 0 {
					e.cede(c, seen, first.Bulk, &totals[i], &recovered[i])
				}
			}
		}
		if first.Bulk {
			e.Occurrence = 0
		}
		events = append(events, e)
	}
	return events, recovered
}

func (e *Event) cede(c *programme.Cover, seen []float64, bulk bool, total, recovered *float64) {
	layered := c.Type == programme.PerClaim || c.Type == programme.PerEvent
	if bulk && (layered || c.Franchise > 0) {
		return
	}
	adds := func(amount float64) float64 {
		switch {
		case amount <= c.Franchise:
			return 0
		case layered:
			return math.Min(math.Max(amount-c.Attachment, 0), c.Cover)
		}
		return amount
	}
	weights, sum := make([]float64, len(seen)), 0.0
	for line, amount := range seen {
		if c.Lines.Has(line) {
			weights[line] = adds(amount)
			if c.Type == programme.PerEvent {
				weights[line] = math.Max(amount, 0)
			}
			sum += weights[line]
		}
	}
	if c.Type == programme.PerEvent {
		*total += adds(sum)
	} else {
		*total += sum
	}
	deductible, limit := c.AggregateDeductible, c.AggregateLimit
	if c.Type == programme.StopLoss {
		deductible, limit = c.Attachment, math.Min(limit, c.Cover)
	} else if c.Reinstatements != nil {
		limit = math.Min(limit, c.Cover*float64(1+len(c.Reinstatements)))
	}
	now := math.Min(math.Max(*total-deductible, 0), limit)
	gain := c.Share * (now - *recovered)
	e.Reinstating += c.Share * c.Premium * (reinstated(c, now) - reinstated(c, *recovered))
	*recovered = now
	for line := 0; line < len(seen) && sum > 0; line++ {
		e.Kept[line] -= gain * weights[line] / sum
	}
	if c.Type != programme.StopLoss {
		e.Occurrence -= gain
	}
}

func reinstated(c *programme.Cover, recovered float64) (multiple float64) {
	for used, price := range c.Reinstatements {
		multiple += price * math.Min(math.Max(recovered/c.Cover-float64(used), 0), 1)
	}
	return multiple
}

// Premiums gives what a programme costs at the start and at the horizon, without reinstatements.
func Premiums(p programme.Programme, recovered []float64) (first, last float64) {
	for i, c := range p {
		final, least, commission := c.Premium, 0.0, 0.0
		if c.Quote.Basis == programme.Swing {
			final = math.Min(math.Max(c.Quote.Value*recovered[i], c.Quote.Min), c.Quote.Max)
		}
		if scale := c.Commission; len(scale) == 1 {
			least, commission = scale[0].Commission, scale[0].Commission
		} else if len(scale) == 2 {
			along := math.Min(math.Max((recovered[i]/final-scale[0].LossRatio)/(scale[1].LossRatio-scale[0].LossRatio), 0), 1)
			least, commission = scale[1].Commission, scale[0].Commission+along*(scale[1].Commission-scale[0].Commission)
		}
		first += c.Share * c.Premium * (1 - least)
		last += c.Share * (final*(1-commission) - c.Premium*(1-least))
	}
	return first, last
}
