// Package numeric has the adaptive quadrature, root finding and ODE integration that the laws and
// the solvers share. It imports nothing of the project.
package numeric

import "math"

// Sums are three integrals taken together, so that they share their nodes.
type Sums = [3]float64

// AddScaled returns s + factor·other. A zero factor adds nothing, even of an infinite sum.
func AddScaled(s Sums, factor float64, other Sums) Sums {
	if factor == 0 {
		return s
	}
	return Sums{s[0] + factor*other[0], s[1] + factor*other[1], s[2] + factor*other[2]}
}

// The 21-point Kronrod rule, and the 10-point Gauss rule at every other node of it.
var kronrod = [11]struct{ node, weight, gauss float64 }{
	{0.995657163025808081, 0.011694638867371874, 0},
	{0.973906528517171720, 0.032558162307964727, 0.066671344308688138},
	{0.930157491355708226, 0.054755896574351996, 0},
	{0.865063366688984511, 0.075039674810919953, 0.149451349150580593},
	{0.780817726586416897, 0.093125454583697606, 0},
	{0.679409568299024406, 0.109387158802297642, 0.219086362515982044},
	{0.562757134668604683, 0.123491976262065851, 0},
	{0.433395394129247191, 0.134709217311473326, 0.269266719309996355},
	{0.294392862701460198, 0.142775938577060081, 0},
	{0.148874338981631211, 0.147739104901338491, 0.295524224714752870},
	{0, 0.149445554002916906, 0},
}

const (
	// agreement is how near the two rules must come. On a smooth integrand the Kronrod rule, which
	// is the one kept, is then good to about 1e-13.
	agreement  = 1e-9
	negligible = 1e-15
	// patience is the count of panels beyond which the agreement asked for eases off. An integrand
	// that needs so many is rough with rounding, and no split will mend that.
	patience = 60
	maxDepth = 40
)

type integral struct {
	f         func(x float64) Sums
	sum, size Sums // size is the integral of |f|
	panels    int
}

// IntegrateOutward integrates an f whose features lie near 0 and are about 1 wide, such as a
// standardised density. The ends may be infinite.
func IntegrateOutward(f func(x float64) Sums, low, high float64) Sums {
	in := integral{f: f}
	start := min(max(0, low), high)
	in.outward(start, high, 1)
	in.outward(start, low, -1)
	return in.sum
}

// outward takes ever wider panels. Towards a finite end it takes them all, since an integrand such
// as exp(az) times a heavy tail may rise again.
func (in *integral) outward(from, end, direction float64) {
	for width := 3.0; (end-from)*direction > 0 && width < 1e12; width *= 2.5 {
		to := from + direction*width
		if (end-to)*direction < 0.3*width {
			to = end
		}
		before := in.size
		in.panel(min(from, to), max(from, to), 0)
		from = to
		if math.IsInf(end, 0) && in.faded(before, to, width) {
			return
		}
	}
}

// faded reports whether the integrand has died away at x.
func (in *integral) faded(before Sums, x, width float64) bool {
	if before == (Sums{}) && in.size == (Sums{}) {
		return width > 1e3
	}
	edge := in.f(x)
	for k, size := range in.size {
		if math.Abs(edge[k])*width > negligible*size {
			return false
		}
	}
	return true
}

func (in *integral) panel(low, high float64, depth int) {
	middle, half := low+(high-low)/2, (high-low)/2
	var fine, coarse, size Sums
	for _, point := range &kronrod {
		left := in.f(middle - half*point.node)
		right := Sums{}
		if point.node != 0 {
			right = in.f(middle + half*point.node)
		}
		for k := range fine {
			fine[k] += point.weight * (left[k] + right[k])
			coarse[k] += point.gauss * (left[k] + right[k])
			size[k] += point.weight * (math.Abs(left[k]) + math.Abs(right[k]))
		}
	}
	in.panels++
	if depth < maxDepth {
		spent := float64(in.panels*in.panels) / (patience * patience)
		tolerance := agreement * (1 + spent*spent*spent*spent)
		for k := range fine {
			if math.Abs(fine[k]-coarse[k])*half > tolerance*(in.size[k]+size[k]*half)+1e-305 {
				in.panel(low, middle, depth+1)
				in.panel(middle, high, depth+1)
				return
			}
		}
	}
	in.sum = AddScaled(in.sum, half, fine)
	in.size = AddScaled(in.size, half, size)
}
