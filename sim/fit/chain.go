package fit

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

type (
	vector [MostRegimes]complex128
	square [MostRegimes]vector
)

// chain is hidden regimes with their parameters set. Between claims a belief p becomes
// p·exp(AΔ), for A = Q - diag(intensities) = right·diag(modes)·left. Beliefs are held as p·right,
// so that a gap costs one exponential for each mode but the slowest, which is factored out.
type chain struct {
	k           int
	parameters  []float64
	generator   *mat.Dense
	shares      []float64 // the stationary law
	slowest     float64
	modes       vector // less slowest
	right, left square
	atClaim     square // left·diag(intensities)·right
	start, ones vector // shares·right, and left·1
}

// newChain takes the logarithms of the parameters. It fails where A has no basis of eigenvectors.
func newChain(x []float64, k int) (*chain, bool) {
	c := &chain{k: k, parameters: exponentials(x), generator: mat.NewDense(k, k, nil)}
	for i, pair := range switches(k) {
		from, rate := pair[0], c.parameters[k+i]
		c.generator.Set(from, pair[1], rate)
		c.generator.Set(from, from, c.generator.At(from, from)-rate)
	}
	balance := mat.DenseCopyOf(c.generator.T())
	last := mat.NewVecDense(k, nil)
	for j := range k {
		balance.Set(k-1, j, 1)
	}
	last.SetVec(k-1, 1)
	var shares mat.VecDense
	if shares.SolveVec(balance, last) != nil || !c.diagonalise() {
		return nil, false
	}
	c.shares = shares.RawVector().Data
	for i := range k {
		for a := range k {
			c.start[i] += complex(c.shares[a], 0) * c.right[a][i]
			c.ones[i] += c.left[i][a]
			for j := range k {
				c.atClaim[i][j] += c.left[i][a] * complex(c.parameters[a], 0) * c.right[a][j]
			}
		}
	}
	return c, true
}

func (c *chain) diagonalise() bool {
	var a mat.Dense
	a.Sub(c.generator, mat.NewDiagDense(c.k, c.parameters[:c.k]))
	var eigen mat.Eigen
	if sum := mat.Sum(&a); math.IsNaN(sum-sum) || !eigen.Factorize(&a, mat.EigenBoth) {
		return false
	}
	var right, left mat.CDense
	eigen.VectorsTo(&right)
	eigen.LeftVectorsTo(&left)
	c.slowest = math.Inf(-1)
	modes := eigen.Values(nil)
	for _, mode := range modes {
		c.slowest = max(c.slowest, real(mode))
	}
	for i, mode := range modes {
		var overlap complex128
		for j := range c.k {
			overlap += cmplx.Conj(left.At(j, i)) * right.At(j, i)
			if j < i && cmplx.Abs(mode-modes[j]) < 1e-9*cmplx.Abs(mode) {
				return false
			}
		}
		if cmplx.Abs(overlap) < 1e-6 {
			return false
		}
		c.modes[i] = mode - complex(c.slowest, 0)
		for j := range c.k {
			c.right[j][i] = right.At(j, i)
			c.left[i][j] = cmplx.Conj(left.At(j, i)) / overlap
		}
	}
	return true
}

// fade sets how much of each mode is left after a gap.
func (c *chain) fade(left *vector, gap float64) {
	for i, mode := range c.modes[:c.k] {
		switch {
		case mode == 0:
			left[i] = 1
		case imag(mode) == 0:
			left[i] = complex(math.Exp(real(mode)*gap), 0)
		default:
			left[i] = cmplx.Exp(scaled(mode, gap))
		}
	}
}

func scaled(z complex128, factor float64) complex128 { return complex(real(z)*factor, imag(z)*factor) }

// survival is the probability of no claim in a gap, over exp(slowest·gap).
func (c *chain) survival(belief *vector, gap float64) (sum float64) {
	var left vector
	c.fade(&left, gap)
	for i := range c.k {
		sum += real(belief[i] * left[i] * c.ones[i])
	}
	return sum
}

// observe moves a belief over a gap and the claim that ends it, and returns their density, over exp(slowest·gap).
func (c *chain) observe(belief *vector, gap float64) (density float64) {
	var faded vector
	c.fade(&faded, gap)
	for i := range c.k {
		faded[i] *= belief[i]
	}
	for j := range c.k {
		var sum complex128
		for i := range c.k {
			sum += faded[i] * c.atClaim[i][j]
		}
		belief[j] = sum
		density += real(sum * c.ones[j])
	}
	for j, inverse := 0, 1/density; j < c.k; j++ {
		belief[j] = scaled(belief[j], inverse)
	}
	return density
}

// logLikelihood also keeps the belief at the start of each gap, if given room.
func (c *chain) logLikelihood(r Record, beliefs []complex128) float64 {
	belief := c.start
	previous := 0.0
	densities := newLogProduct()
	for n := 0; ; n++ {
		if beliefs != nil {
			copy(beliefs[n*c.k:], belief[:c.k])
		}
		if n == len(r.Times) {
			return densities.value() + math.Log(c.survival(&belief, r.Years-previous)) + c.slowest*r.Years
		}
		densities.times(c.observe(&belief, r.Times[n]-previous))
		previous = r.Times[n]
	}
}

// gradient is that of the log-likelihood in the logarithms of the parameters, by a backward pass.
func (c *chain) gradient(r Record, beliefs []complex128) []float64 {
	c.logLikelihood(r, beliefs)
	k := c.k
	var byGaps, byClaims square // the derivatives in A and in diag(intensities), in the basis of modes
	var left, later vector      // later is the likelihood of what follows the claim that ends the gap
	after, end := c.ones, r.Years
	for n := len(r.Times); n >= 0; n-- {
		begin := 0.0
		if n > 0 {
			begin = r.Times[n-1]
		}
		belief := beliefs[n*k : n*k+k]
		c.fade(&left, end-begin)
		whole := 0.0
		for i := range k {
			whole += real(belief[i] * left[i] * after[i])
		}
		inverse := 1 / whole
		for i := range k {
			share := scaled(belief[i], inverse)
			faded := share * left[i]
			for j := range k {
				byClaims[i][j] += faded * later[j]
				if i != j {
					byGaps[i][j] += share * after[j] * (left[i] - left[j]) // divided by the modes' difference below
				}
			}
			byGaps[i][i] += scaled(faded*after[i], end-begin)
		}
		for i := range k {
			later[i] = scaled(left[i]*after[i], inverse)
		}
		for i := range k {
			after[i] = 0
			for j := range k {
				after[i] += c.atClaim[i][j] * later[j]
			}
		}
		end = begin
	}
	for _, pair := range switches(k) {
		byGaps[pair[0]][pair[1]] /= c.modes[pair[0]] - c.modes[pair[1]]
	}
	gradient := make([]float64, k*k)
	for a := range k {
		gradient[a] = c.entry(&byClaims, a, a) - c.entry(&byGaps, a, a)
	}
	worth := c.worthOfStart(&later)
	for i, pair := range switches(k) {
		a, b := pair[0], pair[1]
		gradient[k+i] = c.entry(&byGaps, a, b) - c.entry(&byGaps, a, a) + c.shares[a]*(worth[b]-worth[a])
	}
	for i, parameter := range c.parameters {
		gradient[i] *= parameter
	}
	return gradient
}

// entry takes a derivative from the basis of modes back to that of regimes.
func (c *chain) entry(derivative *square, a, b int) (sum float64) {
	for i := range c.k {
		for j := range c.k {
			sum += real(c.left[i][a] * derivative[i][j] * c.right[b][j])
		}
	}
	return sum
}

// worthOfStart solves (1·shares - Q)·worth = the likelihood from each first regime. The stationary
// law moves with Q, and that changes the log-likelihood by shares·dQ·worth.
func (c *chain) worthOfStart(whole *vector) []float64 {
	system := mat.NewDense(c.k, c.k, nil)
	fromEach := mat.NewVecDense(c.k, nil)
	for a := range c.k {
		for b := range c.k {
			system.Set(a, b, c.shares[b]-c.generator.At(a, b))
			fromEach.SetVec(a, fromEach.AtVec(a)+real(c.right[a][b]*whole[b]))
		}
	}
	worth := mat.NewVecDense(c.k, nil)
	_ = worth.SolveVec(system, fromEach) // positive rates keep the system regular
	return worth.RawVector().Data
}

func (c *chain) expected(claims, at []float64) []float64 {
	out := make([]float64, len(at))
	belief := c.start
	previous := 0.0
	sum := 0.0
	count := 0
	hazard := func(gap float64) float64 { return -c.slowest*gap - math.Log(c.survival(&belief, gap)) }
	for i, t := range at {
		for ; count < len(claims) && claims[count] < t; count++ {
			sum += hazard(claims[count] - previous)
			c.observe(&belief, claims[count]-previous)
			previous = claims[count]
		}
		out[i] = sum + hazard(t-previous)
	}
	return out
}
