package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A target is an instruction set.
type target struct {
	suffix    string
	lanes     int
	registers int
	spec      reg.Spec
}

var (
	avx512 = target{"AVX512", 8, 32, reg.S512}
	avx2   = target{"AVX2", 4, 16, reg.S256}
)

// logicalLanes is the width that every version imitates, so that sums fold in one order.
const logicalLanes = 8

const maxCopies = 8

// middleCopies serve what a wide loop leaves, where it doesn't divide the usual number of lanes.
const middleCopies = 4

// spillSlots is how many vectors of offsets the stack holds. Each is read before the next is written.
const spillSlots = 8

// assembler writes one kernel for one target.
type assembler struct {
	target
	*kernel
	index        reg.Register
	pointers     map[*param]reg.Register
	accumulators map[*param][]int
	reserved     int
	scratch      operand.Mem
}

func signature(kn *kernel) string {
	list := []string{"n int"}
	for _, p := range kn.params {
		list = append(list, p.name+" "+[...]string{"*float64", "*uint64", "*float64", "*float32", "float64", "uint64", "*[8]float64"}[p.kind])
	}
	return "func(" + strings.Join(list, ", ") + ")"
}

func assemble(kn *kernel, t target) {
	if t == avx512 {
		kn = kn.wide
	}
	build.TEXT(kn.private(t.suffix), build.NOSPLIT, signature(kn))
	build.Pragma("noescape")
	a := &assembler{target: t, kernel: kn, pointers: map[*param]reg.Register{}, accumulators: map[*param][]int{}}
	for _, s := range kn.body {
		if s.op == "row" && !s.in[0].uniform() {
			a.scratch = build.AllocLocal(64 * (spillSlots + 1))
			break
		}
	}
	a.prologue()
	sections := []*kernel{kn}
	if t == avx2 {
		sections = kn.sections()
	}
	for i, section := range sections {
		a.kernel = section
		a.loops(strconv.Itoa(i + 1))
	}
	a.eachAccumulator(func(r reg.Register, m operand.Mem) { build.VMOVUPD(r, m) })
	build.VZEROUPPER()
	build.RET()
}

// loops takes the body over all the lanes, with as many copies at a time as fit. Its labels end in the suffix.
func (a *assembler) loops(suffix string) {
	a.index = build.GP64()
	build.XORQ(a.index, a.index)
	left := build.Load(build.Param("n"), build.GP64())
	copies := maxCopies
	for copies > 1 && !a.fits(copies) {
		copies = max(copies-2, 1)
	}
	if copies*a.lanes > logicalLanes {
		a.loop("wide"+suffix, left, copies, copies*a.lanes)
	}
	if copies%middleCopies != 0 && copies > middleCopies && a.fits(middleCopies) {
		a.loop("middle"+suffix, left, middleCopies, middleCopies*a.lanes)
	}
	a.loop("narrow"+suffix, left, min(copies, logicalLanes/a.lanes), logicalLanes)
}

func (a *assembler) prologue() {
	const pointerRegisters = 8 // further pointers are read from the frame at each use
	for _, p := range a.params {
		switch {
		case p.kind == accumulator:
			for range logicalLanes / a.lanes {
				a.accumulators[p] = append(a.accumulators[p], a.reserved)
				a.reserved++
			}
		case p.kind <= polynomials && len(a.pointers) < pointerRegisters:
			a.pointers[p] = a.pointer(p)
		}
	}
	a.eachAccumulator(func(r reg.Register, m operand.Mem) { build.VMOVUPD(m, r) })
}

func (a *assembler) eachAccumulator(move func(reg.Register, operand.Mem)) {
	for _, p := range a.params {
		for part, r := range a.accumulators[p] {
			move(vector(r, a.spec), operand.Mem{Base: a.pointer(p), Disp: 8 * a.lanes * part})
		}
	}
}

func (a *assembler) pointer(p *param) reg.Register {
	if r, ok := a.pointers[p]; ok {
		return r
	}
	return build.Load(build.Param(p.name), build.GP64())
}

// loop runs the body while width lanes are left, with copies of it interleaved to hide latency.
func (a *assembler) loop(label string, left reg.Register, copies, width int) {
	build.Label(label)
	build.CMPQ(left, operand.U32(width))
	build.JLT(operand.LabelRef(label + "Done"))
	for first := 0; first < width/a.lanes; first += copies {
		a.pass(first, copies, false)
	}
	build.ADDQ(operand.U32(width), a.index)
	build.SUBQ(operand.U32(width), left)
	build.JMP(operand.LabelRef(label))
	build.Label(label + "Done")
}

func (a *assembler) fits(copies int) bool { return a.pass(0, copies, true) <= a.registers }

func vector(i int, spec reg.Spec) reg.Register {
	r := reg.Vector.Lookup(reg.Index(i), spec)
	if r == nil {
		panic(fmt.Sprintf("no vector register %d", i))
	}
	return r
}

var constants = map[uint64]operand.Mem{}

// constantPool must be complete before the first function starts.
func constantPool() {
	pool := build.GLOBL("constants", build.RODATA|build.NOPTR)
	for _, kn := range kernels {
		for _, s := range slices.Concat(kn.body, kn.wide.body) {
			for _, v := range s.in {
				if _, seen := constants[v.constant]; v.uniform() && v.param == nil && !seen {
					build.DATA(8*len(constants), operand.U64(v.constant))
					constants[v.constant] = pool.Offset(8 * len(constants))
				}
			}
		}
	}
}

func address(v value) operand.Op {
	if v.param == nil {
		return constants[v.constant]
	}
	basic, err := build.Param(v.param.name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// assembleBelow writes the one kernel whose result is bits rather than lanes.
func assembleBelow(t target) {
	build.TEXT("below"+t.suffix, build.NOSPLIT, "func(n int, mask *byte, x *float64, limit float64)")
	build.Pragma("noescape")
	left := build.Load(build.Param("n"), build.GP64())
	mask := build.Load(build.Param("mask"), build.GP64())
	x := operand.Mem{Base: build.Load(build.Param("x"), build.GP64())}
	limit := vector(0, t.spec)
	found := vector(1, t.spec)
	flags := build.GP32()
	build.VBROADCASTSD(address(value{param: &param{name: "limit"}}), limit)
	const greater = operand.U8(0x1e)
	build.Label("loop")
	if t == avx512 {
		build.VCMPPD(greater, x, limit, reg.K1)
		build.KMOVW(reg.K1, flags)
	} else {
		upper := build.GP32()
		build.VCMPPD(greater, x, limit, found)
		build.VMOVMSKPD(found, flags)
		build.VCMPPD(greater, x.Offset(32), limit, found)
		build.VMOVMSKPD(found, upper)
		build.SHLL(operand.U8(4), upper)
		build.ORL(upper, flags)
	}
	build.MOVB(flags.As8(), operand.Mem{Base: mask})
	build.INCQ(mask)
	build.ADDQ(operand.U8(64), x.Base)
	build.SUBQ(operand.U8(logicalLanes), left)
	build.JGT(operand.LabelRef("loop"))
	build.VZEROUPPER()
	build.RET()
}

// assemblePrefetch writes a function that asks for some cache lines, and doesn't wait for them.
func assemblePrefetch() {
	build.TEXT("prefetch", build.NOSPLIT, "func(lines int, from *float64)")
	build.Pragma("noescape")
	left := build.Load(build.Param("lines"), build.GP64())
	line := operand.Mem{Base: build.Load(build.Param("from"), build.GP64())}
	build.Label("loop")
	build.PREFETCHT1(line)
	build.ADDQ(operand.U8(64), line.Base)
	build.DECQ(left)
	build.JGT(operand.LabelRef("loop"))
	build.RET()
}
