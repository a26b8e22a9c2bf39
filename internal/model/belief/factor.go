package belief

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Factor is a diffusion with jumps that drives claims. Its formulas may use t and y.
type Factor struct {
	Start             severity.Law
	Drift, Volatility formula.Formula
	JumpIntensity     formula.Formula
	JumpSize          *severity.Spec // nil for no jumps
	Claims            Regime
	// Excitation is the jump at a claim, which may use its size z too; or else ExcitationLaw, where not nil.
	Excitation    formula.Formula
	ExcitationLaw *severity.Spec
	Low, High     float64 // the range that y is held in
	Horizon       float64
	Halvings      int // of the grid's usual spacing
}

const (
	mostNodes     = 160
	tolerableBlur = 0.03
	body          = 3.0 // the nodes are even in asinh(node/body)
)

// grid carries a factor on the points y = centre(t) + scale(t)·node.
type grid struct {
	Factor
	frame frame
	nodes []float64
	atoms bool   // the nodes are all the values that the factor can have
	still *Slice // how it moves, where that is the same at all times
}

// OfFactor gives a chain on a grid of y whose steps have the factor's mean and variance. Where the
// drift is too strong beside the noise for a fixed grid to do that, the grid moves with the factor.
func OfFactor(f Factor) (*Chain, error) {
	seen, err := f.survey()
	if err != nil {
		return nil, err
	}
	f.makeRoom(seen)
	halvings := f.Halvings
	f.Halvings = 0 // the choice of frame fixes the units of the nodes, so finer grids share it
	g, blur := f.layOut(seen, false), 0.0
	if len(g.nodes) > 1 || seen.travels {
		blur, err = g.blur(seen)
		if err != nil {
			return nil, err
		}
	}
	if blur > tolerableBlur/3 && !f.excited() { // claims take each belief its own way, which no frame can follow
		moving := f.layOut(seen, true)
		if less, err := moving.blur(seen); err == nil && less < blur/2 {
			g, blur = moving, less
		}
	}
	f.Halvings = halvings
	if halvings > 0 {
		g = f.layOut(seen, g.frame.moves())
	}
	if err := g.checkAtoms(); err != nil {
		return nil, err
	}
	start, _ := g.place(f.Start)
	if seen.frozen {
		g, start = g.forPrior(seen)
	}
	c := newChain(start)
	c.Nodes, c.slice = g.nodes, g.slice
	c.Cut = g.cut(start, seen)
	moves := g.frame.moves()
	c.Moving = moves || f.Drift.Uses(formula.T) || f.Volatility.Uses(formula.T) ||
		f.JumpSize != nil && (f.JumpIntensity.Uses(formula.T) || f.JumpSize.Uses(formula.T)) ||
		f.excited() && (f.excitationUses(formula.T) || f.Claims.Intensity.Uses(formula.T) || f.Claims.Severity.Uses(formula.T))
	if !c.Moving {
		g.still, err = g.motionAt(0)
		if err != nil {
			return nil, err
		}
		if g.still.excitation != nil {
			g.still.excitation.lasting = true
		}
	}
	c.RatesVary = moves || f.Claims.Intensity.Uses(formula.T)
	c.LawsVary = f.Claims.Severity.Uses(formula.T) || moves && f.Claims.Severity.Uses(formula.Y)
	for _, node := range g.nodes {
		c.typical = append(c.typical, math.Exp(-min(node*node/4, 30)))
	}
	if blur > tolerableBlur && !seen.certain && seen.information*seen.spread*seen.spread*f.Horizon > 1e-3 {
		c.Warnings = append(c.Warnings, fmt.Sprintf("the grid that carries the belief adds about %.0f%% to the "+
			"variance of the factor's moves, so the filter is that much too unsure", 100*blur))
	}
	if wanted := seen.spacing(f.Horizon) / seen.spread; len(g.nodes) >= mostNodes && g.finest() > 2*wanted {
		c.Warnings = append(c.Warnings, "the claims pin the factor down more finely than the grid that carries "+
			"the belief, so the filter is approximate; a narrower start or a shorter horizon would cure it")
	}
	return c, nil
}

// cut says which ends of the grid hold back a factor that could go further.
func (g *grid) cut(start []float64, seen *survey) (cut [2]bool) {
	const unlikely = 1e-7 // a factor that starts at an end more often belongs there
	_, abrupt := g.ends()
	for side, chance := range [2]float64{start[0], start[len(start)-1]} {
		cut[side] = chance < unlikely && (!seen.frozen || !abrupt[side]) && !seen.settles[side]
	}
	return cut
}

// checkAtoms refuses a law with an atom that moves with the factor. One claim of that very size then
// gives the factor away, which no grid can follow.
func (g *grid) checkAtoms() error {
	if !g.Claims.Severity.Uses(formula.Y) || len(g.nodes) == 1 || g.atoms && len(g.nodes) <= fewLaws {
		return nil
	}
	centre, scale, _, _ := g.frame.at(0)
	var first []float64
	for k, node := range g.nodes {
		law, err := g.Claims.Severity.At(formula.Point{Y: g.hold(centre + scale*node)})
		if err != nil {
			return err
		}
		atoms := severity.Atoms(law)
		if k == 0 {
			first = atoms
		}
		if len(atoms) > 0 && len(first) > 0 && !slices.Equal(atoms, first) {
			return fmt.Errorf("the %s claim law has an atom that moves with the hidden factor y, so one claim can give y away, "+
				"which the filter can't follow: make the factor observed, write it as regimes, or give the claims a law with a density",
				g.Claims.Severity.Law)
		}
	}
	return nil
}

// layOut places the nodes: evenly in the body of the factor's law, and ever wider in its tails.
func (f Factor) layOut(seen *survey, moving bool) *grid {
	g := &grid{Factor: f, frame: frame{centres: []float64{seen.centre}, scales: []float64{seen.spread}}}
	low := (f.Low - seen.centre) / seen.spread
	high := (f.High - seen.centre) / seen.spread
	if moving {
		g.frame = seen.frame
		low = seen.lowest
		high = seen.highest
	}
	centre, scale, _, _ := g.frame.at(0)
	anchor := (seen.startMean - centre) / scale // a node, so that a known start stays known
	if seen.certain {
		g.nodes = []float64{anchor}
		return g
	}
	if atoms := severity.Atoms(f.Start); seen.frozen && len(atoms) > 0 && len(atoms) <= mostNodes/2 && onlyAtoms(f.Start, atoms) {
		for _, y := range atoms {
			g.nodes = append(g.nodes, (y-centre)/scale)
		}
		g.atoms = true
		return g
	}
	from := math.Asinh(min(low, anchor) / body)
	to := math.Asinh(max(high, anchor) / body)
	pin := math.Asinh(anchor / body)
	step := max(seen.spacing(f.Horizon)/seen.spread/body, (to-from)/(mostNodes-1))
	step = math.Ldexp(step, -f.Halvings)
	for k := math.Ceil((from - pin) / step); k <= math.Floor((to-pin)/step); k++ {
		g.nodes = append(g.nodes, body*math.Sinh(pin+k*step))
	}
	if gap := body * step / 4; g.nodes[0]-low > gap {
		g.nodes = slices.Insert(g.nodes, 0, low)
	}
	if gap := body * step / 4; high-g.nodes[len(g.nodes)-1] > gap {
		g.nodes = append(g.nodes, high)
	}
	return g
}

func onlyAtoms(law severity.Law, atoms []float64) bool {
	mass := 0.0
	for _, y := range atoms {
		mass += math.Exp(law.LogDensity(y))
	}
	return mass > 1-1e-9
}

func (g *grid) finest() float64 {
	finest := math.Inf(1)
	for k := 1; k < len(g.nodes); k++ {
		finest = min(finest, g.nodes[k]-g.nodes[k-1])
	}
	return finest
}

// place puts the start's law on the nodes, with its mean and variance. smooth says that its other
// moments are right too.
func (g *grid) place(law severity.Law) (p []float64, smooth bool) {
	centre, scale, _, _ := g.frame.at(0)
	mean, variance := g.momentsOf(law)
	// The trapezoid rule on a smooth density gets every moment right, and shows it by the first two.
	p = make([]float64, len(g.nodes))
	for k, node := range g.nodes {
		width := math.Asinh(g.nodes[min(k+1, len(p)-1)]/body) - math.Asinh(g.nodes[max(k-1, 0)]/body)
		p[k] = math.Exp(law.LogDensity(centre+scale*node)) * math.Hypot(body, node) * width
	}
	got := Moments(p, g.nodes)
	smooth = Normalise(p) && math.Abs(got[0]-mean) < 1e-4 && math.Abs(got[1]-variance) < 1e-4*variance
	if !smooth {
		p = g.apportion(law, centre, scale)
	}
	reshape(p, g.nodes, mean, variance)
	return p, smooth
}

// momentsOf is in the units of the nodes at the start.
func (g *grid) momentsOf(law severity.Law) (mean, variance float64) {
	centre, scale, _, _ := g.frame.at(0)
	m := law.Moments(math.Inf(-1), math.Inf(1), centre)
	mean = m[1] / scale
	return mean, m[2]/(scale*scale) - mean*mean
}

// apportion shares the probability between each two nodes out to them.
func (g *grid) apportion(law severity.Law, centre, scale float64) []float64 {
	p := make([]float64, len(g.nodes))
	low := math.Inf(-1)
	added := make([]float64, len(p))
	for k := 0; k <= len(p); k++ {
		high := math.Inf(1)
		if k < len(p) {
			high = centre + scale*g.nodes[k]
		}
		if m := law.Moments(low, high, centre); m[0] > 0 {
			mean := m[1] / m[0] / scale
			if variance := share(p, g.nodes, mean, m[0]); variance > 0 {
				variance -= m[2]/(scale*scale) - m[0]*mean*mean
				added[k-1], added[k] = added[k-1]+variance/2, added[k]+variance/2
			}
		}
		low = high
	}
	// Take the variance that sharing added back out where it went in, which keeps the law's shape.
	for k := 1; k < len(p)-1; k++ {
		below := g.nodes[k] - g.nodes[k-1]
		above := g.nodes[k+1] - g.nodes[k]
		amount := min(added[k]/(below+above), p[k-1]*below, p[k+1]*above)
		p[k-1], p[k+1] = max(p[k-1]-amount/below, 0), max(p[k+1]-amount/above, 0)
		p[k] += amount/below + amount/above
	}
	return p
}

// Regridded puts a belief on other nodes, in the same units, onto the chain's own.
func (c *Chain) Regridded(p, nodes []float64) []float64 {
	own := make([]float64, len(c.Nodes))
	for k, node := range nodes {
		share(own, c.Nodes, node, p[k])
	}
	return own
}

// share adds a weight at x to the two nodes around it, which keeps its mean. It returns the
// variance that this adds.
func share(p, nodes []float64, x, weight float64) float64 {
	k, _ := slices.BinarySearch(nodes, x)
	if k == 0 || k == len(nodes) {
		p[min(k, len(nodes)-1)] += weight
		return 0
	}
	below, above := x-nodes[k-1], nodes[k]-x
	p[k] += weight * below / (below + above)
	p[k-1] += weight * above / (below + above)
	return weight * below * above
}

// reshape tilts p by exp(αx + βx²) toward a mean and a variance. Where the nodes allow no such
// law, it leaves p as it is and reports false.
func reshape(p, nodes []float64, mean, variance float64) bool {
	q := slices.Clone(p)
	for range 40 {
		m := Moments(q, nodes)
		if !(m[1] > 1e-12 && variance > 1e-12) {
			return false
		}
		shift := mean - m[0]
		widen := variance + shift*shift - m[1]
		if math.Abs(shift) < 1e-10*math.Sqrt(variance) && math.Abs(widen) < 1e-10*variance {
			copy(p, q)
			return true
		}
		// A Newton step: the Jacobian is the covariance of x and x².
		squares := m[3] + 2*m[1]*m[1]
		det := m[1]*squares - m[2]*m[2]
		alpha := (squares*shift - m[2]*widen) / det
		beta := (m[1]*widen - m[2]*shift) / det
		damping := 1 / max(1, math.Abs(alpha)*math.Sqrt(m[1]), 8*math.Abs(beta)*m[1])
		for k, x := range nodes {
			d := x - m[0]
			q[k] *= math.Exp(min(damping*(alpha*d+beta*d*d), 5))
		}
		if !Normalise(q) {
			return false
		}
	}
	return false
}

func (g *grid) slice(t float64) (*Slice, error) {
	s, err := g.motionAt(t)
	if err != nil {
		return nil, err
	}
	centre, scale, _, _ := g.frame.at(t)
	for k, node := range g.nodes {
		at := formula.Point{T: t, Y: g.hold(centre + scale*node)}
		if err := s.add(g.Claims, at, k == 0 || g.Claims.Severity.Uses(formula.Y)); err != nil {
			return nil, err
		}
		s.Values = append(s.Values, at.Y)
	}
	return s, nil
}

// motionAt gives a slice that has only its generator yet.
func (g *grid) motionAt(t float64) (*Slice, error) {
	if g.still != nil {
		return g.still.moving(), nil
	}
	generator, _, _, err := g.generator(t)
	if err != nil {
		return nil, err
	}
	s := newSlice(generator)
	s.excitation, err = g.excitationAt(t)
	return s, err
}

func (f Factor) hold(y float64) float64 { return min(max(y, f.Low), f.High) }

// generator also gives, by node, the variance a year that the factor has and that the grid adds.
func (g *grid) generator(t float64) (rows [][]float64, wanted, added []float64, err error) {
	n := len(g.nodes)
	rows = make([][]float64, n)
	wanted = make([]float64, n)
	added = make([]float64, n)
	centre, scale, speed, growth := g.frame.at(t)
	excitation, err := g.excitationAt(t)
	if err != nil {
		return nil, nil, nil, err
	}
	var jumps *Sizes
	for k, node := range g.nodes {
		row := make([]float64, n)
		rows[k] = row
		at := formula.Point{T: t, Y: g.hold(centre + scale*node)}
		drift, volatility, rate, err := g.motion(at)
		if err != nil {
			return nil, nil, nil, err
		}
		move := localMove{drift: (drift - speed - growth*node) / scale, variance: volatility * volatility / (scale * scale)}
		wanted[k] = move.variance
		if excitation != nil {
			move.variance -= excitation.blur[k]
			wanted[k] += excitation.noise[k]
		}
		if rate > 0 {
			if jumps == nil || g.JumpSize.Uses(formula.Y) {
				law, err := g.JumpSize.At(at)
				if err != nil {
					return nil, nil, nil, err
				}
				jumps = SizesOf(law)
			}
			for j, size := range jumps.Nodes {
				wanted[k] += rate * jumps.Weights[0][j] * size * size / (scale * scale)
			}
			g.addJumps(row, k, &move, jumps, rate, scale)
		}
		added[k] = g.diffuse(row, k, move.drift, move.variance)
		row[k] = 0
		row[k] = -floats.Sum(row)
	}
	return rows, wanted, added, nil
}

// localMove is the drift and the variance a year that a node's steps to its neighbours must have.
type localMove struct{ drift, variance float64 }

// addJumps adds the rates of a node's jumps. Steps that carry a drift have a variance too, and where that is
// more than the factor's, they stand in for its smallest jumps as well. That leaves an error only in
// the third moment.
func (g *grid) addJumps(row []float64, k int, move *localMove, jumps *Sizes, rate, scale float64) {
	node := g.nodes[k]
	weights := floats.ScaleTo(make([]float64, len(jumps.Nodes)), rate, jumps.Weights[0])
	if k > 0 && k < len(g.nodes)-1 {
		g.absorb(weights, k, move, floats.ScaleTo(make([]float64, len(weights)), 1/scale, jumps.Nodes))
	}
	for j, size := range jumps.Nodes {
		move.variance -= share(row, g.nodes, node+size/scale, weights[j])
	}
}

// absorb takes jumps off their rates and into a move, from the smallest up, until that has the variance that its drift needs.
func (g *grid) absorb(rates []float64, k int, move *localMove, sizes []float64) {
	// The largest jumps stay, to this share of their variance, as the tail matters most to a utility.
	const keptShare = 0.25
	scratch := make([]float64, len(g.nodes))
	order, blurs := make([]int, len(sizes)), make([]float64, len(sizes))
	blur, spare := 0.0, 0.0
	for j, size := range sizes {
		order[j], blurs[j] = j, share(scratch, g.nodes, g.nodes[k]+size, 1)
		blur += rates[j] * blurs[j]
		spare += (1 - keptShare) * rates[j] * size * size
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(sizes[a]), math.Abs(sizes[b])) })
	for _, j := range order {
		gap := g.nodes[k+1] - g.nodes[k]
		if move.drift < 0 {
			gap = g.nodes[k-1] - g.nodes[k]
		}
		lack := move.drift*gap - (move.variance - blur)
		square := sizes[j] * sizes[j]
		relief := square + blurs[j] - sizes[j]*gap
		if !(lack > 0 && spare > 0) {
			return
		}
		if !(relief > 0) {
			continue
		}
		taken := min(rates[j], lack/relief, spare/square)
		rates[j] -= taken
		move.drift += taken * sizes[j]
		move.variance += taken * square
		blur -= taken * blurs[j]
		spare -= taken * square
	}
}

// diffuse adds the rates to node k's neighbours that give a drift and a variance. Rates can't be
// negative, so a strong drift needs more variance than was asked; it returns how much more.
func (g *grid) diffuse(row []float64, k int, drift, variance float64) float64 {
	last := len(g.nodes) - 1
	switch {
	case last == 0:
		return math.Abs(drift)
	case k == 0 || k == last:
		inner := min(max(k, 1), last-1)
		if last == 1 {
			inner = 1 - k
		}
		gap := g.nodes[inner] - g.nodes[k]
		row[inner] += max(drift/gap, 0) + max(variance, 0)/(2*gap*gap)
		return 0
	}
	below := g.nodes[k] - g.nodes[k-1]
	above := g.nodes[k+1] - g.nodes[k]
	used := max(variance, drift*above, -drift*below)
	row[k+1] += max(used+drift*below, 0) / (above * (below + above))
	row[k-1] += max(used-drift*above, 0) / (below * (below + above))
	return used - variance
}

// blur is the variance that the grid adds where the factor goes, as a share of the factor's own.
func (g *grid) blur(seen *survey) (float64, error) {
	added := 0.0
	wanted := seen.startVariance / g.Horizon * float64(len(seen.snapshots))
	for _, snapshot := range seen.snapshots {
		_, own, extra, err := g.generator(snapshot.time)
		if err != nil {
			return 0, err
		}
		centre, scale, _, _ := g.frame.at(snapshot.time)
		p := make([]float64, len(g.nodes))
		for _, y := range snapshot.values {
			share(p, g.nodes, (y-centre)/scale, scale*scale/float64(len(snapshot.values)))
		}
		added += floats.Dot(p, extra)
		wanted += floats.Dot(p, own)
	}
	return added / max(wanted, 1e-300), nil
}

func (f Factor) motion(at formula.Point) (drift, volatility, jumpRate float64, err error) {
	drift, err = f.Drift.Checked(at, formula.Finite)
	if err != nil {
		return 0, 0, 0, err
	}
	volatility, err = f.Volatility.Checked(at, formula.Finite)
	if err != nil || f.JumpSize == nil {
		return drift, volatility, 0, err
	}
	jumpRate, err = f.JumpIntensity.Checked(at, formula.NotNegative)
	return drift, volatility, jumpRate, err
}
