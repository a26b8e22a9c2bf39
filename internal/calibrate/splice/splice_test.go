package splice

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/sim/fit"
)

// lomax gives sorted claims whose tail has a shape of 0.5, held to a limit.
func lomax(n int, limit float64) []float64 {
	random := rand.New(rand.NewPCG(1, 2))
	z := make([]float64, n)
	for i := range z {
		z[i] = min(10*math.Expm1(random.ExpFloat64()/2), limit)
	}
	slices.Sort(z)
	return z
}

func TestTheTailIsTheLikeliest(t *testing.T) {
	for _, limit := range []float64{1e9, 100} {
		z, threshold := lomax(3000, limit), 20.0
		s, err := New(z, limit, &threshold)
		if err != nil {
			t.Fatal(err)
		}
		capped, _ := slices.BinarySearch(z, limit)
		fits, err := fit.SeveritiesOf(t.Context(), fit.Amounts{Known: z[s.after(threshold):capped], Capped: z[capped:], Above: &threshold}, "gpd")
		if err != nil {
			t.Fatal(err)
		}
		if want := fits[0]; math.Abs(s.Tail.Shape-want.Parameter("shape").Value) > 1e-4 || math.Abs(s.Tail.logLikelihood-want.LogLikelihood) > 1e-6 {
			t.Errorf("limit %v: got %+v, want %+v", limit, s.Tail, want.Model)
		}
		law, _ := s.Tail.Spec().Build()
		if got, want := s.Tail.cost(15, 70), s.Tail.Claims*Cost(law, 15, 70); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("a layer costs %v, want %v", got, want)
		}
	}
}

func TestRefitsSpreadAsTheErrorsSay(t *testing.T) {
	s, err := New(lomax(3000, 1e9), 1e9, new(10.0))
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(3, 4))
	var shapes, scales []float64
	for range 500 {
		tail := s.Refit(random).Tail
		shapes, scales = append(shapes, tail.Shape), append(scales, tail.Scale)
	}
	shapeError, scaleError := s.Tail.Errors()
	if math.Abs(stat.Mean(shapes, nil)-s.Tail.Shape) > shapeError/3 || math.Abs(stat.StdDev(shapes, nil)/shapeError-1) > 0.15 ||
		math.Abs(stat.StdDev(scales, nil)/scaleError-1) > 0.15 {
		t.Errorf("got %v ± %v and ± %v, want %v ± %v and ± %v", stat.Mean(shapes, nil), stat.StdDev(shapes, nil), stat.StdDev(scales, nil), s.Tail.Shape, shapeError, scaleError)
	}
}

func TestBandsKeepTheClaimsUnderEachCut(t *testing.T) {
	z := lomax(5000, 1e9)
	cuts := []float64{math.MaxFloat64, 50, z[4000]}
	bands := Bands(z, cuts...)
	for _, cut := range cuts {
		var claims, total float64
		for _, band := range bands {
			if band.Mean <= cut {
				claims, total = claims+band.Claims, total+band.Claims*band.Mean
			}
		}
		under := slices.DeleteFunc(slices.Clone(z), func(x float64) bool { return x > cut })
		if len(bands) > 60 || int(claims) != len(under) || math.Abs(total/floats.Sum(under)-1) > 5e-4 {
			t.Errorf("under %v, %d bands have %v claims of %v, want %d of %v", cut, len(bands), claims, total, len(under), floats.Sum(under))
		}
	}
}

func TestFewClaimsOrFewSizesShowNoTail(t *testing.T) {
	for _, z := range [][]float64{lomax(LeastClaims-1, 1e9), slices.Sorted(slices.Values(slices.Repeat([]float64{1, 2, 3, 4}, 100)))} {
		if _, err := New(z, 1e9, nil); !errors.Is(err, ErrTooFew) {
			t.Errorf("got %v for %d claims", err, len(z))
		}
	}
}

func TestOneVastClaimMakesTheTailHeavier(t *testing.T) {
	z := lomax(150, 1e9)
	plain, err := New(slices.Clone(z), 1e9, nil)
	if err != nil || plain.Tail.Raised {
		t.Fatalf("got %+v, %v", plain, err)
	}
	z[149] = 30 * z[148]
	s, err := New(z, 1e9, nil)
	if err != nil {
		t.Fatal(err)
	}
	likeliest := s.points.fitTail(s.Tail.Threshold, unboundedFrom)
	ratio := s.Tail.cost(z[139], z[149]) / s.points.cost(z[139], z[149])
	if !s.Tail.Raised || ratio < 0.5 || ratio > 1 || likeliest.logLikelihood-s.Tail.logLikelihood > 1.92 {
		t.Errorf("%+v prices the top layer at %v of its cost; the likeliest is %+v", s.Tail, ratio, likeliest)
	}
}
