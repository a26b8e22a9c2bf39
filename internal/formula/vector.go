package formula

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Arrays gives the variables a value in each lane. One that is nil takes its value from Point.
type Arrays struct {
	T, Y, Lambda, Z                 []float64
	Retention, RetainedShare, Cover []float64
	Ceded, CededSquared             []float64
	Point                           Point
}

// At is the point that one lane stands for.
func (a *Arrays) At(lane int) Point {
	pick := func(lanes []float64, otherwise float64) float64 {
		if lanes == nil {
			return otherwise
		}
		return lanes[lane]
	}
	p := a.Point
	return Point{
		T: pick(a.T, p.T), Y: pick(a.Y, p.Y), Lambda: pick(a.Lambda, p.Lambda), Z: pick(a.Z, p.Z), Regime: p.Regime,
		Retention: pick(a.Retention, p.Retention), RetainedShare: pick(a.RetainedShare, p.RetainedShare), Cover: pick(a.Cover, p.Cover),
		Ceded: pick(a.Ceded, p.Ceded), CededSquared: pick(a.CededSquared, p.CededSquared),
	}
}

func (a *Arrays) get(v Variable) []float64 {
	switch v {
	case T:
		return a.T
	case Y:
		return a.Y
	case Lambda:
		return a.Lambda
	case Z:
		return a.Z
	case Retention:
		return a.Retention
	case RetainedShare:
		return a.RetainedShare
	case Cover:
		return a.Cover
	case Ceded:
		return a.Ceded
	case CededSquared:
		return a.CededSquared
	}
	return nil
}

// Machine evaluates formulas over arrays. It keeps its scratch space, so it is for one goroutine.
type Machine struct {
	scratch [][]float64
	arrays  Arrays
	varying Variable
}

// Eval sets dst to f in each lane. Dst may not be one of the arrays.
func (m *Machine) Eval(dst []float64, f Formula, arrays Arrays) {
	if len(dst) == 0 {
		return
	}
	m.arrays, m.varying = arrays, 0
	for left := f.Variables(); left != 0; left &= left - 1 {
		if lowest := left & -left; m.arrays.get(lowest) != nil {
			m.varying |= lowest
		}
	}
	if x := m.eval(dst, f.tree(), 0).settle(dst); &x[0] != &dst[0] {
		copy(dst, x)
	}
}

// EvalChecked is Eval, with a *RangeError for the first lane that breaks the rule.
func (m *Machine) EvalChecked(dst []float64, f Formula, arrays Arrays, rule Rule) error {
	m.Eval(dst, f, arrays)
	if low, high := vec.Extent(dst); rule.Allows(low) && rule.Allows(high) {
		return nil
	}
	for lane, value := range dst {
		if !rule.Allows(value) {
			return &RangeError{Formula: f, At: arrays.At(lane), Value: value, Rule: rule}
		}
	}
	return nil
}

// operand is scale*x + offset, left unevaluated so that the next kernel can take it in. Where x is
// nil it is the number offset.
type operand struct {
	x             []float64
	scale, offset float64
}

func (o operand) settle(room []float64) []float64 {
	switch {
	case o.x == nil:
		vec.Fill(room, o.offset)
	case o.scale == 1 && o.offset == 0:
		return o.x[:len(room)]
	default:
		vec.Affine(room, o.x, o.scale, o.offset)
	}
	return room
}

var (
	unaryKernels = [...]func(dst, x []float64){opLog: vec.Log, opSqrt: vec.Sqrt, opSin: vec.Sin, opCos: vec.Cos, opAbs: vec.Abs}
	pairKernels  = [...]func(dst, x, y []float64){opAdd: vec.Add, opSub: vec.Sub, opMul: vec.Mul, opDiv: vec.Div, opMin: vec.Min, opMax: vec.Max}
)

func (m *Machine) room(depth, n int) []float64 {
	for len(m.scratch) <= depth {
		m.scratch = append(m.scratch, nil)
	}
	if len(m.scratch[depth]) < n {
		m.scratch[depth] = vec.Make[float64](n)
	}
	return m.scratch[depth][:n]
}

// eval may overwrite dst and the scratch arrays from depth on.
func (m *Machine) eval(dst []float64, n *node, depth int) operand {
	switch {
	case n.uses&m.varying == 0:
		return operand{offset: n.at(&m.arrays.Point)}
	case n.op == opVariable:
		return operand{x: m.arrays.get(n.uses), scale: 1}
	case n.op == opExp:
		return m.exp(dst, n.left, 1, depth)
	case n.op == opMul && n.right.op == opExp && n.left.uses&m.varying == 0:
		return m.exp(dst, n.right.left, n.left.at(&m.arrays.Point), depth)
	}
	left := m.eval(dst, n.left, depth)
	if n.right == nil {
		unaryKernels[n.op](dst, left.settle(dst))
		return operand{x: dst, scale: 1}
	}
	room := dst
	if left.x != nil {
		room = m.room(depth, len(dst))
	}
	right := m.eval(room, n.right, depth+1)
	if folded, ok := foldNumber(n.op, left, right); ok {
		return folded
	}
	var x, y []float64
	if left.x == nil {
		x = left.settle(m.room(depth, len(dst)))
		y = right.settle(dst)
	} else {
		x = left.settle(dst)
		if n.op == opPow && right.x == nil && wholePower(dst, x, room, right.offset) {
			return operand{x: dst, scale: 1}
		}
		y = right.settle(room)
	}
	if n.op == opPow {
		logarithm := m.room(depth+1, len(dst))
		vec.Log(logarithm, x)
		vec.Mul(dst, logarithm, y)
		vec.Exp(dst, dst)
	} else {
		pairKernels[n.op](dst, x, y)
	}
	return operand{x: dst, scale: 1}
}

func (m *Machine) exp(dst []float64, exponent *node, scale float64, depth int) operand {
	x := m.eval(dst, exponent, depth)
	vec.ExpAffine(dst, x.x, x.scale, x.offset, scale)
	return operand{x: dst, scale: 1}
}

// foldNumber takes a number into the other operand, where that changes no more than a rounding.
func foldNumber(o op, left, right operand) (operand, bool) {
	switch {
	case left.x == nil && o == opSub:
		return foldNumber(opAdd, operand{right.x, -right.scale, -right.offset}, left)
	case left.x == nil && (o == opAdd || o == opMul):
		return foldNumber(o, right, left)
	case right.x != nil || left.offset != 0:
		return left, false
	}
	switch o {
	case opAdd:
		left.offset = right.offset
	case opSub:
		left.offset = -right.offset
	case opMul:
		left.scale *= right.offset
	case opDiv:
		left.scale /= right.offset
	default:
		return left, false
	}
	return left, true
}

// wholePower sets dst = x^power by squaring where the power is a whole number, so x may be negative.
func wholePower(dst, x, square []float64, power float64) bool {
	if power != math.Trunc(power) || math.Abs(power) > 1<<20 {
		return false
	}
	copy(square, x)
	vec.Fill(dst, 1)
	multiply := vec.Mul
	if power < 0 {
		multiply = vec.Div
	}
	for left := int(math.Abs(power)); left > 0; left /= 2 {
		if left%2 == 1 {
			multiply(dst, dst, square)
		}
		vec.Mul(square, square, square)
	}
	return true
}
