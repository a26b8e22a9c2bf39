package belief

import (
	"fmt"
	"math"
	"slices"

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
