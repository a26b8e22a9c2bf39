package main

import (
	"math"
	"slices"
	"strings"
)

// A kernel is a loop body, written once, from which the AVX-512, AVX2, NEON and Go versions all come.
type kernel struct {
	name, doc string
	params    []*param
	body      []*step
	values    int
	wide      *kernel // the same for AVX-512, where it may take a shorter way to the same bits
	groups    int     // in place of staggeredGroups, where the body is too short to pay for loading its constants again
	isWide    bool
	stagger   float64 // in place of usualStagger, where another was measured to be quicker
	pauses    []int   // the steps at which AVX2 starts another loop
}

type paramKind int

const (
	floats      paramKind = iota // []float64, one a lane
	words                        // []uint64, one a lane
	table                        // []float64, read at computed byte offsets
	polynomials                  // *Polynomials
	scalar                       // float64
	word                         // uint64
	accumulator                  // *[8]float64, carried through the loop
)

type param struct {
	name string
	kind paramKind
}

// A value is 64 bits in each lane. One that is the same in all lanes has no id.
type value struct {
	id       int
	integer  bool
	constant uint64
	param    *param
}

func (v value) uniform() bool { return v.id == 0 }

type step struct {
	op    string
	out   []value
	in    []value
	param *param
	shift int
	held  *param // an array that has the step's operand too, or nil
}

var kernels []*kernel

// k is the kernel being defined.
var k *kernel

// define adds a kernel. Its parameters come in the order in which body declares them.
func define(name, doc string, body func()) {
	wide := &kernel{name: name, isWide: true}
	k = wide
	body()
	k = &kernel{name: name, doc: doc, wide: wide}
	body()
	kernels = append(kernels, k)
}

func (kn *kernel) private(suffix string) string {
	return strings.ToLower(kn.name[:1]) + kn.name[1:] + suffix
}

// lastUses gives, by a value's id, the last step that needs it.
func (kn *kernel) lastUses() map[int]int {
	last := map[int]int{}
	for i, s := range kn.body {
		for _, v := range slices.Concat(s.out, s.in) {
			last[v.id] = i
		}
	}
	return last
}

// pause ends a loop over all the lanes under AVX2, whose registers hold too few copies of a long body to hide
// its latency. Only arrays carry values past it.
func pause() { k.pauses = append(k.pauses, len(k.body)) }

// relay takes a value past a pause, in an array. AVX-512 keeps it in its register.
func relay(through *param, v value) value {
	if k.isWide {
		return v
	}
	store(through, v)
	pause()
	return load(through)
}

// sections cuts the kernel at its pauses.
func (kn *kernel) sections() []*kernel {
	var all []*kernel
	from := 0
	for _, to := range append(slices.Clone(kn.pauses), len(kn.body)) {
		section := *kn
		section.body = kn.body[from:to]
		all = append(all, &section)
		from = to
	}
	return all
}

func declare(name string, kind paramKind) *param {
	p := &param{name: name, kind: kind}
	k.params = append(k.params, p)
	return p
}

func array(name string) *param     { return declare(name, floats) }
func wordArray(name string) *param { return declare(name, words) }
func tableOf(name string) *param   { return declare(name, table) }
func carried(name string) *param   { return declare(name, accumulator) }
func input(name string) value      { return load(array(name)) }
func number(name string) value     { return value{param: declare(name, scalar)} }
func integer(name string) value    { return value{param: declare(name, word), integer: true} }

func c(x float64) value   { return value{constant: math.Float64bits(x)} }
func bits(x uint64) value { return value{constant: x, integer: true} }

func emit(s *step, results int, integer bool) []value {
	for range results {
		k.values++
		s.out = append(s.out, value{id: k.values, integer: integer})
	}
	k.body = append(k.body, s)
	return s.out
}

func floatOp(op string, in ...value) value { return emit(&step{op: op, in: in}, 1, false)[0] }
func wordOp(op string, in ...value) value  { return emit(&step{op: op, in: in}, 1, true)[0] }

func load(p *param) value     { return emit(&step{op: "load", param: p}, 1, p.kind == words)[0] }
func store(p *param, v value) { emit(&step{op: "store", param: p, in: []value{v}}, 0, false) }

// reduce folds v into the accumulator's lane with "add", "min", "max", or "add2" for a pair.
func reduce(p *param, op string, v value) {
	emit(&step{op: "reduce-" + op, param: p, in: []value{v}}, 0, false)
}

func add(a, b value) value    { return floatOp("add", a, b) }
func sub(a, b value) value    { return floatOp("sub", a, b) }
func mul(a, b value) value    { return floatOp("mul", a, b) }
func div(a, b value) value    { return floatOp("div", a, b) }
func sqrt(a value) value      { return floatOp("sqrt", a) }
func fma(a, b, z value) value { return floatOp("fma", a, b, z) }

// least and most give b where either is NaN, as the processor does.
func least(a, b value) value { return floatOp("min", a, b) }
func most(a, b value) value  { return floatOp("max", a, b) }

func ifLess(a, b, yes, no value) value  { return floatOp("ifLess", a, b, yes, no) }
func ifEqual(a, b, yes, no value) value { return floatOp("ifEqual", a, b, yes, no) }

func and(a, b value) value  { return wordOp("and", a, b) }
func or(a, b value) value   { return wordOp("or", a, b) }
func xor(a, b value) value  { return wordOp("xor", a, b) }
func iadd(a, b value) value { return wordOp("iadd", a, b) }
func isub(a, b value) value { return wordOp("isub", a, b) }

// imul keeps the low 64 bits of the product.
func imul(a value, by uint64) value { return wordOp("imul", a, bits(by), bits(by>>32)) }

func shl(a value, n int) value { return emit(&step{op: "shl", in: []value{a}, shift: n}, 1, true)[0] }
func shr(a value, n int) value { return emit(&step{op: "shr", in: []value{a}, shift: n}, 1, true)[0] }

// row reads the four numbers at a byte offset into a table.
func row(p *param, offset value) []value {
	return emit(&step{op: "row", param: p, in: []value{offset}}, 4, false)
}

// rowAt is row with the offsets in an array, which spares the trip through the stack.
func rowAt(p, offsets *param) []value {
	return emit(&step{op: "row", param: p, in: []value{{param: offsets}}}, 4, false)
}
