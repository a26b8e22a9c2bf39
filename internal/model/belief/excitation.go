package belief

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/vec"
)

// An excitation is how a claim moves a factor on its grid, in the grid's units.
type excitation struct {
	nodes []float64
	// rows has the probability of each node after a claim, by node before. It is nil where the claim's size decides.
	rows [][]float64
	// jump is then the jump from a node at a claim of some size, and alike says that it is the same from all.
	jump  func(node int, z float64) float64
	alike bool
	// By node: the mean jump, and the variance a year that the jumps have and that the grid adds.
	mean, noise, blur []float64

	lasting bool // it serves all times, so its tables are worth keeping
	tables  sync.Map
}

func (f Factor) excited() bool {
	value, constant := f.Excitation.Constant()
	return f.ExcitationLaw != nil || !constant || value != 0
}

func (f Factor) excitationUses(v formula.Variable) bool {
	if f.ExcitationLaw != nil {
		return f.ExcitationLaw.Uses(v)
	}
	return f.Excitation.Uses(v)
}

// jumpsAtClaim gives the jumps that a claim may cause, with their probabilities. known is the quadrature
// that the last call gave, and serves again unless it depends on y.
func (f Factor) jumpsAtClaim(at formula.Point, known *Sizes) (jumps, chances []float64, _ *Sizes, err error) {
	spec := f.Claims.Severity
	if f.ExcitationLaw != nil {
		spec = *f.ExcitationLaw
	} else if !f.Excitation.Uses(formula.Z) {
		jump, err := f.Excitation.Checked(at, formula.Finite)
		return []float64{jump}, []float64{1}, nil, err
	}
	if known == nil || spec.Uses(formula.Y) {
		law, err := spec.At(at)
		if err != nil {
			return nil, nil, nil, err
		}
		known = SizesOf(law)
	}
	if f.ExcitationLaw != nil {
		return known.Nodes, known.Weights[0], known, nil
	}
	jumps = make([]float64, len(known.Nodes))
	for j := 0; j < len(jumps) && err == nil; j++ {
		at.Z = max(known.Nodes[j], 0) // a node may lie just below a law that starts at 0
		jumps[j], err = f.Excitation.Checked(at, formula.Finite)
	}
	return jumps, known.Weights[0], known, err
}

// excitationAt gives nil where claims don't move the factor. The grid's frame must be fixed.
func (g *grid) excitationAt(t float64) (*excitation, error) {
	if !g.excited() {
		return nil, nil
	}
	centre, scale, _, _ := g.frame.at(t)
	pointOf := func(node int) formula.Point { return formula.Point{T: t, Y: g.hold(centre + scale*g.nodes[node])} }
	e := &excitation{nodes: g.nodes, alike: !g.excitationUses(formula.Y)}
	var sizes *Sizes
	for k, node := range g.nodes {
		intensity, err := g.Claims.Intensity.Checked(pointOf(k), formula.NotNegative)
		if err != nil {
			return nil, err
		}
		var jumps, chances []float64
		jumps, chances, sizes, err = g.jumpsAtClaim(pointOf(k), sizes)
		if err != nil {
			return nil, err
		}
		row, blur := make([]float64, len(g.nodes)), 0.0
		for j, jump := range jumps {
			blur += share(row, g.nodes, node+jump/scale, chances[j])
		}
		Normalise(row)
		m := Moments(chances, jumps)
		e.rows = append(e.rows, row)
		e.mean = append(e.mean, m[0]/scale)
		e.noise = append(e.noise, intensity*(m[1]+m[0]*m[0])/(scale*scale))
		e.blur = append(e.blur, intensity*blur)
	}
	if g.ExcitationLaw == nil && g.Excitation.Uses(formula.Z) {
		e.rows = nil
		e.jump = func(node int, z float64) float64 {
			at := pointOf(node)
			at.Z = max(z, 0)
			return numeric.FiniteOr(g.Excitation.At(at), 0) / scale // the true factor's paths name a bad one
		}
	}
	return e, nil
}

// shift sets dst to a belief with each node moved by its jump.
func (e *excitation) shift(dst, p []float64, jump func(node int) float64) {
	clear(dst)
	last, above := len(e.nodes)-1, 1
	for k, chance := range p {
		if last == 0 {
			dst[0] = chance
			return
		}
		to := min(max(e.nodes[k]+jump(k), e.nodes[0]), e.nodes[last])
		for to > e.nodes[above] {
			above++
		}
		for to < e.nodes[above-1] {
			above--
		}
		upper := chance * (to - e.nodes[above-1]) / (e.nodes[above] - e.nodes[above-1])
		dst[above] += upper
		dst[above-1] += chance - upper
	}
}

// jumpsBy gives the jump from each node at a claim of a size.
func (e *excitation) jumpsBy(z float64) func(node int) float64 {
	if e.alike {
		jump := e.jump(0, z)
		return func(int) float64 { return jump }
	}
	return func(node int) float64 { return e.jump(node, z) }
}

// Excite moves a belief as a claim of size z moves the state, if it does. It overwrites scratch.
func (s *Slice) Excite(p, scratch []float64, z float64) {
	e := s.excitation
	switch {
	case e == nil:
		return
	case e.rows == nil:
		e.shift(scratch, p, e.jumpsBy(z))
	default:
		clear(scratch)
		Mix(scratch, p, e.rows)
	}
	copy(p, scratch)
}

// exciteOnAverage moves a belief by the mean jump of so many claims.
func (s *Slice) exciteOnAverage(p, scratch []float64, claims float64) {
	if e := s.excitation; e != nil {
		e.shift(scratch, p, func(node int) float64 { return claims * e.mean[node] })
		copy(p, scratch)
	}
}

// exciteByCounts moves a belief for claims that number counts at the nodes of sizes. They are whole where rng is not nil.
func (s *Slice) exciteByCounts(rng *rand.Rand, p, scratch []float64, sizes *Sizes, counts []float64) {
	const mostOneByOne = 24 // more claims than this are near enough their mean
	if claims := floats.Sum(counts); s.excitation == nil || rng == nil || claims > mostOneByOne {
		s.exciteOnAverage(p, scratch, claims)
		return
	}
	for j, count := range counts {
		for range int(count) {
			s.Excite(p, scratch, sizes.Nodes[j])
		}
	}
}

// Excited reports whether a claim moves the state.
func (s *Slice) Excited() bool { return s.excitation != nil }

// SizeTells reports whether the belief after a claim depends on its size.
func (s *Slice) SizeTells(sizes *Sizes) bool {
	return len(sizes.Weights) > 1 || s.excitation != nil && s.excitation.rows == nil
}

// AfterClaim gives, by state and then by node of sizes, the chance of a claim of that size times the mean
// of values in the state that it leads to. The slice must be Excited, and values must never change.
func (s *Slice) AfterClaim(sizes *Sizes, values []float64) [][]float64 {
	type key struct {
		sizes  *Sizes
		values *float64
	}
	e := s.excitation
	if known, ok := e.tables.Load(key{sizes, &values[0]}); ok {
		return known.([][]float64)
	}
	table := Arrays(len(e.nodes), len(sizes.Nodes))
	for k, row := range table {
		if e.rows != nil {
			vec.Fill(row, vec.Dot(e.rows[k], values))
		}
		for j := 0; j < len(row) && e.rows == nil; j++ {
			row[j] = interpolate(e.nodes, values, e.nodes[k]+e.jump(k, sizes.Nodes[j]))
		}
		vec.Mul(row, row, sizes.Of(k))
	}
	if e.lasting {
		e.tables.Store(key{sizes, &values[0]}, table)
	}
	return table
}

// Mix adds each row to dst, times its weight.
func Mix(dst, weights []float64, rows [][]float64) {
	for k, row := range rows {
		vec.AddScaled(dst, weights[k], row)
	}
}

// interpolate is linear between the nodes, and flat beyond them.
func interpolate(nodes, values []float64, x float64) float64 {
	k, _ := slices.BinarySearch(nodes, x)
	if k == 0 || k == len(nodes) {
		return values[min(k, len(nodes)-1)]
	}
	return values[k-1] + (values[k]-values[k-1])*(x-nodes[k-1])/(nodes[k]-nodes[k-1])
}

// exciteLanes moves the beliefs in the first lanes, for a claim of size z in each.
func (f *Filter) exciteLanes(stage *Stage, p [][]float64, z []float64) {
	for lane, size := range z {
		for i := range p {
			f.one[i] = p[i][lane]
		}
		stage.Excite(f.one, f.other, size)
		for i := range p {
			p[i][lane] = f.one[i]
		}
	}
}

// drawExcitations gives the sum of one surveyed path's jumps at claims over dt, and the variance a year of the part that is unseen.
func (f Factor) drawExcitations(rng *rand.Rand, at formula.Point, dt float64, known **Sizes) (sum, noise float64, err error) {
	intensity, err := f.Claims.Intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return 0, 0, err
	}
	claims := Count(rng, intensity*dt)
	if claims == 0 {
		return 0, 0, nil
	}
	jumps, chances, sizes, err := f.jumpsAtClaim(at, *known)
	if err != nil {
		return 0, 0, err
	}
	*known = sizes
	m := Moments(chances, jumps)
	// One jump is drawn, and scaled about the mean to have the spread of them all.
	sum = claims*m[0] + math.Sqrt(claims)*(jumps[Pick(rng, chances)]-m[0])
	if f.ExcitationLaw != nil {
		noise = claims * m[1] / dt
	}
	return sum, noise, nil
}
