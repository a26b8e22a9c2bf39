// Package formula parses the arithmetic that users write in a job, and evaluates it at a point or
// over whole arrays. It imports only the vector kernels.
package formula

import (
	"math"
	"strconv"
)

// Variable is a set of the names that a formula may use.
type Variable uint16

// The variables.
const (
	T      Variable = 1 << iota // time in years, 0 at the start of the horizon
	Y                           // the factor
	Lambda                      // the claim intensity
	Z                           // the size of a claim
	Regime                      // the index of the regime, from 0

	Retention     // a treaty's control of that name
	RetainedShare // the same
	Cover         // the same
	Ceded         // the expected sum a year of what is ceded of each claim
	CededSquared  // the same for its square
)

// Point gives each variable a value.
type Point struct {
	T, Y, Lambda, Z, Regime         float64
	Retention, RetainedShare, Cover float64
	Ceded, CededSquared             float64
}

// Formula is a number or an expression. It is immutable, and its zero value is the number 0.
type Formula struct {
	text    string
	setting string
	root    *node
}

type op uint8

const (
	opNumber op = iota
	opVariable
	opAdd
	opSub
	opMul
	opDiv
	opPow
	opMin
	opMax
	opExp
	opLog
	opSqrt
	opSin
	opCos
	opAbs
)

type node struct {
	op          op
	value       float64
	uses        Variable
	left, right *node
}

var zero = &node{}

// Number is the formula that always gives x.
func Number(x float64) Formula { return Formula{root: &node{value: x}} }

func (f Formula) tree() *node {
	if f.root == nil {
		return zero
	}
	return f.root
}

// Named returns f with the name of the setting that it stands for, to appear in errors.
func (f Formula) Named(setting string) Formula {
	f.setting = setting
	return f
}

// Setting is the name given by Named.
func (f Formula) Setting() string { return f.setting }

// String is the formula as it was written.
func (f Formula) String() string {
	if f.text != "" {
		return f.text
	}
	return strconv.FormatFloat(f.tree().value, 'g', -1, 64)
}

// Uses reports whether f depends on any of the variables.
func (f Formula) Uses(v Variable) bool { return f.tree().uses&v != 0 }

// Constant gives the value of a formula that has no variables.
func (f Formula) Constant() (value float64, ok bool) { return f.tree().value, f.tree().op == opNumber }

// At evaluates f. The result is NaN or infinite where the arithmetic makes it so.
func (f Formula) At(p Point) float64 { return f.tree().at(&p) }

func (n *node) at(p *Point) float64 {
	switch {
	case n.op == opNumber:
		return n.value
	case n.op == opVariable:
		return p.get(n.uses)
	case n.right == nil:
		return apply(n.op, n.left.at(p), 0)
	}
	return apply(n.op, n.left.at(p), n.right.at(p))
}

func (p *Point) get(v Variable) float64 {
	switch v {
	case T:
		return p.T
	case Y:
		return p.Y
	case Lambda:
		return p.Lambda
	case Z:
		return p.Z
	case Regime:
		return p.Regime
	case Retention:
		return p.Retention
	case RetainedShare:
		return p.RetainedShare
	case Cover:
		return p.Cover
	case Ceded:
		return p.Ceded
	}
	return p.CededSquared
}

func apply(o op, a, b float64) float64 {
	switch o {
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return a / b
	case opPow:
		return math.Pow(a, b)
	case opMin:
		return min(a, b)
	case opMax:
		return max(a, b)
	case opExp:
		return math.Exp(a)
	case opLog:
		return math.Log(a)
	case opSqrt:
		return math.Sqrt(a)
	case opSin:
		return math.Sin(a)
	case opCos:
		return math.Cos(a)
	}
	return math.Abs(a)
}

// combine builds a node, folding it to a number where it has no variables.
func combine(o op, left, right *node) *node {
	n := &node{op: o, left: left, right: right, uses: left.uses}
	if right != nil {
		n.uses |= right.uses
	}
	if n.uses == 0 {
		return &node{value: n.at(nil)}
	}
	return n
}
