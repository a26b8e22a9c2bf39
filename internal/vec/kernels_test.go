package vec

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func atEachLevel(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	defer Use(Active())
	for level := None; level <= Supported(); level++ {
		Use(level)
		t.Run(level.String(), test)
	}
}

var edges = []float64{
	0, math.Copysign(0, -1), 1, -1, 0.5, math.Inf(1), math.Inf(-1), math.NaN(), math.MaxFloat64, -math.MaxFloat64,
	math.SmallestNonzeroFloat64, 0x1p-1022, 709.78, 709.79, -745.2, -708.4, 1 - 0x1p-53, 0x1p-53, Huge,
}

const testRows = 4096

// trusting lists the kernels that read a table at places that their caller vouches for.
var trusting = []string{"Lookup", "LookupTime", "LookupAdd", "LookupAddProduct", "LookupAddTwice", "LookupAddPair", "LookupAddPairTwice", "Rows", "Gather", "Pick", "ShiftCells", "Quantiles"}

// arguments makes a kernel's arguments. Every array is long enough to be a table, but the first,
// which sets the length.
func arguments(name string, kernel reflect.Type, n int, seed uint64) []reflect.Value {
	random := rand.New(rand.NewPCG(seed, 1))
	indexing := slices.Contains(trusting, name)
	number := func() float64 {
		switch {
		case indexing:
			return float64(1 + random.IntN(40))
		case random.IntN(8) == 0 && seed%2 == 1:
			return edges[random.IntN(len(edges))]
		case random.IntN(2) == 0:
			return random.Float64()
		}
		return random.NormFloat64() * math.Exp(3*random.NormFloat64())
	}
	var list []reflect.Value
	length := n
	for i := range kernel.NumIn() {
		var argument any
		switch reflect.Zero(kernel.In(i)).Interface().(type) {
		case []float64:
			x := make([]float64, length)
			for j := range x {
				x[j] = number()
			}
			if strings.HasPrefix(name, "LookupAddPair") { // whose table is of pairs, and whose places need rounding
				for j := range x {
					x[j] = math.Float64frombits(pair(float32(random.NormFloat64()), float32(random.NormFloat64())))
				}
			}
			argument, length = x, 4*testRows
		case []uint64:
			x := make([]uint64, length)
			for j := range x {
				x[j] = random.Uint64()
				if indexing {
					x[j] = x[j] % testRows * 32
				}
			}
			argument, length = x, 4*testRows
		case *Polynomials:
			argument = randomPolynomials(random)
		case float64:
			argument = number()
		case uint64:
			argument = random.Uint64()
		default:
			argument = &[Lanes]float64{number(), number(), number(), number(), number(), number(), number(), number()}
		}
		list = append(list, reflect.ValueOf(argument))
	}
	return list
}

func randomPolynomials(random *rand.Rand) *Polynomials {
	table := new(Polynomials)
	for row := range polynomialRows {
		var coefficients [PolynomialTerms]float32
		for power := range coefficients {
			coefficients[power] = float32(random.NormFloat64())
		}
		table.Set(row/2, row%2 == 1, coefficients)
	}
	return table
}

func bitsOf(argument reflect.Value) []uint64 {
	var numbers []float64
	switch x := argument.Interface().(type) {
	case []uint64:
		return x
	case []float64:
		numbers = x
	case *[Lanes]float64:
		numbers = x[:]
	}
	all := make([]uint64, len(numbers))
	for i, x := range numbers {
		if !math.IsNaN(x) { // a NaN's payload is never seen
			all[i] = math.Float64bits(x) + 1
		}
	}
	return all
}

func TestEveryKernelEqualsItsTwin(t *testing.T) {
	if Supported() == None {
		t.Skip("this processor runs only the twins")
	}
	defer Use(Active())
	for name, kernel := range allKernels {
		function := reflect.ValueOf(kernel)
		for seed, n := range []int{0, 1, 8, 15, 40, 77, 1024, 1021} {
			run := func(level Level) []reflect.Value {
				Use(level)
				list := arguments(name, function.Type(), n, uint64(seed))
				function.Call(list)
				return list
			}
			want := run(None)
			for level := NEON; level <= Supported(); level++ {
				for i, got := range run(level) {
					if !slices.Equal(bitsOf(got), bitsOf(want[i])) {
						t.Errorf("%s on %d lanes: argument %d differs between %v and the twin", name, n, i, level)
					}
				}
			}
		}
	}
}

func TestElementaryFunctionsAreWithinTheirStatedError(t *testing.T) {
	// The bounds are the stated errors plus one rounding, for the reference's own.
	logarithm := func(x float64) float64 {
		if x > 0 && x < 0x1p-1022 { // math.Log mishandles subnormal numbers on amd64
			return math.Log(x*0x1p100) - 100*math.Ln2
		}
		return math.Log(x)
	}
	exponential := func(x float64) float64 {
		if x > 709 { // math.Exp overflows early on amd64
			return math.Exp(x-1) * math.E
		}
		return math.Exp(x)
	}
	functions := []struct {
		name         string
		kernel       func(dst, x []float64)
		truth        func(float64) float64
		point        func(u float64) float64
		bound, floor float64
	}{
		{"exp", Exp, exponential, func(u float64) float64 { return 1500*u - 750 }, 4e-16, 0x1p-1022},
		{"exp near 0", Exp, exponential, func(u float64) float64 { return 2*u - 1 }, 4e-16, 0x1p-1022},
		{"log", Log, logarithm, func(u float64) float64 { return math.Exp(1450*u - 742) }, 6e-16, 0},
		{"log near 1", Log, logarithm, func(u float64) float64 { return 0.5 + 1.5*u }, 6e-16, 0},
		{"sin", Sin, math.Sin, func(u float64) float64 { return 2000*u - 1000 }, 4e-16, 1},
		{"cos", Cos, math.Cos, func(u float64) float64 { return 2000*u - 1000 }, 4e-16, 1},
		{"sin far out", Sin, math.Sin, func(u float64) float64 { return 1e9 * u }, 4e-16, 1},
		{"sqrt", Sqrt, math.Sqrt, func(u float64) float64 { return 1e6 * u }, 0, 0},
	}
	atEachLevel(t, func(t *testing.T) {
		for _, f := range functions {
			var x []float64
			for _, edge := range edges {
				if f.floor < 1 || !(math.Abs(edge) > 1e9) || math.IsInf(edge, 0) {
					x = append(x, edge)
				}
			}
			for i := range uint64(50000) {
				x = append(x, f.point(Uniform(i*Gamma, 0)))
			}
			got := make([]float64, len(x))
			f.kernel(got, x)
			for i := range x {
				want := f.truth(x[i])
				same := got[i] == want || math.IsNaN(got[i]) && math.IsNaN(want)
				if !same && !(math.Abs(got[i]-want) <= (f.bound+0x1p-53)*max(math.Abs(want), f.floor)) {
					t.Fatalf("%s(%v) is %v, want %v", f.name, x[i], got[i], want)
				}
			}
		}
	})
}

func TestUniformsAreSplitMix64(t *testing.T) {
	// The first outputs of the published generator from the seed 1234567.
	outputs := []uint64{6457827717110365317, 3203168211198807973, 9817491932198370423}
	atEachLevel(t, func(t *testing.T) {
		keys := slices.Repeat([]uint64{1234567}, Lanes)
		got := make([]float64, Lanes)
		for _, output := range outputs {
			Advance(keys)
			Uniforms(got, keys, 0)
			want := (float64(output>>12) + 0.5) * 0x1p-52
			if got[0] != want || Uniform(keys[0], 0) != want {
				t.Fatalf("got %v, want %v", got[0], want)
			}
		}
	})
}

func TestLogUniformsAreWithinTheirStatedError(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		keys := make([]uint64, 100000)
		logs := make([]float64, 100000)
		for i := range keys {
			keys[i] = uint64(i) * Gamma
		}
		LogUniforms(logs, keys, 0, -2)
		for i, key := range keys {
			if want := -2 * math.Log(Uniform(key, 0)); !(math.Abs(logs[i]-want) <= 1e-12*want) {
				t.Fatalf("got %v, want %v", logs[i], want)
			}
		}
	})
}

func TestReductionsAndSearches(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		x := make([]float64, 1003)
		var below, others []int32
		for i := range x {
			x[i] = float64(i*37%101 - 20)
			if x[i] < 3 {
				below = append(below, int32(i))
			} else {
				others = append(others, int32(i))
			}
		}
		sum, squares := 0.0, 0.0
		for _, v := range x {
			sum, squares = sum+v, squares+v*v
		}
		low, high := Extent(x)
		if Sum(x) != sum || Dot(x, x) != squares || low != -20 || high != 80 {
			t.Errorf("sum %v, dot %v, extent %v to %v; want %v, %v, -20 to 80", Sum(x), Dot(x, x), low, high, sum, squares)
		}
		if !slices.Equal(Below(nil, x, 3), below) || !slices.Equal(NotBelow(nil, x, 3), others) {
			t.Error("Below or NotBelow found other indexes")
		}
		x[500] = math.NaN()
		if _, high := Extent(x); !math.IsInf(high, 1) {
			t.Errorf("a NaN gave the greatest value %v, want +Inf", high)
		}
	})
}

func BenchmarkKernels(b *testing.B) {
	const n = 512
	x := Make[float64](n)
	dst := Make[float64](n)
	keys := Make[uint64](n)
	cells := Make[uint64](n)
	table := Make[float64](4 * QuantileRows)
	for i := range x {
		keys[i] = Key(1, uint64(i))
		x[i] = Uniform(keys[i], 0)
		cells[i] = keys[i] % 64 * 32
	}
	t, ceded, spare := Make[float64](n), Make[float64](n), Make[float64](n)
	var check [Lanes]float64
	polynomials := new(Polynomials)
	for name, kernel := range map[string]func(){
		"Add":              func() { Add(dst, x, x) },
		"Exp":              func() { Exp(dst, x) },
		"Log":              func() { Log(dst, x) },
		"Uniforms":         func() { Uniforms(dst, keys, 1) },
		"LogUniforms":      func() { LogUniforms(dst, keys, 1, -1) },
		"Quantiles":        func() { Quantiles(dst, cells, x, table, Huge, &check) },
		"Arrive":           func() { Arrive(t, dst, keys, 1, -1e-9, 1) },
		"Settle":           func() { SettleExcess(dst, t, x, x, 1, x, 0, x, ceded, 0.5) },
		"PairExponentials": func() { PairExponentials(dst, t, keys, 1, 1, &check, &check) },
		"ArrivePair":       func() { ArrivePair(dst, t, ceded, ceded, keys, 1, t, 1e-9, 1, 1) },
		"ArriveQuantiles":  func() { ArriveQuantiles(dst, t, ceded, spare, keys, 1, polynomials, &check, t, 1e-9, 1, 1) },
		"PairQuantiles":    func() { PairQuantiles(dst, t, keys, 1, polynomials, &check) },
		"LookupAddPair":    func() { LookupAddPair(dst, 1, t, 1, cells, x, table) },
		"Decay":            func() { Decay(dst, t, x, 1, -1, 1) },
		"NextCandidate":    func() { NextCandidate(t, ceded, dst, 1, 1, 1e9, x, t, ceded, -1, 1, keys, spare, x, 1, x) },
		"DiffuseClaim":     func() { DiffuseClaim(dst, 0.1, x, 0.5, 0, 1, 1, t, 1, ceded) },
		"LookupAdd":        func() { LookupAdd(dst, 1, cells, x, table) },
		"Lookup":           func() { Lookup(dst, cells, x, table) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				kernel()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/n, "ns/lane")
		})
	}
}
