package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// pass is one run through a kernel's body. It assigns the vector registers itself, since avo's
// allocator would give AVX2 code the upper sixteen, which only AVX-512 has.
type pass struct {
	*assembler
	dry   bool // only count registers
	busy  []bool
	homes map[[2]int]int // of a value's copy
}

// The copies run in groups, each a part of the body behind the last. Neighbouring instructions are then of
// different kinds, and keep more of the processor's pipes busy. The numbers were the quickest on a Zen 5.
const staggeredGroups, usualStagger = 4, 0.18

// pass writes copies of the body for the vectors from first on, and gives the registers it needs.
func (a *assembler) pass(first, copies int, dry bool) int {
	p := &pass{assembler: a, dry: dry, busy: slices.Repeat([]bool{true}, a.reserved), homes: map[[2]int]int{}}
	lastUse := a.lastUses()
	groups := min(cmp.Or(a.groups, staggeredGroups), copies)
	// With AVX2's few copies, loading the constants again costs more than staggering gains, unless rows are loaded.
	if a.target == avx2 && !slices.ContainsFunc(a.body, func(s *step) bool { return s.op == "quad" }) {
		groups = 1
	}
	lag := int(cmp.Or(a.stagger, usualStagger) * float64(len(a.body)))
	for tick := range len(a.body) + groups*lag {
		for group := range groups {
			if i := tick - group*lag; i >= 0 && i < len(a.body) {
				p.stepCopies(i, first+group*copies/groups, (group+1)*copies/groups-group*copies/groups, lastUse)
			}
		}
	}
	if !dry && len(p.busy) > a.registers {
		panic(a.name + " needs too many registers")
	}
	return len(p.busy)
}

// broadcast loads a step's uniform operands, once for all copies.
func (p *pass) broadcast(s *step) []int {
	shared := slices.Repeat([]int{-1}, len(s.in))
	for j, v := range s.in {
		if v.uniform() && s.op != "row" && (s.op != "imul" || j < 2 || p.target == avx2) {
			shared[j] = p.take()
			p.do(build.VBROADCASTSD, address(v), p.v(shared[j]))
		}
	}
	return shared
}

func (p *pass) take() int {
	r := slices.Index(p.busy, false)
	if r < 0 {
		r = len(p.busy)
		p.busy = append(p.busy, false)
	}
	p.busy[r] = true
	return r
}

func (p *pass) free(registers ...int) {
	for _, r := range registers {
		if r >= 0 {
			p.busy[r] = false
		}
	}
}

func (p *pass) v(r int) reg.Register { return p.sized(r, p.spec) }

func (p *pass) sized(r int, spec reg.Spec) reg.Register { return vector(r%32, spec) }

func (p *pass) do(instruction func(...operand.Op), operands ...operand.Op) {
	if !p.dry {
		instruction(operands...)
	}
}

func (p *pass) element(array *param, n int) operand.Mem {
	if p.dry {
		return operand.Mem{}
	}
	return operand.Mem{Base: p.pointer(array), Index: p.index, Scale: 8, Disp: 8 * p.lanes * n}
}

var binary = map[string]func(...operand.Op){
	"add": build.VADDPD, "sub": build.VSUBPD, "mul": build.VMULPD, "div": build.VDIVPD, "min": build.VMINPD, "max": build.VMAXPD,
	"and": build.VANDPD, "or": build.VORPD, "xor": build.VXORPD, "iadd": build.VPADDQ, "isub": build.VPSUBQ,
	"ldexp": build.VSCALEFPD, "ldexp2": build.VSCALEFPS, "add2": build.VADDPS, "sub2": build.VSUBPS, "mul2": build.VMULPS, "max2": build.VMAXPS,
}

// step writes copy n of s, frees the dying registers, and gives those of the results.
func (p *pass) step(s *step, n int, in, dying []int) []int {
	if op, ok := strings.CutPrefix(s.op, "reduce-"); ok {
		parts := p.accumulators[s.param]
		sum := p.v(parts[n%len(parts)])
		p.do(binary[op], sum, p.v(in[0]), sum)
		p.free(dying...)
		return nil
	}
	if out := p.pairStep(s, n, in, dying); out != nil {
		return out
	}
	switch s.op {
	case "store":
		p.do(build.VMOVUPD, p.v(in[0]), p.element(s.param, n))
		p.free(dying...)
		return nil
	case "row":
		return p.row(s, n, in[0], dying)
	case "fma":
		return []int{p.fma(build.VFMADD213PD, build.VFMADD231PD, in, dying)}
	case "fma2":
		return []int{p.fma(build.VFMADD213PS, build.VFMADD231PS, in, dying)}
	case "ifLess", "ifEqual":
		return []int{p.choose(s.op, in, dying)}
	case "imul":
		return []int{p.multiply(in, dying)}
	}
	p.free(dying...)
	out := p.take()
	switch s.op {
	case "load":
		p.do(build.VMOVUPD, p.element(s.param, n), p.v(out))
	case "sqrt":
		p.do(build.VSQRTPD, p.v(in[0]), p.v(out))
	case "getexp":
		p.do(build.VGETEXPPD, p.v(in[0]), p.v(out))
	case "getexp2":
		p.do(build.VGETEXPPS, p.v(in[0]), p.v(out))
	case "atLeast2":
		const largerSize = operand.U8(0b1011) // without its sign
		p.do(build.VRANGEPS, largerSize, p.v(in[1]), p.v(in[0]), p.v(out))
	case "shl":
		p.do(build.VPSLLQ, operand.U8(s.shift), p.v(in[0]), p.v(out))
	case "shr":
		p.do(build.VPSRLQ, operand.U8(s.shift), p.v(in[0]), p.v(out))
	case "shr2":
		p.do(build.VPSRLD, operand.U8(s.shift), p.v(in[0]), p.v(out))
	case "float2":
		p.do(build.VCVTDQ2PS, p.v(in[0]), p.v(out))
	default:
		p.do(binary[s.op], p.v(in[1]), p.v(in[0]), p.v(out))
	}
	return []int{out}
}

// fma overwrites an operand that is no longer needed, or else a copy.
func (p *pass) fma(overFactor, overTerm func(...operand.Op), in, dying []int) int {
	a, b, z := in[0], in[1], in[2]
	if slices.Contains(dying, b) {
		a, b = b, a
	}
	out := a
	switch {
	case slices.Contains(dying, a):
		p.do(overFactor, p.v(z), p.v(b), p.v(out))
	case slices.Contains(dying, z):
		out = z
		p.do(overTerm, p.v(a), p.v(b), p.v(out))
	default:
		out = p.take()
		p.do(build.VMOVAPD, p.v(a), p.v(out))
		p.do(overFactor, p.v(z), p.v(b), p.v(out))
	}
	p.free(dying...)
	return out
}

func (p *pass) choose(op string, in, dying []int) int {
	predicate := operand.U8(0x11) // less, quiet
	if op == "ifEqual" {
		predicate = 0
	}
	if p.target == avx512 {
		p.do(build.VCMPPD, predicate, p.v(in[1]), p.v(in[0]), reg.K1)
		p.free(dying...)
		out := p.take()
		p.do(build.VBLENDMPD, p.v(in[2]), p.v(in[3]), reg.K1, p.v(out))
		return out
	}
	out := p.take()
	p.do(build.VCMPPD, predicate, p.v(in[1]), p.v(in[0]), p.v(out))
	if !p.dry {
		build.VBLENDVPD(p.v(out), p.v(in[2]), p.v(in[3]), p.v(out))
	}
	p.free(dying...)
	return out
}

// multiply builds the 64-bit product from 32-bit ones under AVX2, which has no instruction for it.
func (p *pass) multiply(in, dying []int) int {
	x, by := p.v(in[0]), p.v(in[1])
	if p.target == avx512 {
		p.free(dying...)
		out := p.take()
		p.do(build.VPMULLQ, by, x, p.v(out))
		return out
	}
	out, cross := p.take(), p.take()
	p.do(build.VPSRLQ, operand.U8(32), x, p.v(cross))
	p.do(build.VPMULUDQ, by, p.v(cross), p.v(cross))
	p.do(build.VPMULUDQ, p.v(in[2]), x, p.v(out))
	p.do(build.VPADDQ, p.v(out), p.v(cross), p.v(cross))
	p.do(build.VPSLLQ, operand.U8(32), p.v(cross), p.v(cross))
	p.do(build.VPMULUDQ, by, x, p.v(out))
	p.do(build.VPADDQ, p.v(cross), p.v(out), p.v(out))
	p.free(append(dying, cross)...)
	return out
}

// row loads each lane's four numbers whole and transposes them, which beats four gathers.
func (p *pass) row(s *step, n, offsetRegister int, dying []int) []int {
	var offsets operand.Mem
	if s.in[0].uniform() {
		offsets = p.element(s.in[0].param, n)
	} else {
		offsets = p.spill(offsetRegister, n)
	}
	p.free(dying...)
	r := []int{p.take(), p.take(), p.take(), p.take(), p.take()}
	spare := r[4]
	if !p.dry {
		p.loadRows(s.param, offsets, r)
	}
	// The even lanes' rows are in r[0] and r[2], and the odd lanes' in r[1] and r[3].
	p.do(build.VUNPCKLPD, p.v(r[1]), p.v(r[0]), p.v(spare))
	p.do(build.VUNPCKHPD, p.v(r[1]), p.v(r[0]), p.v(r[1]))
	p.do(build.VUNPCKLPD, p.v(r[3]), p.v(r[2]), p.v(r[0]))
	p.do(build.VUNPCKHPD, p.v(r[3]), p.v(r[2]), p.v(r[3]))
	if p.target == avx2 {
		p.free(r[2])
		return []int{spare, r[1], r[0], r[3]}
	}
	const even, odd = operand.U8(0x88), operand.U8(0xdd)
	p.do(build.VSHUFF64X2, even, p.v(r[0]), p.v(spare), p.v(r[2]))
	p.do(build.VSHUFF64X2, odd, p.v(r[0]), p.v(spare), p.v(r[0]))
	p.do(build.VSHUFF64X2, even, p.v(r[3]), p.v(r[1]), p.v(spare))
	p.do(build.VSHUFF64X2, odd, p.v(r[3]), p.v(r[1]), p.v(r[3]))
	p.free(r[1])
	return []int{r[2], spare, r[0], r[3]}
}

func (p *pass) loadRows(from *param, offsets operand.Mem, r []int) {
	base := p.pointer(from)
	for lane := range p.lanes {
		offset := build.GP64()
		build.MOVQ(offsets.Offset(8*lane), offset)
		at := operand.Mem{Base: base, Index: offset, Scale: 1}
		upper := lane&2 != 0
		if p.target == avx512 {
			if into := r[lane&1+lane&4/2]; upper {
				build.VINSERTF64X4(operand.U8(1), at, p.v(into), p.v(into))
			} else {
				build.VMOVUPD(at, p.sized(into, reg.S256))
			}
			continue
		}
		for half := range 2 {
			if into := r[lane&1+2*half]; upper {
				build.VINSERTF128(operand.U8(1), at.Offset(16*half), p.v(into), p.v(into))
			} else {
				build.VMOVUPD(at.Offset(16*half), p.sized(into, reg.S128))
			}
		}
	}
}

// spill stores copy n's offsets on the stack, from where they are read one by one.
func (p *pass) spill(offsets, n int) operand.Mem {
	if p.dry {
		return operand.Mem{}
	}
	// A store that straddles two cache lines can't be forwarded to the loads that follow.
	aligned := build.GP64()
	build.LEAQ(p.scratch.Offset(63), aligned)
	build.ANDQ(operand.I8(-64), aligned)
	at := operand.Mem{Base: aligned, Disp: 64 * (n % spillSlots)}
	build.VMOVUPD(p.v(offsets), at)
	return at
}

// stepCopies writes step i of the body for some copies.
func (p *pass) stepCopies(i, first, copies int, lastUse map[int]int) {
	s := p.body[i]
	shared := append(p.broadcast(s), p.pairTables(s)...)
	for n := first; n < first+copies; n++ {
		in, dying := slices.Clone(shared), []int(nil)
		for j, v := range s.in {
			if !v.uniform() {
				in[j] = p.homes[[2]int{v.id, n}]
				if lastUse[v.id] == i {
					dying = append(dying, in[j])
				}
			}
		}
		for j, r := range p.step(s, n, in, dying) {
			p.homes[[2]int{s.out[j].id, n}] = r
			p.busy[r] = lastUse[s.out[j].id] > i
		}
	}
	p.free(shared...)
}
