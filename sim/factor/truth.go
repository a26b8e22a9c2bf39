package factor

import (
	"sort"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/hidden"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

func (f Claims) tabulateHidden(s *engine.Simulation) (engine.Tables, error) {
	grid, err := f.beliefGrid(s.Portfolio.Horizon)
	if err != nil {
		return nil, err
	}
	chain, err := belief.OfFactor(grid)
	if err != nil {
		return nil, err
	}
	m, err := hidden.New(s, chain)
	if err != nil {
		return nil, err
	}
	m.Truth, err = newTrueFactor(f, s.Portfolio, m)
	return m, err
}

// trueFactor moves as an observed factor does, and not on the filter's grid.
type trueFactor struct {
	*hidden.Tables
	factor *tables
	shares [][][]float64 // by stage and price law: its share of a claim, as cubics on the factor's axis
}

func newTrueFactor(f Claims, p portfolio.Portfolio, m *hidden.Tables) (hidden.Truth, error) {
	// The axis is this many spreads wide. It can be coarse, as the shares are smooth and serve only the control
	// variate.
	const axisSpreads = 4
	factor, err := f.newTables(p, len(m.Stages)-1)
	if err != nil {
		return nil, err
	}
	factor.Surface = &engine.Surface{Axis: engine.NewAxis(factor.Span, axisSpreads*factor.Spread)}
	t := &trueFactor{Tables: m, factor: factor, shares: make([][][]float64, len(m.Stages))}
	for step, stage := range m.Stages {
		if step > 0 && stage.Prices == m.Stages[step-1].Prices {
			t.shares[step] = t.shares[step-1]
			continue
		}
		for _, shares := range stage.Prices.Shares {
			table := vec.Make[float64](4 * factor.Axis.Rows)
			for row := range factor.Axis.Rows {
				var values [4]float64
				for i, within := range approx.Gauss {
					values[i] = interpolate(stage.Values, shares, factor.Axis.Place(row, within))
				}
				*approx.Row(table, row) = approx.Through(approx.Gauss, values)
			}
			t.shares[step] = append(t.shares[step], table)
		}
	}
	return t, nil
}

// interpolate reads the cubic through the nearest nodes, which may repeat at either end.
func interpolate(nodes, values []float64, x float64) float64 {
	first, last := 0, len(nodes)-1
	for first < last && nodes[first+1] == nodes[first] {
		first++
	}
	for first < last && nodes[last-1] == nodes[last] {
		last--
	}
	x = min(max(x, nodes[first]), nodes[last])
	from := max(min(sort.SearchFloat64s(nodes, x)-2, last-3), first)
	sum := 0.0
	for i := from; i <= min(from+3, last); i++ {
		term := values[i]
		for j := from; j <= min(from+3, last); j++ {
			if j != i {
				term *= (x - nodes[j]) / (nodes[i] - nodes[j])
			}
		}
		sum += term
	}
	return sum
}

func (t *trueFactor) Tilted(g *engine.TiltBuilder) (hidden.Truth, float64, error) {
	ends := g.Slabs(true, true)
	tilts := map[float64][]hidden.StateTilt{} // by y
	tilted, value, err := t.factor.newMeasure(g, func(at, y float64) (logWeights []float64, intensity, cost float64, err error) {
		if tilts[y] == nil {
			tilts[y], err = t.TiltState(g, ends, func(stage *belief.Stage) (pricing.Risk, error) {
				risks, err := t.factor.risks(stage.Time, y)
				if err != nil {
					return pricing.Risk{}, err
				}
				return risks[0], nil
			})
			if err != nil {
				return nil, 0, 0, err
			}
		}
		tilt := tilts[y][sort.SearchFloat64s(ends[:len(ends)-1], at)]
		return tilt.LogWeights, tilt.Intensity, tilt.Cost, nil
	})
	factor := *t.factor
	factor.measure = tilted
	return &trueFactor{Tables: t.Tables, factor: &factor, shares: t.shares}, value, err
}

type trueFactorLanes struct {
	*stateLanes
	stages []*belief.Stage
	shares [][][]float64
}

func (t *trueFactor) Lanes(r *engine.Run) hidden.TrueLanes {
	return trueFactorLanes{stateLanes: t.factor.newLanes(r), stages: t.Stages, shares: t.shares}
}

func (l trueFactorLanes) IntensityFormula() formula.Formula { return l.Intensity }

func (l trueFactorLanes) Rates(rate []float64, byLaw [][]float64, length float64) error {
	r := l.r
	l.Axis.Locate(r.Cells[:len(rate)], r.Within, l.y.Lanes)
	if err := l.trueRates(engine.Window{To: len(rate)}, rate, byLaw); err != nil {
		return err
	}
	if l.measure != nil {
		l.findGroups()
		l.tiltRate(rate, length, claimFactor)
	}
	return nil
}

// trueRates sets the rates of claims in a window whose lanes have been located.
func (l trueFactorLanes) trueRates(w engine.Window, rate []float64, byLaw [][]float64) error {
	r := l.r
	state := formula.Arrays{Y: w.Of(l.y.Lanes), Point: formula.Point{T: l.stages[l.now].Time}}
	if err := r.Scratch.EvalChecked(w.Of(rate), l.Intensity, state, formula.NotNegative); err != nil {
		return err
	}
	for law, table := range l.shares[l.now] {
		ofLaw := w.Of(byLaw[law])
		vec.Lookup(ofLaw, r.Cells[w.From:], w.Of(r.Within), table)
		vec.Mul(ofLaw, ofLaw, w.Of(rate))
	}
	return nil
}

func (l trueFactorLanes) Claims(z []float64, w engine.Window, clock *engine.HazardClock) error {
	err := l.draw(l.sizes, claimMarks, w, clock.Keys, engine.ForClaim, clock.Fired)
	copy(z, w.Of(l.z))
	return err
}

func (l trueFactorLanes) React(w engine.Window, clock *engine.HazardClock, rate []float64, byLaw [][]float64) error {
	if !l.excited() {
		return nil
	}
	left, remaining := w.Of(l.rest.left), w.Of(clock.Remaining.Lanes)
	timeLeft(left, remaining, w.Of(rate), l.time(1))
	vec.AddProduct(remaining, left, w.Of(rate))
	if l.measure != nil {
		l.weighRest(w, w.Of(rate), -1)
	}
	copy(w.Of(l.rest.claim), w.Of(l.z))
	if err := l.excite(w, w.Of(l.rest.claim), clock); err != nil {
		return err
	}
	if err := l.trueRates(w, rate, byLaw); err != nil {
		return err
	}
	if l.measure != nil {
		l.findGroupsIn(w)
		vec.Gather(w.Of(l.tilts), w.Of(l.group), l.measure.tilts[claimFactor])
		vec.Mul(w.Of(rate), w.Of(rate), w.Of(l.tilts))
		l.weighRest(w, w.Of(rate), 1)
	}
	vec.Mul(left, left, w.Of(rate))
	vec.Sub(remaining, remaining, left)
	return nil
}

// weighRest weights a window's lanes for the excess of a tilted rate of claims over the rest of the
// step, or for a sign of -1 takes that back.
func (l trueFactorLanes) weighRest(w engine.Window, tilted []float64, sign float64) {
	excess := w.Of(l.rest.flow)
	vec.Gather(excess, w.Of(l.group), l.measure.tilts[claimFactor])
	vec.Div(excess, tilted, excess)
	vec.Linear(excess, sign, tilted, -sign, excess)
	vec.AddProduct(w.Of(l.r.LogWeight.Lanes), excess, w.Of(l.rest.left))
}
