// Package programme has the covers of a broker's slip: what each recovers of a year's events, and what it
// costs. It settles arrays of years at a time, for the engine and for the search alike. It imports
// portfolio and the vector kernels.
package programme

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Type is the kind of a cover.
type Type uint8

// The types, in the order in which they apply unless a priority says otherwise.
const (
	QuotaShare Type = iota
	PerClaim
	PerEvent
	StopLoss
)

// TypeNames are the types as a job file has them.
var TypeNames = []string{QuotaShare: "quota_share", PerClaim: "per_claim", PerEvent: "per_event", StopLoss: "stop_loss"}

func (t Type) String() string { return TypeNames[t] }

// DefaultPriority places a type among the others.
func (t Type) DefaultPriority() int { return int(t) + 1 }

// Lines is a set of lines of business, with a bit for each.
type Lines uint64

// AllLines holds every line.
const AllLines = ^Lines(0)

// Has reports whether a line is in the set.
func (l Lines) Has(line int) bool { return l>>line&1 == 1 }

// Terms decide what a cover recovers at a share of 100%. Each event adds to the cover's total S, and
// by any time the cover has recovered min((S - Deductible)+, Limit).
type Terms struct {
	Type  Type
	Lines Lines
	// Attachment and Width are the layer that a claim or an event adds to S. They are 0 and +Inf for a
	// quota share and a stop loss.
	Attachment, Width float64
	// Franchise is the amount at or under which a claim, or for PerEvent an event, adds nothing.
	Franchise float64
	// Deductible and Limit are on the horizon's total. Limit may be +Inf.
	Deductible, Limit float64
}

// Aggregate reports whether what an event recovers depends on the events before it.
func (t Terms) Aggregate() bool { return t.Deductible > 0 || !math.IsInf(t.Limit, 1) }

// Unlimited reports whether the cover takes the last unit of any claim, however large.
func (t Terms) Unlimited() bool { return math.IsInf(t.Width, 1) && math.IsInf(t.Limit, 1) }

// Proportional reports whether only the total of the claims matters to the cover, and not their sizes.
func (t Terms) Proportional() bool {
	return (t.Type == QuotaShare || t.Type == StopLoss) && t.Franchise == 0
}

// highestFranchised allows for rounding in what earlier covers left, or the last bit would decide a whole recovery.
func (t Terms) highestFranchised() float64 { return t.Franchise * (1 + rounding) }

// Adds is what one amount adds to S.
func (t Terms) Adds(amount float64) float64 {
	if amount <= t.highestFranchised() {
		return 0
	}
	return min(max(amount-t.Attachment, 0), t.Width)
}

// Recovery is what the cover has recovered at 100% once its total is S.
func (t Terms) Recovery(total float64) float64 { return min(max(total-t.Deductible, 0), t.Limit) }

// A Cover is one contract of a programme, as the slip has it.
type Cover struct {
	Name     string
	Type     Type
	Lines    Lines
	Priority int     // covers of a later priority see what the earlier ones leave
	Share    float64 // placed; 0 means not bought

	// Attachment and Cover are of each claim or event, or for a stop loss of the total. Cover may be +Inf.
	Attachment, Cover   float64
	Franchise           float64
	AggregateDeductible float64
	AggregateLimit      float64 // +Inf for none
	// Reinstatements has the price of each as a fraction of the premium. Nil means free and unlimited;
	// empty means none.
	Reinstatements []float64

	Quote      Quote
	Commission Commission
	// Premium is the quote as an amount at 100%, before commission. Programme.Priced sets it.
	Premium float64
}

// NewCover is a whole share of a type on all lines, with no limit and no price.
func NewCover(name string, t Type) Cover {
	return Cover{Name: name, Type: t, Lines: AllLines, Priority: t.DefaultPriority(), Share: 1, Cover: math.Inf(1), AggregateLimit: math.Inf(1)}
}

// Terms gives what decides the cover's recoveries.
func (c *Cover) Terms() Terms {
	t := Terms{Type: c.Type, Lines: c.Lines, Width: math.Inf(1), Franchise: c.Franchise, Deductible: c.AggregateDeductible, Limit: c.AggregateLimit}
	switch c.Type {
	case PerClaim, PerEvent:
		t.Attachment, t.Width = c.Attachment, c.Cover
		if c.Reinstatements != nil || c.Cover == 0 {
			t.Limit = min(t.Limit, float64(len(c.Reinstatements)+1)*c.Cover)
		}
	case StopLoss:
		t.Deductible, t.Limit = c.Attachment, min(t.Limit, c.Cover)
	}
	return t
}

// A Programme is the covers that an insurer buys, in the slip's order.
type Programme []Cover

// OfLayers is the programme of per-claim covers that equals some layers. It is priced.
func OfLayers(layers []portfolio.Layer) Programme {
	var p Programme
	for i, layer := range layers {
		c := NewCover(fmt.Sprint("layer ", i+1), PerClaim)
		c.Attachment, c.Cover = layer.Attachment, layer.Cover
		c.AggregateDeductible = layer.AggregateDeductible
		c.Reinstatements = layer.Reinstatements
		c.Quote = Quote{Basis: Amount, Value: layer.Premium}
		c.Premium = layer.Premium
		p = append(p, c)
	}
	return p
}

// Levels groups the covers that are bought by priority, earliest first. It gives their indexes.
func (p Programme) Levels() [][]int {
	var order []int
	for i := range p {
		if p[i].Share > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p[a].Priority, p[b].Priority) })
	var levels [][]int
	for start, end := 0, 1; start < len(order); end++ {
		if end == len(order) || p[order[end]].Priority != p[order[start]].Priority {
			levels = append(levels, order[start:end])
			start = end
		}
	}
	return levels
}

// FarSlope is the part that the insurer keeps of the last unit of a very large claim on a line.
func (p Programme) FarSlope(line int) float64 {
	slope := 1.0
	for _, level := range p.Levels() {
		ceded := 0.0
		for _, i := range level {
			if terms := p[i].Terms(); terms.Unlimited() && terms.Lines.Has(line) {
				ceded += p[i].Share
			}
		}
		if math.Abs(ceded-1) < rounding {
			ceded = 1
		}
		slope -= max(slope, 0) * ceded
	}
	return slope
}

// rounding is the relative difference within which amounts that were added up count as equal.
const rounding = 1e-12

// KeepUnlimited turns claims on a line into what is kept of each under the covers that never run out.
// It describes a strategy's tail, and is no settlement: each claim is taken as the only one of its year.
func (p Programme) KeepUnlimited(line int, claims []float64) {
	const far = 1e6 // times the highest corner, beyond which nothing changes but rounding would
	if p.FarSlope(line) == 0 {
		highest := math.SmallestNonzeroFloat64
		for i := range p {
			highest = max(highest, p[i].Attachment+p[i].Franchise+p[i].AggregateDeductible+numeric.FiniteOr(p[i].Cover, 0))
		}
		vec.Clamp(claims, claims, 0, far*highest)
	}
	for _, level := range p.Levels() {
		for k, seen := range claims {
			for _, i := range level {
				terms := p[i].Terms()
				if !math.IsInf(terms.Limit, 1) || !terms.Lines.Has(line) {
					continue
				}
				added := terms.Adds(seen)
				if terms.Type == StopLoss {
					added = terms.Recovery(added)
				}
				claims[k] -= p[i].Share * added
			}
		}
	}
}

// OfTreaty gives the covers that equal a treaty at fixed terms on one line. They have no price.
func OfTreaty(name string, line int, terms treaty.Terms) Programme {
	share, layer := NewCover(name, QuotaShare), NewCover(name, PerClaim)
	share.Lines, layer.Lines = 1<<line, 1<<line
	share.Share = 1 - terms.Share
	layer.Share = 0
	if !math.IsInf(terms.Attachment, 1) && terms.Cover > 0 {
		layer.Share = terms.Ceded
		layer.Attachment, layer.Cover = terms.Attachment, terms.Cover
	}
	return Programme{share, layer}
}
