package main

import (
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unpairOrders has, for each target, the permutation that moves all the pairs' first numbers to the low half.
var unpairOrders = map[target]operand.Mem{}

func unpairPool() {
	for _, t := range []target{avx512, avx2} {
		unpairOrders[t] = build.GLOBL("unpair"+t.suffix, build.RODATA|build.NOPTR)
		for i := range 2 * t.lanes {
			build.DATA(4*i, operand.U32(2*(i%t.lanes)+i/t.lanes))
		}
	}
}

// pairTables loads what a step on pairs needs beside its operands, once for all copies.
func (p *pass) pairTables(s *step) []int {
	switch s.op {
	case "unpair":
		order := p.take()
		p.do(build.VMOVUPS, unpairOrders[p.target], p.v(order))
		return []int{order}
	case "coefficient":
		halves := []int{p.take(), p.take()}
		for i := 0; i < len(halves) && !p.dry; i++ {
			build.VMOVUPS(operand.Mem{Base: p.pointer(s.param), Disp: 4*polynomialRows*s.shift + 64*i}, p.v(halves[i]))
		}
		return halves
	}
	return nil
}

// pairStep is step for the operations that move a pair's halves about. It gives nil for any other.
func (p *pass) pairStep(s *step, n int, in, dying []int) []int {
	half := map[target]reg.Spec{avx512: reg.S256, avx2: reg.S128}[p.target]
	switch s.op {
	case "unpair":
		p.free(dying...)
		first, second := p.take(), p.take()
		p.do(build.VPERMPS, p.v(in[0]), p.v(in[1]), p.v(second))
		p.do(build.VCVTPS2PD, p.sized(second, half), p.v(first))
		extract := map[target]func(...operand.Op){avx512: build.VEXTRACTF64X4, avx2: func(o ...operand.Op) { build.VEXTRACTF128(o[0], o[1], o[2]) }}
		p.do(extract[p.target], operand.U8(1), p.v(second), p.sized(second, half))
		p.do(build.VCVTPS2PD, p.sized(second, half), p.v(second))
		return []int{first, second}
	case "twice":
		p.free(dying...)
		out := p.take()
		narrow := map[target]func(...operand.Op){avx512: build.VCVTPD2PS, avx2: build.VCVTPD2PSY}
		p.do(narrow[p.target], p.v(in[0]), p.sized(out, half))
		p.do(build.VPMOVZXDQ, p.sized(out, half), p.v(out))
		p.do(build.VMOVSLDUP, p.v(out), p.v(out))
		return []int{out}
	case "splice":
		const firstWhereSecond = operand.U8(0xe2) // the truth table of "a where mask, else b"
		out := p.overwritable(in[1], dying)
		p.do(build.VPTERNLOGQ, firstWhereSecond, p.v(in[2]), p.v(in[0]), p.v(out))
		p.free(dying...)
		return []int{out}
	case "coefficient":
		out := p.overwritable(in[0], dying)
		p.do(build.VPERMI2PS, p.v(in[2]), p.v(in[1]), p.v(out))
		return []int{out}
	case "quad":
		return p.quad(s, n, dying)
	}
	return nil
}

// overwritable is a register itself if it is dying, and else a copy.
func (p *pass) overwritable(r int, dying []int) int {
	if slices.Contains(dying, r) {
		return r
	}
	out := p.take()
	p.do(build.VMOVAPD, p.v(r), p.v(out))
	return out
}

// quad loads four coefficients of each of eight rows, and transposes them. Only AVX2 comes here.
func (p *pass) quad(s *step, n int, dying []int) []int {
	offsets := p.element(s.held, n)
	p.free(dying...)
	r := []int{p.take(), p.take(), p.take(), p.take(), p.take()}
	for i := 0; i < 2*p.lanes && !p.dry; i++ {
		offset := build.GP64()
		build.MOVL(offsets.Offset(4*i), offset.As32())
		at := operand.Mem{Base: p.pointer(s.param), Index: offset, Scale: 1, Disp: polynomialRowsStart + 4*s.shift}
		if i < 4 {
			build.VMOVUPS(at, p.sized(r[i], reg.S128))
		} else {
			build.VINSERTF128(operand.U8(1), at, p.v(r[i-4]), p.v(r[i-4]))
		}
	}
	p.do(build.VUNPCKLPS, p.v(r[1]), p.v(r[0]), p.v(r[4]))
	p.do(build.VUNPCKHPS, p.v(r[1]), p.v(r[0]), p.v(r[1]))
	p.do(build.VUNPCKLPS, p.v(r[3]), p.v(r[2]), p.v(r[0]))
	p.do(build.VUNPCKHPS, p.v(r[3]), p.v(r[2]), p.v(r[3]))
	p.do(build.VUNPCKLPD, p.v(r[0]), p.v(r[4]), p.v(r[2]))
	p.do(build.VUNPCKHPD, p.v(r[0]), p.v(r[4]), p.v(r[0]))
	p.do(build.VUNPCKLPD, p.v(r[3]), p.v(r[1]), p.v(r[4]))
	p.do(build.VUNPCKHPD, p.v(r[3]), p.v(r[1]), p.v(r[3]))
	p.free(r[1])
	return []int{r[2], r[0], r[4], r[3]}
}
