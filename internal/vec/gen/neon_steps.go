package main

import (
	"slices"
	"strings"
)

// Go's assembler lacks most of NEON, so instructions are written as words. These are their encodings in Arm's
// manual, without the registers. The suffix is the arrangement: two lanes of 64 bits, or four of 32.
var neonWords = map[string]uint32{
	"fadd.2d": 0x4e60d400, "fsub.2d": 0x4ee0d400, "fmul.2d": 0x6e60dc00, "fdiv.2d": 0x6e60fc00, "fsqrt.2d": 0x6ee1f800,
	"fmla.2d": 0x4e60cc00, "fcmgt.2d": 0x6ee0e400, "fcmeq.2d": 0x4e60e400,
	"fadd.4s": 0x4e20d400, "fsub.4s": 0x4ea0d400, "fmul.4s": 0x6e20dc00, "fmla.4s": 0x4e20cc00, "scvtf.4s": 0x4e21d800,
	"and": 0x4e201c00, "orr": 0x4ea01c00, "eor": 0x6e201c00, "bsl": 0x6e601c00, "add.2d": 0x4ee08400, "sub.2d": 0x6ee08400,
	"umax.4s": 0x6ea06400, "mul.4s": 0x4ea09c00, "rev64.4s": 0x4ea00800, "uaddlp": 0x6ea02800, "umlal": 0x2ea08000,
	"xtn": 0x0ea12800, "fcvtn": 0x0e616800, "fcvtl": 0x0e617800, "shl": 0x4f005400, "ushr": 0x6f000400,
	"zip1.2d": 0x4ec03800, "zip2.2d": 0x4ec07800, "zip1.4s": 0x4e803800, "uzp1.4s": 0x4e801800, "uzp2.4s": 0x4e805800,
	"trn1.4s": 0x4e802800, "trn2.4s": 0x4e806800,
}

// neonPlain has the operations that are one instruction.
var neonPlain = map[string]string{
	"add": "fadd.2d", "sub": "fsub.2d", "mul": "fmul.2d", "div": "fdiv.2d", "sqrt": "fsqrt.2d",
	"and": "and", "or": "orr", "xor": "eor", "iadd": "add.2d", "isub": "sub.2d",
	"add2": "fadd.4s", "sub2": "fsub.4s", "mul2": "fmul.4s", "max2": "umax.4s", "float2": "scvtf.4s",
}

// into writes an instruction, and gives its destination. For a shift, the second source is the encoded distance.
func (w *neonWriter) into(destination int, name string, sources ...int) int {
	word, known := neonWords[name]
	if !known {
		panic(w.name + " has an operation that NEON lacks")
	}
	word |= uint32(destination)
	for i, source := range sources {
		word |= uint32(source) << [...]int{5, 16}[i]
	}
	w.line("\tWORD $%#08x // %s %d %v", word, name, destination, sources)
	return destination
}

// do is into for a new register.
func (w *neonWriter) do(name string, sources ...int) int { return w.into(w.take(), name, sources...) }

// step writes copy n of s, and gives the registers of its results.
func (w *neonWriter) step(s *step, n int, in, dying []int) []int {
	if op, ok := strings.CutPrefix(s.op, "reduce-"); ok {
		sum := w.accumulators[s.param][n]
		next := w.single(&step{op: op}, n, []int{in[0], sum}, nil)
		w.into(sum, "orr", next, next)
		w.free(next)
		return nil
	}
	switch s.op {
	case "store":
		w.line("\tFMOVQ F%d, %d(%s)", in[0], neonBytes*n, w.pointers[s.param])
		return nil
	case "row":
		return w.row(s, n, in[0])
	case "quad":
		return w.quad(s, in[0])
	case "unpair":
		first, second := w.do("uzp1.4s", in[0], in[0]), w.do("uzp2.4s", in[0], in[0])
		return []int{w.into(first, "fcvtl", first), w.into(second, "fcvtl", second)}
	}
	return []int{w.single(s, n, in, dying)}
}

// single is step for an operation with one result.
func (w *neonWriter) single(s *step, n int, in, dying []int) int {
	switch s.op {
	case "load":
		return w.read(w.pointers[s.param], neonBytes*n)
	case "min": // NEON's own minimum treats NaN otherwise than the twins do
		return w.into(w.do("fcmgt.2d", in[1], in[0]), "bsl", in[0], in[1])
	case "max":
		return w.into(w.do("fcmgt.2d", in[0], in[1]), "bsl", in[0], in[1])
	case "ifLess":
		return w.into(w.do("fcmgt.2d", in[1], in[0]), "bsl", in[2], in[3])
	case "ifEqual":
		return w.into(w.do("fcmeq.2d", in[0], in[1]), "bsl", in[2], in[3])
	case "fma", "fma2":
		sum := in[2]
		if !slices.Contains(dying, sum) {
			sum = w.do("orr", sum, sum)
		}
		return w.into(sum, map[string]string{"fma": "fmla.2d", "fma2": "fmla.4s"}[s.op], in[0], in[1])
	case "shl":
		return w.do("shl", in[0], 64+s.shift)
	case "shr":
		return w.do("ushr", in[0], 128-s.shift)
	case "shr2":
		return w.do("ushr", in[0], 64-s.shift)
	case "twice":
		narrow := w.do("fcvtn", in[0])
		return w.into(narrow, "zip1.4s", narrow, narrow)
	case "imul":
		return w.multiply(in[0], in[1])
	}
	return w.do(neonPlain[s.op], in...)
}

// multiply builds the 64-bit product from 32-bit ones, as NEON has no instruction for it.
func (w *neonWriter) multiply(x, by int) int {
	product := w.do("rev64.4s", x)
	w.into(product, "mul.4s", product, by)
	w.into(product, "uaddlp", product)
	w.into(product, "shl", product, 64+32)
	lowX, lowBy := w.do("xtn", x), w.do("xtn", by)
	w.free(lowX, lowBy)
	return w.into(product, "umlal", lowX, lowBy)
}

// row loads each lane's four numbers whole, and transposes them.
func (w *neonWriter) row(s *step, n, offsets int) (columns []int) {
	var halves [2][]int
	for lane := range neonLanes {
		if s.in[0].uniform() {
			w.line("\tMOVD %d(%s), %s", neonBytes*n+8*lane, w.pointers[s.in[0].param], addressTemp)
		} else {
			w.line("\tVMOV V%d.D[%d], %s", offsets, lane, addressTemp)
		}
		w.line("\tADD %s, %s", w.pointers[s.param], addressTemp)
		for half := range halves {
			halves[half] = append(halves[half], w.read(addressTemp, neonBytes*half))
		}
	}
	for _, half := range halves {
		columns = append(columns, w.do("zip1.2d", half...), w.do("zip2.2d", half...))
		w.free(half...)
	}
	return columns
}

// quad loads four coefficients of each of four rows, and transposes them.
func (w *neonWriter) quad(s *step, offsets int) (columns []int) {
	var rows, mixed []int
	for half := range 2 * neonLanes {
		w.line("\tVMOV V%d.S[%d], %s", offsets, half, addressTemp)
		w.line("\tADD %s, %s", w.pointers[s.param], addressTemp)
		rows = append(rows, w.read(addressTemp, polynomialRowsStart+4*s.shift))
	}
	for two := range slices.Chunk(rows, 2) {
		mixed = append(mixed, w.do("trn1.4s", two...), w.do("trn2.4s", two...))
		w.free(two...)
	}
	for _, zip := range []string{"zip1.2d", "zip2.2d"} {
		columns = append(columns, w.do(zip, mixed[0], mixed[2]), w.do(zip, mixed[1], mixed[3]))
	}
	w.free(mixed...)
	return columns
}
