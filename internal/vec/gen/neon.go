package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// A NEON vector has two lanes, so four copies of a body make up the logical width.
const (
	neonLanes     = 2
	neonCopies    = logicalLanes / neonLanes
	neonRegisters = 32
	neonBytes     = 8 * neonLanes
)

// The general registers. Each pointer among a kernel's parameters has one too, from R1 up.
const (
	lanesLeft     = "R0"
	constantsBase = "R21"
	addressTemp   = "R19"
)

// neonWriter writes one kernel for arm64, as text. avo knows only x86.
type neonWriter struct {
	source
	*kernel
	pool         *[]uint64
	pointers     map[*param]string
	accumulators map[*param][]int
	busy         []bool
	homes        map[[2]int]int // of a value's copy
}

// writeNEON writes the assembly, and the declarations for arm64 and for the rest.
func writeNEON() error {
	var text, declared, other source
	var pool []uint64
	text.line("#include \"textflag.h\"")
	declared.line("package vec")
	other.line("//go:build !arm64\n\npackage vec\n\n// These are never called: the level is not NEON.")
	for _, kn := range kernels {
		head := kn.private("NEON") + strings.TrimPrefix(signature(kn), "func")
		declared.line("\n//go:noescape\nfunc %s", head)
		other.line("\nfunc %s {}", head)
		for copies := neonCopies; ; copies /= 2 {
			w := &neonWriter{kernel: kn, pool: &pool}
			if w.function(copies); len(w.busy) <= neonRegisters {
				text.WriteString(w.String())
				break
			} else if copies == 1 {
				return fmt.Errorf("%s needs too many registers", kn.name)
			}
		}
	}
	text.line("")
	for i, constant := range pool {
		for lane := range neonLanes {
			text.line("DATA constants<>+%d(SB)/8, $%#016x", neonBytes*i+8*lane, constant)
		}
	}
	text.line("GLOBL constants<>(SB), RODATA|NOPTR, $%d", neonBytes*len(pool))
	if err := os.WriteFile("kernels_arm64.s", []byte(header+text.String()), 0o644); err != nil {
		return err
	}
	if err := declared.save("kernels_arm64.go"); err != nil {
		return err
	}
	return other.save("kernels_without_neon.go")
}

// argument is where the caller put a parameter. The count of lanes comes first, and all take eight bytes.
func (w *neonWriter) argument(p *param) string {
	return fmt.Sprintf("%s+%d(FP)", p.name, 8+8*slices.Index(w.params, p))
}

// function writes the kernel with so many copies of its body interleaved.
func (w *neonWriter) function(copies int) {
	w.pointers, w.accumulators, w.homes = map[*param]string{}, map[*param][]int{}, map[[2]int]int{}
	w.line("\nTEXT ·%s(SB), NOSPLIT, $0-%d", w.private("NEON"), 8+8*len(w.params))
	w.line("\tMOVD n+0(FP), %s\n\tMOVD $constants<>(SB), %s", lanesLeft, constantsBase)
	for _, p := range w.params {
		if p.kind == scalar || p.kind == word {
			continue
		}
		w.pointers[p] = fmt.Sprint("R", 1+len(w.pointers))
		w.line("\tMOVD %s, %s", w.argument(p), w.pointers[p])
		for part := 0; p.kind == accumulator && part < neonCopies; part++ {
			w.accumulators[p] = append(w.accumulators[p], w.read(w.pointers[p], neonBytes*part))
		}
	}
	w.line("loop:")
	for first := 0; first < neonCopies; first += copies {
		w.pass(first, copies)
	}
	for _, p := range w.params {
		if p.kind <= words {
			w.line("\tADD $%d, %s", 8*logicalLanes, w.pointers[p])
		}
	}
	w.line("\tSUBS $%d, %s\n\tBGT loop", logicalLanes, lanesLeft)
	for _, p := range w.params {
		for part, r := range w.accumulators[p] {
			w.line("\tFMOVQ F%d, %d(%s)", r, neonBytes*part, w.pointers[p])
		}
	}
	w.line("\tRET")
}

func (w *neonWriter) pass(first, copies int) {
	lastUse := w.lastUses()
	for i, s := range w.body {
		shared := w.broadcast(s)
		for n := first; n < first+copies; n++ {
			in, dying := slices.Clone(shared), []int(nil)
			for j, v := range s.in {
				if v.uniform() {
					continue
				}
				in[j] = w.homes[[2]int{v.id, n}]
				if lastUse[v.id] == i {
					dying = append(dying, in[j])
				}
			}
			out := w.step(s, n, in, dying)
			w.free(dying...)
			for j, r := range out {
				w.homes[[2]int{s.out[j].id, n}] = r
				w.busy[r] = lastUse[s.out[j].id] > i
			}
		}
		w.free(shared...)
	}
}

// broadcast loads a step's uniform operands, once for all copies.
func (w *neonWriter) broadcast(s *step) []int {
	shared := slices.Repeat([]int{-1}, len(s.in))
	for j, v := range s.in {
		switch {
		case !v.uniform() || s.op == "row" || s.op == "imul" && j == 2:
		case v.param != nil:
			shared[j] = w.take()
			w.line("\tFMOVD %s, F%d\n\tVDUP V%[2]d.D[0], V%[2]d.D2", w.argument(v.param), shared[j])
		default:
			if !slices.Contains(*w.pool, v.constant) {
				*w.pool = append(*w.pool, v.constant)
			}
			shared[j] = w.read(constantsBase, neonBytes*slices.Index(*w.pool, v.constant))
		}
	}
	return shared
}

func (w *neonWriter) take() int {
	r := slices.Index(w.busy, false)
	if r < 0 {
		r = len(w.busy)
		w.busy = append(w.busy, false)
	}
	w.busy[r] = true
	return r
}

func (w *neonWriter) free(registers ...int) {
	for _, r := range registers {
		if r >= 0 {
			w.busy[r] = false
		}
	}
}

// read loads a vector into a new register.
func (w *neonWriter) read(base string, offset int) int {
	r := w.take()
	w.line("\tFMOVQ %d(%s), F%d", offset, base, r)
	return r
}
