package sample

import (
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// keyGiving undoes SplitMix64's scrambling, so that a test can choose a lane's leading bits.
func keyGiving(random uint64) uint64 {
	unshift := func(z uint64, by int) uint64 { return z ^ z>>by ^ z>>(2*by) }
	z := unshift(random, 31) * inverses[0]
	return unshift(unshift(z, 27)*inverses[1], 30)
}

var inverses = [2]uint64{inverse(0x94d049bb133111eb), inverse(0xbf58476d1ce4e5b9)}

func inverse(odd uint64) uint64 {
	return new(big.Int).ModInverse(new(big.Int).SetUint64(odd), new(big.Int).Lsh(big.NewInt(1), 64)).Uint64()
}

func TestPairsAreWithinAMillionthOfTheLawInEveryOctaveOfBothTails(t *testing.T) {
	var keys []uint64
	for i := range uint64(33 * 120) {
		leading := vec.Key(1, i) >> 32 >> (i % 33)
		keys = append(keys, keyGiving(leading|^leading<<32), keyGiving(leading<<32|^leading&math.MaxUint32))
	}
	fitted := 0
	for name, spec := range battery(t) {
		s, err := New(spec, Domain{})
		if spec.Uses(formula.T|formula.Y) || s.parts != nil {
			continue
		}
		truth, _ := spec.Build()
		pair := [2][]float64{make([]float64, len(keys)), make([]float64, len(keys))}
		if err != nil || s.DrawPair(pair[0], pair[1], keys, 0, new(Scratch)) != nil {
			t.Fatalf("%s can't be drawn: %v", name, err)
		}
		// Near 0, the tables in float64 and the exponentials are held to the law's spread.
		floor := (truth.InverseSurvival(0.25) - truth.InverseSurvival(0.75)) / 2
		if s.quantiles != nil && s.quantiles.polynomials() != nil {
			fitted++
		}
		for half, drawn := range pair {
			for lane, got := range drawn {
				v := vec.PairUniform(keys[lane], 0, half)
				if want := truth.InverseSurvival(v); !(math.Abs(got-want) <= 1e-6*max(math.Abs(want), floor)) {
					t.Fatalf("%s at %g is %.9g, want %.9g", name, v, got, want)
				}
			}
		}
	}
	if fitted < 8 {
		t.Errorf("only %d laws have polynomials", fitted)
	}
}

// One draw in 2^32 has no leading bit set. Among many such, the far tail has its right share.
func TestPairsKeepProbabilitiesDownTo1e15(t *testing.T) {
	const lanes, rounds, chance = 1 << 16, 300, 1e-15
	keys, first, second := make([]uint64, lanes), make([]float64, lanes), make([]float64, lanes)
	for _, text := range []string{"exponential mean=2", "lognormal mu=0 sigma=1", "pareto shape=1.5 minimum=1"} {
		s, _ := New(law(t, text), Domain{})
		truth, _ := law(t, text).Build()
		edge, beyond := truth.InverseSurvival(chance), 0.0
		for round := range uint64(rounds) {
			for lane := range keys {
				keys[lane] = keyGiving((round*lanes + uint64(lane)) << 32)
			}
			// Only the few that can pass the edge are drawn, as each is slow.
			kept := keys[:0]
			for _, key := range keys {
				if vec.PairUniform(key, 0, 0) < 100*chance {
					kept = append(kept, key)
				}
			}
			if err := s.DrawPair(first[:len(kept)], second, kept, 0, new(Scratch)); err != nil {
				t.Fatal(err)
			}
			beyond += float64(len(vec.NotBelow(nil, first[:len(kept)], edge)))
		}
		if want := lanes * rounds * chance * 0x1p32; math.Abs(beyond-want) > 4*math.Sqrt(want) {
			t.Errorf("%s: %g draws are past a chance of %g, want about %.0f", text, beyond, chance, want)
		}
	}
}

// A step's two sizes and two waits come from one number. They must be independent of each other, of the next
// step's, and of other paths', whether those are near or up to 1e11 paths apart.
func TestDrawsAreIndependentOverAHundredBillionPaths(t *testing.T) {
	const lanes, paths, cells = 1 << 18, 100_000_000_000, 8
	uniform, _ := New(law(t, "uniform min=1 max=2"), Domain{})
	// steps gives two steps' draws as uniforms: the sizes and the waits of the first, and then of the second.
	steps := func(offset uint64) (draws [][]float64) {
		keys := make([]uint64, lanes)
		for lane := range keys {
			keys[lane] = vec.Key(7, (uint64(lane)*(paths/lanes)+offset)%paths)
		}
		for range 2 {
			room := func() []float64 { return make([]float64, lanes) }
			first, second := room(), room()
			at := Arrivals{First: room(), Second: room(), From: room(), Mean: 1, Longest: 100, Horizon: 100}
			if err := uniform.DrawArriving(first, second, keys, 3, &at, new(Scratch)); err != nil {
				t.Fatal(err)
			}
			for lane := range keys {
				at.First[lane], at.Second[lane] = math.Exp(-at.First[lane]), math.Exp(at.First[lane]-at.Second[lane])
			}
			draws = append(draws, first, second, at.First, at.Second)
		}
		return draws
	}
	// check counts four draws' cells, at a coarse scale and at a fine one.
	check := func(what string, columns ...[]float64) {
		for _, zoom := range []float64{1, 256} {
			counts := make([]float64, cells*cells*cells*cells)
			for lane := range lanes {
				index := 0
				for _, column := range columns {
					index = index*cells + int(column[lane]*zoom*cells)%cells
				}
				counts[index]++
			}
			expected, statistic := lanes/float64(len(counts)), 0.0
			for _, count := range counts {
				statistic += (count - expected) * (count - expected) / expected
			}
			if p := (distuv.ChiSquared{K: float64(len(counts) - 1)}).Survival(statistic); p < 1e-5 || p > 1-1e-5 {
				t.Errorf("%s, at a zoom of %g: p = %g", what, zoom, p)
			}
		}
	}
	own := steps(0)
	check("one step", own[:4]...)
	check("two steps", own[0], own[3], own[4], own[7])
	for _, apart := range []uint64{1, 1 << 16, 1 << 32, 1 << 36, paths / 2} {
		other := steps(apart + 1)
		check("two paths", own[0], own[2], other[0], other[2])
	}
}
