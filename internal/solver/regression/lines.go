package regression

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A line is a StateModel of beliefs whose coordinates are a place among the nodes of a Layout, and a width.
type line interface {
	StateModel
	filtering
	beliefs() *belief.Chain
	// stateOf gives the state of a belief at a time.
	stateOf(t float64, p []float64) []float64
	// nodes gives the states of the layout's layers at each node in turn, at each of some times that rise from 0.
	nodes(ctx context.Context, times []float64) (func(step, node int) []float64, error)
}

// Layout puts the nodes of a lattice on a line.
type Layout struct {
	Nodes int
	// Layers is 1 where ψ is taken to depend on the place alone. With 2 it is also straight in the width.
	Layers int
	// Top is the last node's count of claims at the horizon. It is 0 where the line is one of odds.
	Top       float64
	Low, High float64 // the odds of the first and the last node
	Reach     float64 // the share of a factor's range that the nodes cover
}

// size is the number of coefficients at one time.
func (l Layout) size() int { return l.Nodes * l.Layers }

// ordering is how a problem's beliefs are put on a line.
type ordering struct {
	counts *belief.Counts // where the count of claims is the whole state
	top    float64        // a count that is out of reach

	odds   *belief.Line // elsewhere
	scores []float64    // of a factor's nodes
	extent float64      // of the odds between regimes

	known sync.Map // from a layout and its count of times to the nodes' states, which every rule shares
}

// nodesOf gives the states of a layout's nodes at some times.
func (o *ordering) nodesOf(ctx context.Context, h beliefState, layout Layout, times []float64) (func(step, node int) []float64, error) {
	type key struct {
		Layout
		times int
	}
	if known, ok := o.known.Load(key{layout, len(times)}); ok {
		return known.(func(step, node int) []float64), nil
	}
	nodes, err := o.lineOf(h, layout).nodes(ctx, times)
	if err == nil {
		o.known.Store(key{layout, len(times)}, nodes)
	}
	return nodes, err
}

// exact reports whether a place on the line is the whole belief.
func (o *ordering) exact(chain *belief.Chain) bool { return o.counts != nil || len(chain.Start) <= 2 }

// stateCosts is what a myopic insurer would pay in each state, were that state certain.
type stateCosts struct {
	gross, net []float64 // ψ's rates, without the insurer's premium and with it
	tilts      []float64 // the factors by which risk aversion multiplies the rate of claims
	intensity  []float64
	generator  *mat.Dense
}

func (s *Solver) costsByState(h beliefState) (stateCosts, error) {
	const times = 7 // a prime, to stay out of time with a season
	n := len(h.chain.Start)
	c := stateCosts{gross: make([]float64, n), net: make([]float64, n), tilts: make([]float64, n), intensity: make([]float64, n)}
	in := s.newInstant(Fit{}, 0)
	for k := range times {
		t := s.horizon * (float64(k) + 0.5) / times
		for i := range n {
			certain := make([]float64, n)
			certain[i] = 1
			if err := in.visit(t, certain); err != nil {
				return c, err
			}
			if err := in.linearise(t, []float64{0}, i == 0 || h.regimes != nil); err != nil {
				return c, err
			}
			premium, err := in.premium(t)
			if err != nil {
				return c, err
			}
			c.net[i] += in.source / times
			c.gross[i] += (in.source + s.aversion(t)*premium) / times
			c.tilts[i] = max(c.tilts[i], floats.Sum(in.bySize))
			c.intensity[i] += in.intensity / times
		}
	}
	middle, err := h.chain.At(s.horizon / 2)
	if err == nil {
		c.generator = mat.NewDense(n, n, slices.Concat(middle.Generator...))
	}
	return c, err
}

func (s *Solver) order(h beliefState) (*ordering, error) {
	costs, err := s.costsByState(h)
	if err != nil {
		return nil, err
	}
	counts, err := h.chain.AsCounts(s.horizon)
	switch {
	case err != nil:
		return nil, err
	case counts != nil:
		// News adds to the tilt, and the count then scatters by so many standard deviations at most.
		const forNews, deviations, spare = 1.3, 8, 12
		most := forNews * max(costs.tilts[counts.Busiest()], 1) * counts.Most(s.horizon)
		return &ordering{counts: counts, top: most + deviations*math.Sqrt(most) + spare}, nil
	case h.regimes == nil:
		return s.orderFactor(h.chain, costs), nil
	}
	return s.orderRegimes(h.chain, costs), nil
}

// orderFactor scores each node by its exp ψ, were it seen, part of the way through the horizon.
func (s *Solver) orderFactor(chain *belief.Chain, costs stateCosts) *ordering {
	const (
		lookAhead  = 0.25 // of the horizon, over which a node's costs are averaged
		timeLeft   = 0.5  // of the horizon, for which they count
		leastShare = 1e-6 // of the greatest cost, which keeps a logarithm finite
		widest     = 20   // as a logarithm; scores further apart would leave the line's usual part few nodes
	)
	n := len(costs.gross)
	system := mat.NewDense(n, n, nil)
	system.Scale(-lookAhead*s.horizon, costs.generator)
	for i := range n {
		system.Set(i, i, system.At(i, i)+1)
	}
	ahead := slices.Clone(costs.gross)
	_ = mat.NewVecDense(n, ahead).SolveVec(system, mat.NewVecDense(n, costs.gross)) // its diagonal dominates, so it has a solution
	_, most := vec.Extent(ahead)
	lean := make([]float64, n) // a claim's evidence is the logarithm of a rate
	for i, cost := range ahead {
		lean[i] = math.Log(max(cost, 0) + leastShare*math.Abs(most) + math.SmallestNonzeroFloat64)
	}
	floats.Scale(timeLeft*s.horizon*costs.feltShare(), ahead)
	scores := exponentials(ahead, widest)
	return &ordering{odds: chain.NewLine(scores, lean), scores: scores}
}

func spread(values []float64) float64 {
	return floats.Max(values) - floats.Min(values) + math.SmallestNonzeroFloat64
}

// feltShare is how much of the differences in cost between states is left after premiums that follow the claims.
func (c stateCosts) feltShare() float64 {
	const least = 0.2 // premiums lag the state, so some always is
	return max(spread(c.net)/spread(c.gross), least)
}

// exponentials turns values of ψ into scores. Those further apart than widest are brought together.
func exponentials(psi []float64, widest float64) []float64 {
	least, shrink := floats.Min(psi), min(1, widest/spread(psi))
	scores := make([]float64, len(psi))
	for i := range scores {
		scores[i] = math.Expm1((psi[i] - least) * shrink)
	}
	return scores
}

// orderRegimes scores each regime by its exp ψ, were it seen. Without cover the hidden exp ψ is the mean of those.
func (s *Solver) orderRegimes(chain *belief.Chain, costs stateCosts) *ordering {
	const (
		steps  = 64 // to the horizon; the scores need only be rough
		widest = 30 // as a logarithm, so that sums of scores keep their digits
		// The odds go this far beyond those at which ψ can still change, up to a limit.
		margin, mostSpan = 8, 200
	)
	share := costs.feltShare()
	n, dt := len(costs.gross), s.horizon/steps
	var moves mat.Dense
	costs.generator.Scale(dt, costs.generator)
	moves.Exp(costs.generator)
	psi, terms := make([]float64, n), make([]float64, n)
	for range steps {
		later := slices.Clone(psi)
		for i := range psi {
			for j := range terms {
				terms[j] = math.Log(max(moves.At(i, j), 0)) + later[j]
			}
			psi[i] = floats.LogSumExp(terms) + share*costs.gross[i]*dt
		}
	}
	span, scores := spread(psi), exponentials(psi, widest)
	if n == 2 { // any order will do, and regimes that cost the same may still differ
		scores, psi = []float64{0, 1}, []float64{0, 1}
	}
	extent := margin + min(span, mostSpan) + math.Log1p(spread(costs.intensity)*s.horizon)
	return &ordering{odds: chain.NewLine(scores, psi), extent: extent}
}

// layOut places the nodes of a level of fineness. reach is the share of a factor's range that they cover.
func (o *ordering) layOut(chain *belief.Chain, level int, reach float64, layers int) Layout {
	const (
		countNodes, factorNodes, mostRegimeNodes = 128, 64, 256 // at level 0
		regimeSpacing                            = 0.5          // in the odds, at level 0
		finer                                    = 1.5          // nodes of each level, for one of the level before
	)
	fineness := math.Pow(finer, float64(level))
	if o.exact(chain) {
		layers = 1
	}
	switch {
	case o.counts != nil:
		nodes := min(int(countNodes*fineness), int(o.top)+2)
		return Layout{Nodes: nodes, Layers: 1, Top: max(o.top, float64(nodes-1))}
	case len(chain.Start) == 1:
		return Layout{Nodes: 2, Layers: 1, Low: -1, High: 1}
	case chain.Nodes == nil:
		return Layout{Nodes: int(min(2*o.extent/regimeSpacing, mostRegimeNodes) * fineness), Layers: layers, Low: -o.extent, High: o.extent}
	}
	low, high := o.oddsWithin(chain, reach)
	return Layout{Nodes: int(factorNodes * fineness), Layers: layers, Low: low, High: high}
}

// oddsWithin gives the least and the greatest odds of a factor's nodes, within a share of its range.
func (o *ordering) oddsWithin(chain *belief.Chain, reach float64) (low, high float64) {
	const (
		// Beliefs go this far past the odds of the last node but one, toward the infinite ones of the last.
		beyond = 1.5
		// They go at most this far from the start's, beside the way that its score has to go to the last node's.
		farthest = 9
		// And they go at least this far either way.
		least = 1
	)
	start := o.odds.Odds(chain.Start)
	lowest, highest := floats.Min(o.scores), floats.Max(o.scores)
	low, high = math.Inf(1), math.Inf(-1)
	for i, node := range chain.Nodes {
		if o.scores[i] > lowest && o.scores[i] < highest && node >= reach*chain.Nodes[0] && node <= reach*chain.Nodes[len(chain.Nodes)-1] {
			low, high = min(low, o.odds.OddsOf(i)), max(high, o.odds.OddsOf(i))
		}
	}
	if !(low <= high) {
		return -farthest, farthest
	}
	start = min(max(start, low), high)
	if reach == 1 {
		low, high = low-beyond, high+beyond
	}
	return min(max(low, min(start, 0)-farthest), start-least), max(min(high, max(start, 0)+farthest), start+least)
}

// lineOf gives the line that a layout is on.
func (o *ordering) lineOf(h beliefState, layout Layout) line {
	if o.counts == nil {
		return oddsLine{beliefState: h, order: o.odds, Layout: layout}
	}
	last := float64(layout.Nodes - 1)
	return countLine{beliefState: h, counts: o.counts, last: layout.Nodes - 1,
		stretch: (layout.Top - last) / (last * last) / o.counts.Most(h.horizon)}
}

// glide adds a steady motion along the line, as a small move in its direction.
func (o *Outlook) glide(speed float64) {
	const nudge, fastest = 1e-7, 1e12 // in nodes; a faster belief is off the line's ends
	here, width := o.Points[0][0], o.Points[0][1]
	next := here + math.Copysign(nudge, speed)
	if speed != 0 && next != here {
		o.Move(min(math.Abs(speed), fastest)/math.Abs(next-here), next, width)
	}
}

// oddsLine has a belief for its state, and places it by its odds.
type oddsLine struct {
	beliefState
	Layout
	order *belief.Line
}

func (l oddsLine) perOdds() float64 { return float64(l.Nodes-1) / (l.High - l.Low) }

func (l oddsLine) Look(t float64, p []float64, o *Outlook) error {
	slice, sizes, err := l.open(t, p, o)
	if err != nil {
		return err
	}
	perOdds := l.perOdds()
	add := func(q []float64) {
		width := 0.0
		if l.Layers > 1 {
			width = l.order.Width(q)
		}
		o.Add((l.order.Odds(q)-l.Low)*perOdds, width)
	}
	add(p)
	source, spare := o.sourceOf(p, slice)
	o.ClaimsOf(sizes, 0)
	if !slice.SizeTells(sizes) {
		o.Outcomes = Certain
		slice.Excite(source, spare, 0)
		add(source)
	} else {
		l.claimsBySize(o, slice, sizes, source)
	}
	speed, widening := l.order.Speeds(o.flowOf(p), slice, p)
	o.glide(speed * perOdds)
	if l.Layers > 1 {
		const nudge = 1e-10 // small enough that exp of the news is straight in it
		o.Move(widening/nudge, o.Points[0][0], o.Points[0][1]+nudge)
	}
	return nil
}

func (l oddsLine) claimsBySize(o *Outlook, slice *belief.Slice, sizes *belief.Sizes, source []float64) {
	n := len(o.Odds)
	if len(sizes.Weights) > 1 {
		o.farSquare = vec.Dot(source, sizes.FarSquare)
	}
	o.powers = resized(o.powers, 3*n)
	odds, widths := o.powers[:n], o.powers[n:]
	if l.Layers > 1 {
		l.order.AfterClaims(o.Odds, odds, widths, slice, sizes, source)
	} else {
		l.order.AfterClaims(o.Odds, odds, nil, slice, sizes, source)
		clear(widths)
	}
	perOdds := l.perOdds()
	for j := range odds {
		o.Add((odds[j]-l.Low)*perOdds, widths[j])
	}
}

func (oddsLine) stateOf(_ float64, p []float64) []float64 { return p }

func (l oddsLine) nodes(ctx context.Context, times []float64) (func(step, node int) []float64, error) {
	beliefs, err := l.order.Typical(ctx, times, floats.Span(make([]float64, l.Nodes), l.Low, l.High))
	if l.Layers > 1 {
		flow := belief.NewFlow(len(l.chain.Start))
		for step, typical := range beliefs {
			beliefs[step] = nil
			for _, p := range typical {
				beliefs[step] = append(beliefs[step], p, l.order.Widened(flow, p))
			}
		}
	}
	return func(step, node int) []float64 { return beliefs[step][node] }, err
}

// countLine has the count of claims for its state. Node k is at the count k + s·k², where s grows from 0
// with the claims expected. Where all counts fit on the nodes, s stays 0 and each has its own.
type countLine struct {
	beliefState
	counts  *belief.Counts
	last    int
	stretch float64 // s, for each claim that the busiest state expects
}

func (l countLine) place(t, count float64) float64 {
	return 2 * count / (1 + math.Sqrt(1+4*l.stretch*l.counts.Most(t)*count))
}

func (l countLine) Look(t float64, state []float64, o *Outlook) error {
	o.scratch = resized(o.scratch, len(l.chain.Start))
	l.counts.Belief(o.scratch, t, state[0])
	slice, sizes, err := l.open(t, o.scratch, o)
	if err != nil {
		return err
	}
	k := l.place(t, state[0])
	o.Add(k, 0)
	o.ClaimsOf(sizes, 0)
	o.Outcomes = Certain
	o.Add(l.place(t, state[0]+1), 0)
	o.glide(-l.stretch * slice.Intensity[l.counts.Busiest()] * k * k / (1 + 2*l.stretch*l.counts.Most(t)*k))
	return nil
}

func (l countLine) stateOf(t float64, p []float64) []float64 { return []float64{l.counts.Count(t, p)} }

func (l countLine) nodes(_ context.Context, times []float64) (func(step, node int) []float64, error) {
	return func(step, node int) []float64 {
		k := float64(node)
		return []float64{k + l.stretch*l.counts.Most(times[step])*k*k}
	}, nil
}

func (countLine) wait(_, _ float64, _ []float64, _ *Outlook) error { return nil }

func (countLine) learn(_ float64, state []float64, _ *Outlook, _ int) error {
	state[0]++
	return nil
}
