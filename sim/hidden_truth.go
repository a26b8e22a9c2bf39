package sim

import (
	"math"
	"slices"
	"sort"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A truth is the state that the insurer can't see. It is immutable.
type truth interface {
	lanes(r *run) trueLanes
	tilted(g *guide) (truth, float64, error)
}

// trueLanes move that state from stage to stage, and draw its claims.
type trueLanes interface {
	begin(lanes []int32) error
	// rates sets byLaw to the true rate of claims of each price law, and rate to the rate at which to
	// draw claims for the given time. Where that is tilted, it weights the lanes.
	rates(rate []float64, byLaw [][]float64, length float64) error
	// claims sets z to a claim's size in a window of lanes.
	claims(z []float64, w window, claimer *alarm) error
	move() error
	// intensity is the formula to blame for too many claims.
	intensity() Formula
}

type trueRegimes struct {
	*hiddenModel
	regimes  []Regime
	samplers []*sample.Sampler
	// draws has the draw of the regime for each stage, from that of the stage before.
	draws []regimeDraw
	// Under a tilt, a group is a regime in a slab.
	ends    []float64
	factors []float64 // rows by group: of the rate of claims
	marks   *marks
}

// A regimeDraw has an alias table for each regime, of outcomes whose rows hold the next regime and
// its log weight.
type regimeDraw struct{ picks, outcomes []float64 }

func newTrueRegimes(c Regimes, m *hiddenModel) (truth, error) {
	t := &trueRegimes{hiddenModel: m, regimes: c.Regimes}
	for i := range m.stages[0].Laws {
		sampler, err := sample.New(c.Regimes[i].Severity, sample.Domain{Horizon: m.stages[len(m.stages)-1].Time})
		if err != nil {
			return nil, err
		}
		t.samplers = append(t.samplers, sampler)
	}
	flat := make([]float64, len(c.Regimes))
	first, _ := t.draw(0, flat)
	later, _ := t.draw(1, flat)
	t.draws = append([]regimeDraw{first}, slices.Repeat([]regimeDraw{later}, len(m.stages)-1)...)
	return t, nil
}

// draw favours each regime of a stage by exp of its value. It also gives the values before the draw.
func (t *trueRegimes) draw(step int, values []float64) (d regimeDraw, before []float64) {
	count := len(values)
	for i := range count {
		chances := t.chain.Start
		if step > 0 && t.stages[0].Moves != nil {
			chances = t.stages[0].Moves.RawRowView(i)
		} else if step > 0 {
			chances = make([]float64, count)
			chances[i] = 1
		}
		tilted, total := tiltedStart(chances, values)
		d.picks = sample.AppendAlias(d.picks, tilted, i*count)
		before = append(before, total)
		for j, chance := range chances {
			d.outcomes = append(d.outcomes, float64(j), finiteOr(math.Log(chance/tilted[j]), 0), 0, 0)
		}
	}
	return d, before
}

func (t *trueRegimes) tilted(g *guide) (truth, float64, error) {
	tilted, count := *t, len(t.regimes)
	tilted.ends = g.slabs(true, true)
	tilted.marks = &marks{}
	tilted.draws = make([]regimeDraw, len(t.stages))
	plans := make([][]foresight, count)
	for i := range plans {
		var err error
		plans[i], err = t.foresee(g, tilted.ends, func(stage *belief.Stage) (risk, error) {
			return risk{formula.Point{T: stage.Time, Lambda: stage.Intensity[i]}, stage.Laws[min(i, len(stage.Laws)-1)]}, nil
		})
		if err != nil {
			return nil, 0, err
		}
	}
	var costs []float64
	for slab := range tilted.ends {
		for _, plan := range plans {
			factor, err := tilted.marks.add(plan[slab].logWeights)
			if err != nil {
				return nil, 0, err
			}
			tilted.factors = append(tilted.factors, factor, 0, 0, 0)
			costs = append(costs, plan[slab].cost+plan[slab].intensity*(factor-1))
		}
	}
	values := make([]float64, count)
	for step := len(t.stages) - 1; step >= 0; step-- {
		from, to := t.span(step)
		vec.AddScaled(values, to-from, costs[t.slabAt(tilted.ends, step)*count:])
		tilted.draws[step], values = t.draw(step, values)
	}
	return &tilted, values[0], nil
}

type regimeLanes struct {
	*trueRegimes
	r                              *run
	now                            int
	regime                         *column
	group, v, drawn, spare, unused []float64
	table                          []float64 // rows by regime: its intensity
}

func (t *trueRegimes) lanes(r *run) trueLanes {
	return &regimeLanes{trueRegimes: t, r: r, regime: r.column(0), group: lanes(), v: lanes(), drawn: lanes(), spare: lanes(), unused: lanes(),
		table: make([]float64, 4*len(t.regimes))}
}

func (l *regimeLanes) intensity() Formula {
	return l.regimes[slices.Index(l.stages[l.now].Intensity, slices.Max(l.stages[l.now].Intensity))].Intensity
}

func (l *regimeLanes) begin([]int32) error {
	l.now = -1
	return l.move()
}

func (l *regimeLanes) move() error {
	l.now++
	r, d := l.r, l.draws[l.now]
	vec.Advance(r.keys[:r.n])
	vec.Pick(l.v[:r.n], r.keys, stream(forPick), l.regime.lanes, d.picks, float64(len(l.regimes)))
	vec.Rows(l.regime.lanes[:r.n], l.spare, l.unused, l.drawn, l.v, d.outcomes)
	if l.marks != nil {
		vec.Add(r.logWeight.lanes[:r.n], r.logWeight.lanes, l.spare)
	}
	return nil
}

func (l *regimeLanes) rates(rate []float64, byLaw [][]float64, length float64) error {
	n, stage := len(rate), l.stages[l.now]
	for i, intensity := range stage.Intensity {
		l.table[4*i] = intensity
	}
	vec.Gather(rate, l.regime.lanes, l.table)
	if len(byLaw) == 1 {
		copy(byLaw[0], rate)
	} else {
		for i, actual := range byLaw {
			clear(actual)
			vec.CopyWhere(actual[:n], rate, l.regime.lanes, float64(i))
		}
	}
	if l.marks != nil {
		logWeight := l.r.logWeight.lanes[:n]
		vec.Affine(l.group[:n], l.regime.lanes, 1, float64(l.slabAt(l.ends, l.now)*len(l.regimes)))
		vec.Gather(l.spare[:n], l.group, l.factors)
		vec.AddScaled(logWeight, -length, rate)
		vec.Mul(rate, rate, l.spare)
		vec.AddScaled(logWeight, length, rate)
	}
	return nil
}

func (l *regimeLanes) claims(z []float64, w window, claimer *alarm) error {
	v, keys := w.of(l.v), claimer.keys[w.from:]
	if l.marks != nil {
		l.marks.draw(l.r, w, v, keys, forClaim, w.of(l.group), w.of(claimer.rung))
	} else {
		vec.Uniforms(v, keys, stream(forClaim))
	}
	for i, sampler := range l.samplers {
		if err := sampler.At(w.of(l.drawn), v, formula.Arrays{Point: formula.Point{T: l.stages[l.now].Time}}, &l.r.scratch); err != nil {
			return err
		}
		if i == 0 {
			copy(z, w.of(l.drawn))
		} else {
			vec.CopyWhere(z, w.of(l.drawn), w.of(l.regime.lanes), float64(i))
		}
	}
	return nil
}

// trueFactor moves as an observed factor does, and not on the filter's grid.
type trueFactor struct {
	*hiddenModel
	factor *factorModel
	shares [][][]float64 // by stage and price law: its share of a claim, as cubics on the factor's axis
}

func newTrueFactor(f Factor, p Portfolio, m *hiddenModel) (truth, error) {
	factor, err := f.newModel(p, len(m.stages)-1)
	if err != nil {
		return nil, err
	}
	factor.surface = &surface{axis: newAxis(factor.span, 4*factor.spread)}
	t := &trueFactor{hiddenModel: m, factor: factor, shares: make([][][]float64, len(m.stages))}
	for step, stage := range m.stages {
		if step > 0 && stage.Prices == m.stages[step-1].Prices {
			t.shares[step] = t.shares[step-1]
			continue
		}
		for _, shares := range stage.Prices.Shares {
			table := vec.Make[float64](4 * factor.axis.rows)
			for row := range factor.axis.rows {
				var values [4]float64
				for i, within := range approx.Gauss {
					values[i] = interpolate(stage.Values, shares, factor.axis.place(row, within))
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

func (t *trueFactor) tilted(g *guide) (truth, float64, error) {
	ends := g.slabs(true, true)
	plans := map[float64][]foresight{} // by y
	measure, value, err := t.factor.newMeasure(g, func(at, y float64) (logWeights []float64, intensity, cost float64, err error) {
		if plans[y] == nil {
			plans[y], err = t.foresee(g, ends, func(stage *belief.Stage) (risk, error) {
				risks, err := t.factor.risks(stage.Time, y)
				if err != nil {
					return risk{}, err
				}
				return risks[0], nil
			})
			if err != nil {
				return nil, 0, 0, err
			}
		}
		plan := plans[y][sort.SearchFloat64s(ends[:len(ends)-1], at)]
		return plan.logWeights, plan.intensity, plan.cost, nil
	})
	factor := *t.factor
	factor.measure = measure
	return &trueFactor{hiddenModel: t.hiddenModel, factor: &factor, shares: t.shares}, value, err
}

type trueFactorLanes struct {
	*factorLanes
	stages []*belief.Stage
	shares [][][]float64
}

func (t *trueFactor) lanes(r *run) trueLanes {
	return trueFactorLanes{t.factor.newLanes(r), t.stages, t.shares}
}

func (l trueFactorLanes) intensity() Formula { return l.Intensity }

func (l trueFactorLanes) rates(rate []float64, byLaw [][]float64, length float64) error {
	r, n := l.r, len(rate)
	state := formula.Arrays{Y: l.y.lanes, Point: formula.Point{T: l.stages[l.now].Time}}
	if err := r.scratch.EvalChecked(rate, l.Intensity, state, formula.NotNegative); err != nil {
		return err
	}
	l.axis.locate(r.cells[:n], r.within, l.y.lanes)
	for law, table := range l.shares[l.now] {
		vec.Lookup(byLaw[law][:n], r.cells, r.within, table)
		vec.Mul(byLaw[law][:n], byLaw[law], rate)
	}
	if l.measure != nil {
		l.findGroups()
		l.tiltRate(rate, length, claimFactor)
	}
	return nil
}

func (l trueFactorLanes) claims(z []float64, w window, claimer *alarm) error {
	err := l.draw(l.factorModel.claims, claimMarks, w, claimer.keys, forClaim, claimer.rung)
	copy(z, w.of(l.z))
	return err
}
