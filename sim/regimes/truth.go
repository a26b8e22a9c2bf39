package regimes

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/hidden"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// trueRegimes is the chain that causes the claims, where the insurer can't see it.
type trueRegimes struct {
	*hidden.Tables
	regimes  []Regime
	samplers []*sample.Sampler
	// draws has the draw of the regime for each stage, from that of the stage before.
	draws []regimeDraw
	// Under a tilt, a group is a regime in a slab.
	ends    []float64
	factors []float64 // rows by group: of the rate of claims
	marks   *engine.Marks
}

// A regimeDraw has an alias table for each regime, of outcomes whose rows hold the next regime and
// its log weight.
type regimeDraw struct{ picks, outcomes []float64 }

func newTrueRegimes(c Claims, m *hidden.Tables) (hidden.Truth, error) {
	t := &trueRegimes{Tables: m, regimes: c.Regimes}
	for i := range m.Stages[0].Laws {
		sampler, err := sample.New(c.Regimes[i].Severity, sample.Domain{Horizon: m.Stages[len(m.Stages)-1].Time})
		if err != nil {
			return nil, err
		}
		t.samplers = append(t.samplers, sampler)
	}
	flat := make([]float64, len(c.Regimes))
	first, _ := t.draw(0, flat)
	later, _ := t.draw(1, flat)
	t.draws = append([]regimeDraw{first}, slices.Repeat([]regimeDraw{later}, len(m.Stages)-1)...)
	for step := 2; step < len(m.Stages) && m.Chain.Moving; step++ {
		t.draws[step], _ = t.draw(step, flat)
	}
	return t, nil
}

// draw favours each regime of a stage by exp of its value. It also gives the values before the draw.
func (t *trueRegimes) draw(step int, values []float64) (d regimeDraw, before []float64) {
	count := len(values)
	for i := range count {
		chances := t.Chain.Start
		if step > 0 && t.Stages[step-1].Moves != nil {
			chances = t.Stages[step-1].Moves.RawRowView(i)
		} else if step > 0 {
			chances = make([]float64, count)
			chances[i] = 1
		}
		tilted, total := engine.TiltedStart(chances, values)
		d.picks = sample.AppendAlias(d.picks, tilted, i*count)
		before = append(before, total)
		for j, chance := range chances {
			d.outcomes = append(d.outcomes, float64(j), numeric.FiniteOr(math.Log(chance/tilted[j]), 0), 0, 0)
		}
	}
	return d, before
}

func (t *trueRegimes) Tilted(g *engine.TiltBuilder) (hidden.Truth, float64, error) {
	tilted, count := *t, len(t.regimes)
	tilted.ends = g.Slabs(true, true)
	tilted.marks = &engine.Marks{}
	tilted.draws = make([]regimeDraw, len(t.Stages))
	tilts := make([][]hidden.StateTilt, count)
	for i := range tilts {
		var err error
		tilts[i], err = t.TiltState(g, tilted.ends, func(stage *belief.Stage) (pricing.Risk, error) {
			return pricing.Risk{At: formula.Point{T: stage.Time, Lambda: stage.Intensity[i]}, Law: stage.Laws[min(i, len(stage.Laws)-1)]}, nil
		})
		if err != nil {
			return nil, 0, err
		}
	}
	var costs []float64
	for slab := range tilted.ends {
		for _, tilt := range tilts {
			factor, err := tilted.marks.Add(tilt[slab].LogWeights)
			if err != nil {
				return nil, 0, err
			}
			tilted.factors = append(tilted.factors, factor, 0, 0, 0)
			costs = append(costs, tilt[slab].Cost+tilt[slab].Intensity*(factor-1))
		}
	}
	values := make([]float64, count)
	for step := len(t.Stages) - 1; step >= 0; step-- {
		from, to := t.StepTimes(step)
		vec.AddScaled(values, to-from, costs[t.SlabAt(tilted.ends, step)*count:])
		tilted.draws[step], values = t.draw(step, values)
	}
	return &tilted, values[0], nil
}

// trueLanes hold the true regime of each path in one run.
type trueLanes struct {
	*trueRegimes
	r                              *engine.Run
	now                            int
	regime                         *engine.Column
	group, v, drawn, spare, unused []float64
	table                          []float64 // rows by regime: its intensity
}

func (t *trueRegimes) Lanes(r *engine.Run) hidden.TrueLanes {
	return &trueLanes{
		trueRegimes: t, r: r, regime: r.NewColumn(0), table: make([]float64, 4*len(t.regimes)),
		group: engine.NewLanes(), v: engine.NewLanes(), drawn: engine.NewLanes(), spare: engine.NewLanes(), unused: engine.NewLanes(),
	}
}

func (l *trueLanes) IntensityFormula() formula.Formula {
	return l.regimes[slices.Index(l.Stages[l.now].Intensity, slices.Max(l.Stages[l.now].Intensity))].Intensity
}

func (l *trueLanes) Begin([]int32) error {
	l.now = -1
	return l.Move()
}

func (l *trueLanes) Move() error {
	l.now++
	r, d := l.r, l.draws[l.now]
	vec.Advance(r.Keys[:r.N])
	vec.Pick(l.v[:r.N], r.Keys, engine.Stream(engine.ForPick), l.regime.Lanes, d.picks, float64(len(l.regimes)))
	vec.Rows(l.regime.Lanes[:r.N], l.spare, l.unused, l.drawn, l.v, d.outcomes)
	if l.marks != nil {
		vec.Add(r.LogWeight.Lanes[:r.N], r.LogWeight.Lanes, l.spare)
	}
	return nil
}

func (l *trueLanes) Rates(rate []float64, byLaw [][]float64, length float64) error {
	n, stage := len(rate), l.Stages[l.now]
	for i, intensity := range stage.Intensity {
		l.table[4*i] = intensity
	}
	vec.Gather(rate, l.regime.Lanes, l.table)
	if len(byLaw) == 1 {
		copy(byLaw[0], rate)
	} else {
		for i, actual := range byLaw {
			clear(actual)
			vec.CopyWhere(actual[:n], rate, l.regime.Lanes, float64(i))
		}
	}
	if l.marks != nil {
		logWeight := l.r.LogWeight.Lanes[:n]
		vec.Affine(l.group[:n], l.regime.Lanes, 1, float64(l.SlabAt(l.ends, l.now)*len(l.regimes)))
		vec.Gather(l.spare[:n], l.group, l.factors)
		vec.AddScaled(logWeight, -length, rate)
		vec.Mul(rate, rate, l.spare)
		vec.AddScaled(logWeight, length, rate)
	}
	return nil
}

func (l *trueLanes) Claims(z []float64, w engine.Window, clock *engine.HazardClock) error {
	v, keys := w.Of(l.v), clock.Keys[w.From:]
	if l.marks != nil {
		l.marks.Draw(l.r, w, v, keys, engine.ForClaim, w.Of(l.group), w.Of(clock.Fired))
	} else {
		vec.Uniforms(v, keys, engine.Stream(engine.ForClaim))
	}
	for i, sampler := range l.samplers {
		if err := sampler.At(w.Of(l.drawn), v, formula.Arrays{Point: formula.Point{T: l.Stages[l.now].Time}}, &l.r.Scratch); err != nil {
			return err
		}
		if i == 0 {
			copy(z, w.Of(l.drawn))
		} else {
			vec.CopyWhere(z, w.Of(l.drawn), w.Of(l.regime.Lanes), float64(i))
		}
	}
	return nil
}

// React does nothing, as claims don't move a regime.
func (*trueLanes) React(engine.Window, *engine.HazardClock, []float64, [][]float64) error { return nil }

func (c Claims) tabulateHidden(s *engine.Simulation) (engine.Tables, error) {
	m, err := hidden.New(s, c.beliefChain())
	if err != nil {
		return nil, err
	}
	m.Truth, err = newTrueRegimes(c, m)
	return m, err
}
