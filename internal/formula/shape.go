package formula

import "math"

// AffineIn reports whether f is written as a constant plus multiples of the variables, where neither the
// constant nor the multiples use any of them.
func (f Formula) AffineIn(v Variable) bool { return f.tree().affineIn(v) }

func (n *node) affineIn(v Variable) bool {
	if n.uses&v == 0 || n.op == opVariable {
		return true
	}
	switch n.op {
	case opAdd, opSub:
		return n.left.affineIn(v) && n.right.affineIn(v)
	case opMul:
		return (n.left.uses&v == 0 || n.right.uses&v == 0) && n.left.affineIn(v) && n.right.affineIn(v)
	case opDiv:
		return n.right.uses&v == 0 && n.left.affineIn(v)
	}
	return false
}

// ProportionalTo reports whether f is written so that scaling all the variables by a positive number scales f by it.
func (f Formula) ProportionalTo(v Variable) bool { return f.tree().proportionalTo(v) }

func (n *node) proportionalTo(v Variable) bool {
	switch n.op {
	case opNumber:
		return n.value == 0
	case opVariable:
		return n.uses&v != 0
	case opAdd, opSub, opMin, opMax:
		return n.left.proportionalTo(v) && n.right.proportionalTo(v)
	case opMul:
		return n.left.uses&v == 0 && n.right.proportionalTo(v) || n.right.uses&v == 0 && n.left.proportionalTo(v)
	case opDiv:
		return n.right.uses&v == 0 && n.left.proportionalTo(v)
	}
	return false
}

// Slope is the derivative of f in one variable. At a corner it is that of one side.
func (f Formula) Slope(p Point, v Variable) float64 {
	_, slope := f.tree().slope(&p, v)
	return slope
}

func (n *node) slope(p *Point, v Variable) (value, slope float64) {
	switch {
	case n.uses&v == 0:
		return n.at(p), 0
	case n.op == opVariable:
		return p.get(v), 1
	}
	a, slopeA := n.left.slope(p, v)
	var b, slopeB float64
	if n.right != nil {
		b, slopeB = n.right.slope(p, v)
	}
	value = apply(n.op, a, b)
	byA, byB := partials(n.op, a, b, value)
	// An operand that doesn't move adds nothing, even where the derivative in it is infinite.
	if slopeA != 0 && byA != 0 {
		slope += byA * slopeA
	}
	if slopeB != 0 && byB != 0 {
		slope += byB * slopeB
	}
	return value, slope
}

// partials are the derivatives of an operation in its two operands.
func partials(o op, a, b, value float64) (byA, byB float64) {
	switch o {
	case opAdd:
		return 1, 1
	case opSub:
		return 1, -1
	case opMul:
		return b, a
	case opDiv:
		return 1 / b, -value / b
	case opPow:
		return b * math.Pow(a, b-1), value * math.Log(a)
	case opMin, opMax:
		if value == a {
			return 1, 0
		}
		return 0, 1
	case opExp:
		return value, 0
	case opLog:
		return 1 / a, 0
	case opSqrt:
		return 0.5 / value, 0
	case opSin:
		return math.Cos(a), 0
	case opCos:
		return -math.Sin(a), 0
	}
	return math.Copysign(1, a), 0
}

// ExponentialIn reports whether f is written as exp of a formula that is AffineIn the variables, times or over
// factors that don't use them.
func (f Formula) ExponentialIn(v Variable) bool { return f.tree().exponentialIn(v) }

func (n *node) exponentialIn(v Variable) bool {
	switch {
	case n.uses&v == 0:
		return true
	case n.op == opExp:
		return n.left.affineIn(v)
	}
	return (n.op == opMul || n.op == opDiv) && n.left.exponentialIn(v) && n.right.exponentialIn(v)
}
