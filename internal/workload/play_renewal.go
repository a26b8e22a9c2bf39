package workload

import (
	"errors"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/numeric/binned"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// A renewalTally has one strategy's sums of its covers and its details.
type renewalTally struct {
	Covers []coverTally
	// Residual is the wealth, plus the surprise, less what the covers with known means brought in.
	Residual aggregate.Moments
	Largest  *aggregate.Histogram // nil without details
	Kept     []aggregate.Moments  // by line; nil for a lone one
	// Worst has, for the worst years by their loss, each line's kept claims and then their squares.
	Worst binned.Table
}

type coverTally struct{ Money, Attached, Exhausted aggregate.Moments }

// The columns of coverTally.Money.
const (
	recoveryColumn = iota // at 100%
	recoverySquareColumn
	reinstatedColumn // as a multiple of the premium
	adjustmentColumn // only for a cover that adjusts
)

func (t *renewalTally) merge(next renewalTally) (err error) {
	if t.Largest != nil {
		err = t.Largest.Merge(next.Largest)
	}
	t.Worst.Merge(next.Worst)
	return errors.Join(err, t.Residual.Merge(next.Residual), mergeEach(t.Kept, next.Kept, (*aggregate.Moments).Merge),
		mergeEach(t.Covers, next.Covers, func(c *coverTally, next coverTally) error {
			return errors.Join(c.Money.Merge(next.Money), c.Attached.Merge(next.Attached), c.Exhausted.Merge(next.Exhausted))
		}))
}

// A renewalTallier fills a renewalTally.
type renewalTallier struct {
	*renewalTally
	covers   programme.Programme
	controls []int
	growth   float64 // of a cover's money, which comes about halfway through the horizon
	// A year is among the worst where its wealth is under this, which lies well above the lowest level's.
	worstWealth                 float64
	claimsSpread                float64 // of the outcome without cover
	residual, spare, adjustment []float64
	worst                       []int32
}

func halfwayGrowth(sc *scenario) float64 { return math.Sqrt(sc.growth()) }

func (r playRunner) newRenewalTallier(run *preparedRun, index int, sums *renewalTally) *renewalTallier {
	const roomBelow = 0.25 // of the spread, so that a loss at the histogram's centre is counted too
	scale := r.scales[index]
	t := &renewalTallier{renewalTally: sums, covers: run.renewal.Programmes[index], growth: halfwayGrowth(r.scenario)}
	t.worstWealth = r.Portfolio.Capital*r.growth() - scale.Losses.Centre + roomBelow*scale.Spread
	t.claimsSpread = r.scales[r.firstCompared()-1].Spread
	if r.order.Controls != nil {
		t.controls = r.order.Controls[index]
	}
	t.Covers = make([]coverTally, len(t.covers))
	if r.Simulation.Detailed {
		t.Largest = aggregate.NewHistogram(scale.Largest)
	}
	if lines := len(r.Portfolio.Lines); r.Simulation.Detailed && lines > 1 {
		t.Kept = make([]aggregate.Moments, lines)
	}
	return t
}

// dust is the relative size of a recovery that is only rounding. An earlier cover that leaves just a later
// one's attachment may leave a last bit more, and the later one hasn't attached for that.
const dust = 1e-11

func resized(room []float64, length int) []float64 { return slices.Grow(room[:0], length)[:length] }

func (t *renewalTallier) add(o *play.Outcome) {
	if t.covers == nil {
		return
	}
	paths := len(o.Wealth)
	t.residual, t.spare, t.adjustment = resized(t.residual, paths), resized(t.spare, paths), resized(t.adjustment, paths)
	vec.Add(t.residual, o.Wealth, o.Surprise)
	for i := range t.covers {
		c, sums, layer := &t.covers[i], &t.Covers[i], o.Layers[i]
		vec.Mul(t.spare, layer.Recovered, layer.Recovered)
		columns := [][]float64{layer.Recovered, t.spare, layer.Reinstated}
		if c.Adjusts() {
			for path, recovery := range layer.Recovered {
				t.adjustment[path] = c.Adjustment(recovery, c.Premium)
			}
			columns = append(columns, t.adjustment)
		}
		sums.Money.Add(columns...)
		const rounding = 1e-12 // recoveries that use up a limit may sum to a little less
		t.addReaching(&sums.Attached, layer.Recovered, dust*(t.claimsSpread+c.Attachment+c.AggregateDeductible))
		t.addReaching(&sums.Exhausted, layer.Recovered, c.Terms().Limit*(1-rounding))
		if !slices.Contains(t.controls, i) {
			continue
		}
		vec.AddScaled(t.residual, -t.growth*c.Share, layer.Recovered)
		vec.AddScaled(t.residual, t.growth*c.Share*c.Premium, layer.Reinstated)
		if c.Adjusts() {
			vec.Add(t.residual, t.residual, t.adjustment)
		}
	}
	if t.controls != nil {
		t.Residual.Add(t.residual)
	}
}

func (t *renewalTallier) addReaching(into *aggregate.Moments, recovered []float64, amount float64) {
	vec.IsLess(t.spare, recovered, max(amount, math.SmallestNonzeroFloat64))
	vec.Affine(t.spare, t.spare, -1, 1)
	into.Add(t.spare)
}

func (t *renewalTallier) addDetail(o *play.Outcome, d engine.Detail) {
	t.Largest.Add(d.Largest)
	if t.Kept == nil {
		return
	}
	for line, kept := range d.Kept {
		t.Kept[line].Add(kept)
	}
	lines := len(d.Kept)
	t.spare = resized(t.spare, 2*lines)
	t.worst = vec.Below(t.worst[:0], o.Wealth, t.worstWealth)
	for _, path := range t.worst {
		for line, kept := range d.Kept {
			t.spare[line], t.spare[lines+line] = kept[path], kept[path]*kept[path]
		}
		t.Worst.Add(t.worstWealth-o.Wealth[path], t.spare...)
	}
}
