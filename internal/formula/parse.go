package formula

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"
)

// Limits on a formula, well above real use.
const (
	MaxLength = 4000
	MaxDepth  = 100
)

var operators = map[string]op{"+": opAdd, "-": opSub, "*": opMul, "/": opDiv, "^": opPow, "**": opPow}

var functions = map[string]op{
	"exp": opExp, "log": opLog, "sqrt": opSqrt, "sin": opSin, "cos": opCos, "abs": opAbs, "min": opMin, "max": opMax,
}

var errSyntax = errors.New("a formula has only numbers, variables, + - * / ^, exp log sqrt sin cos abs min max, and pi")

// scope says what the names in a formula may stand for.
type scope struct {
	allowed Variable
	bound   map[string]Formula
}

// Parse reads a formula that may use the allowed variables.
func Parse(text string, allowed Variable) (Formula, error) {
	return scope{allowed: allowed}.parse(text)
}

// Compose reads a formula in which each bound name stands for another formula.
func Compose(text string, bound map[string]Formula) (Formula, error) {
	return scope{allowed: T | Y | Lambda | Z, bound: bound}.parse(text)
}

func (s scope) parse(text string) (Formula, error) {
	if len(text) > MaxLength {
		return Formula{}, fmt.Errorf("the formula has %d characters, but the limit is %d", len(text), MaxLength)
	}
	plain, err := plainArithmetic(text)
	if err != nil {
		return Formula{}, err
	}
	tree, err := parser.Parse(plain)
	if err != nil {
		return Formula{}, explain(err, plain)
	}
	root, err := s.convert(tree.Node, 0)
	if err != nil {
		return Formula{}, err
	}
	return Formula{text: text, root: root}, nil
}

func (s scope) convert(from ast.Node, depth int) (*node, error) {
	if depth > MaxDepth {
		return nil, fmt.Errorf("the formula is nested more than %d deep, counting each term of a sum or product", MaxDepth)
	}
	switch n := from.(type) {
	case *ast.IntegerNode:
		return &node{value: float64(n.Value)}, nil
	case *ast.FloatNode:
		return &node{value: n.Value}, nil
	case *ast.IdentifierNode:
		return s.identifier(n.Value)
	case *ast.UnaryNode:
		if sign, ok := map[string]float64{"+": 1, "-": -1}[n.Operator]; ok {
			return s.fold(opMul, []ast.Node{&ast.FloatNode{Value: sign}, n.Node}, depth)
		}
	case *ast.BinaryNode:
		if o, ok := operators[n.Operator]; ok {
			return s.fold(o, []ast.Node{n.Left, n.Right}, depth)
		}
	case *ast.BuiltinNode:
		return s.call(n.Name, n.Arguments, depth)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return s.call(callee.Value, n.Arguments, depth)
		}
	}
	return nil, errSyntax
}

func (s scope) identifier(name string) (*node, error) {
	if f, ok := s.bound[name]; ok {
		return f.tree(), nil
	}
	if name == "pi" {
		return &node{value: math.Pi}, nil
	}
	var names []string
	for _, v := range variables {
		if s.allowed&v.variable == 0 {
			continue
		}
		if v.name == name {
			return &node{op: opVariable, uses: v.variable}, nil
		}
		names = append(names, v.name)
	}
	if _, isFunction := functions[name]; isFunction {
		return nil, fmt.Errorf("%s is a function, so brackets must follow it", name)
	}
	if name == "e" {
		return nil, errors.New(`unknown variable "e": write e^x as exp(x)`)
	}
	if names == nil {
		return nil, fmt.Errorf("unknown variable %q: none can be used here", name)
	}
	return nil, fmt.Errorf("unknown variable %q: a formula here may use %s", name, strings.Join(names, ", "))
}

func (s scope) call(name string, arguments []ast.Node, depth int) (*node, error) {
	o, known := functions[name]
	switch {
	case !known:
		return nil, fmt.Errorf("unknown function %q: there are exp, log, sqrt, sin, cos, abs, min and max", name)
	case o == opMin || o == opMax:
		if len(arguments) < 2 {
			return nil, fmt.Errorf("%s takes two or more arguments", name)
		}
		return s.fold(o, arguments, depth+len(arguments)-2)
	case len(arguments) != 1:
		return nil, fmt.Errorf("%s takes one argument", name)
	}
	argument, err := s.convert(arguments[0], depth+1)
	if err != nil {
		return nil, err
	}
	return combine(o, argument, nil), nil
}

// fold joins the operands from the left.
func (s scope) fold(o op, operands []ast.Node, depth int) (*node, error) {
	var joined *node
	for _, operand := range operands {
		next, err := s.convert(operand, depth+1)
		if err != nil {
			return nil, err
		}
		if joined != nil {
			next = combine(o, joined, next)
		}
		joined = next
	}
	return joined, nil
}
