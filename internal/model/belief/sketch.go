package belief

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Term is an earlier term of a polynomial times one power of a feature that it lacks.
type Term struct{ Parent, Feature, Power int }

// Terms lists a polynomial's terms by rising degree, so that a lower degree's come first. The first
// is 1. Each power of a feature adds its weight to the degree.
func Terms(weights []int, degree int) []Term {
	terms := []Term{{Feature: -1}}
	degrees := []int{0}
	for total := 1; total <= degree; total++ {
		for parent, n := 0, len(terms); parent < n; parent++ {
			for feature := terms[parent].Feature + 1; feature < len(weights); feature++ {
				if left := total - degrees[parent]; left%weights[feature] == 0 {
					terms = append(terms, Term{parent, feature, left / weights[feature]})
					degrees = append(degrees, total)
				}
			}
		}
	}
	return terms
}

// A Sketch stands in for slow functions of time and belief, such as a policy, with polynomials in a
// few features: the fourth roots of the regimes' probabilities, or a factor's mean and variance. A
// control that is a little off the best loses only the square of that, so a low degree serves.
type Sketch struct {
	Knots   []int         // the stages at which functions are fitted
	Beliefs [][][]float64 // by knot: those to fit on

	nodes     []float64
	terms     []Term
	degree    int
	low, high []float64 // of each feature
}

const sketchPaths = 240

// NewSketch samples the beliefs that occur: on ordinary paths, and on those with more claims, which
// weigh most in a utility.
func (c *Chain) NewSketch(stages []*Stage, varies bool) *Sketch {
	s := &Sketch{nodes: c.Nodes, degree: 4}
	features := 2
	if c.Nodes == nil {
		features = len(c.Start)
	}
	for weights := slices.Repeat([]int{1}, features); ; s.degree-- {
		s.terms = Terms(weights, s.degree)
		if len(s.terms) <= 66 || s.degree == 1 {
			break
		}
	}
	steps, knots := len(stages)-1, 16
	if varies {
		knots = 48
	}
	for k := range knots + 1 { // closer near the horizon, where a claim's news fades
		s.Knots = append(s.Knots, int(math.Round(float64(steps)*(1-math.Pow(1-float64(k)/float64(knots), 1.4)))))
	}
	s.Knots = slices.Compact(s.Knots)
	// The first claims teach the most, so the first gap gets more knots.
	early := 0
	for ; len(s.Knots) > 1 && 1<<early < s.Knots[early+1]/2; early++ {
		s.Knots = slices.Insert(s.Knots, early+1, 1<<early)
	}
	s.Beliefs = make([][][]float64, len(s.Knots))
	rng := rand.New(rand.NewPCG(2, 2))
	claims := floats.Dot(c.Start, stages[0].Intensity) * stages[steps].Time
	for path := range sketchPaths {
		p, tilt := slices.Clone(c.Start), 1.0
		if path%2 == 0 {
			p = c.Scattered(rng)
		}
		if path%4 < 2 {
			tilt += (1.3*rng.Float64() - 0.3) * min(0.8, 6/math.Sqrt(claims))
		}
		track := make([][]float64, len(s.Knots))
		for k, step := range s.Knots {
			stage := stages[step]
			track[k] = slices.Clone(p)
			if k+1 < len(track) {
				stage.Leap(rng, p, stage.sizes, slices.Repeat([]float64{tilt}, len(stage.sizes.Nodes)), stages[s.Knots[k+1]].Time-stage.Time)
			}
		}
		for k := range track { // a knot's fit is used as far as its neighbours
			neighbours := [3]int{max(k-1, 0), k, min(max(k, early)+1, len(track)-1)}
			p := track[neighbours[path%3]]
			if c.Nodes == nil && path%3 == 2 {
				p = suspecting(p, rng.IntN(len(p)), 1/(1+math.Exp(6-12*rng.Float64())))
			}
			s.Beliefs[k] = append(s.Beliefs[k], p)
		}
	}
	s.enclose(features)
	return s
}

// Refined gives the sketch with more knots where a function of the stage and the belief isn't straight in time,
// as where a retention leaves 0. The function moves by about 1 at most. Expansions serve both sketches.
func (s *Sketch) Refined(f func(step int, p []float64) (float64, error)) (*Sketch, error) {
	const (
		probes    = 8    // beliefs at which a gap is tried
		straight  = 1e-3 // the most by which a line may miss them, on average
		mostKnots = 96   // each takes a few hundred choices of the control
	)
	refined := *s
	refined.Knots, refined.Beliefs = slices.Clone(s.Knots), slices.Clone(s.Beliefs)
	for k := 1; k < len(refined.Knots) && len(refined.Knots) < mostKnots; {
		from, to := refined.Knots[k-1], refined.Knots[k]
		middle := (from + to) / 2
		beliefs := slices.Concat(refined.Beliefs[k-1][:sketchPaths/2], refined.Beliefs[k][sketchPaths/2:])
		part, missed := float64(middle-from)/float64(to-from), 0.0
		for probe := 0; probe < probes && middle > from; probe++ {
			p := beliefs[probe*(sketchPaths/probes)+probe]
			first, firstErr := f(from, p)
			between, betweenErr := f(middle, p)
			last, lastErr := f(to, p)
			if err := cmp.Or(firstErr, betweenErr, lastErr); err != nil {
				return nil, err
			}
			missed += math.Abs(first+part*(last-first)-between) / probes
		}
		if missed > straight {
			refined.Knots, refined.Beliefs = slices.Insert(refined.Knots, k, middle), slices.Insert(refined.Beliefs, k, beliefs)
		} else {
			k++
		}
	}
	return &refined, nil
}

// suspecting moves a share of a belief onto one regime. A brief regime would fall between the knots
// of every path, though it may hold many of the claims.
func suspecting(p []float64, regime int, share float64) []float64 {
	moved := floats.ScaleTo(make([]float64, len(p)), 1-share, p)
	moved[regime] += share
	return moved
}

func (s *Sketch) enclose(features int) {
	s.low = slices.Repeat([]float64{math.Inf(1)}, features)
	s.high = slices.Repeat([]float64{math.Inf(-1)}, features)
	e := s.NewExpansion(sketchPaths)
	for _, beliefs := range s.Beliefs {
		e.measure(byState(beliefs), sketchPaths)
		for i, powers := range e.powers {
			low, high := vec.Extent(powers[0])
			s.low[i] = min(s.low[i], low)
			s.high[i] = max(s.high[i], high)
		}
	}
}

func byState(beliefs [][]float64) [][]float64 {
	p := Arrays(len(beliefs[0]), len(beliefs))
	for lane, belief := range beliefs {
		for i, chance := range belief {
			p[i][lane] = chance
		}
	}
	return p
}

// An Expansion holds a sketch's terms for some lanes.
type Expansion struct {
	*Sketch
	powers [][][]float64 // by feature, from the first power up
	values [][]float64   // by term
}

// NewExpansion makes room for so many lanes.
func (s *Sketch) NewExpansion(width int) *Expansion {
	e := &Expansion{Sketch: s, values: Arrays(len(s.terms), width)}
	for range s.low {
		e.powers = append(e.powers, Arrays(s.degree, width))
	}
	vec.Fill(e.values[0], 1)
	for k, term := range s.terms[1:] {
		if term.Parent == 0 {
			e.values[k+1] = e.powers[term.Feature][term.Power-1]
		}
	}
	return e
}

func (e *Expansion) measure(p [][]float64, n int) {
	if e.nodes == nil {
		for i, chance := range p {
			root := e.powers[i][0][:n]
			vec.Sqrt(root, chance)
			vec.Sqrt(root, root)
		}
		return
	}
	mean := e.powers[0][0][:n]
	variance := e.powers[1][0][:n]
	square := e.powers[0][1][:n]
	clear(mean)
	clear(variance)
	for i, node := range e.nodes {
		vec.AddScaled(mean, node, p[i])
		vec.AddScaled(variance, node*node, p[i])
	}
	vec.Mul(square, mean, mean)
	vec.Sub(variance, variance, square)
}

// Expand works out the terms of the first n beliefs. Features are held within the sample's.
func (e *Expansion) Expand(p [][]float64, n int) {
	e.measure(p, n)
	for i, powers := range e.powers {
		x := powers[0][:n]
		scale := 2 / max(e.high[i]-e.low[i], 1e-6)
		vec.Affine(x, x, scale, -scale*(e.low[i]+e.high[i])/2)
		vec.Clamp(x, x, -1, 1)
		for power := 1; power < len(powers); power++ {
			vec.Mul(powers[power][:n], powers[power-1], x)
		}
	}
	for k, term := range e.terms[1:] {
		if term.Parent != 0 {
			vec.Mul(e.values[k+1][:n], e.values[term.Parent], e.powers[term.Feature][term.Power-1])
		}
	}
}

// Evaluate sets dst to a polynomial in the lanes last expanded.
func (e *Expansion) Evaluate(dst, coefficients []float64) { Total(dst, coefficients, e.values) }

// Fit gives, by stage, the coefficients of a function with values from 0 to 1 at the sketch's beliefs.
// The polynomial is meant to be clamped, so it is free to run on where the function is at a bound.
func (s *Sketch) Fit(values [][]float64) [][]float64 {
	e := s.NewExpansion(sketchPaths)
	var stages [][]float64
	for k, beliefs := range s.Beliefs {
		e.Expand(byState(beliefs), sketchPaths)
		fitted := e.regress(values[k])
		if k > 0 {
			last := stages[len(stages)-1]
			gap := s.Knots[k] - s.Knots[k-1]
			for step := 1; step < gap; step++ {
				between := make([]float64, len(last))
				vec.Linear(between, 1-float64(step)/float64(gap), last, float64(step)/float64(gap), fitted)
				stages = append(stages, between)
			}
		}
		stages = append(stages, fitted)
	}
	return stages
}

func (e *Expansion) regress(values []float64) []float64 {
	const passes, ridge, loose = 8, 1e-6, 1e-3
	n := len(e.terms)
	coefficients := mat.NewVecDense(n, nil)
	known := mat.NewVecDense(n, nil)
	gram := mat.NewSymDense(n, nil)
	weights := slices.Repeat([]float64{1}, len(values))
	weighted := make([]float64, len(values))
	fitted := make([]float64, len(values))
	for range passes {
		for i, term := range e.values {
			vec.Mul(weighted, weights, term)
			known.SetVec(i, vec.Dot(weighted, values))
			for j := i; j < n; j++ {
				gram.SetSym(i, j, vec.Dot(weighted, e.values[j]))
			}
			if i > 0 {
				gram.SetSym(i, i, gram.At(i, i)+ridge)
			}
		}
		var cholesky mat.Cholesky
		if !cholesky.Factorize(gram) || cholesky.SolveVecTo(coefficients, known) != nil {
			break // the ridge all but rules it out; the last pass's answer stands
		}
		e.Evaluate(fitted, coefficients.RawVector().Data)
		changed := false
		for k, value := range values {
			weight := 1.0
			if value <= 0 && fitted[k] < 0 || value >= 1 && fitted[k] > 1 {
				weight = loose
			}
			changed = changed || weight != weights[k]
			weights[k] = weight
		}
		if !changed {
			break
		}
	}
	return coefficients.RawVector().Data
}
