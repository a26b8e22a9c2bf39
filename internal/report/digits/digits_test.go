package digits

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cedant-sim/cedant/aggregate"
)

func estimate(value, stdError float64) aggregate.Estimate {
	return aggregate.Estimate{Value: value, StdError: stdError}
}

func TestFigures(t *testing.T) {
	for _, c := range []struct {
		got  Figure
		want string
	}{
		{Estimate(estimate(6.747712, 0.00032)), "6.7477 ± 0.0003"},
		{Estimate(estimate(6.747712, 0.0012)), "6.7477 ± 0.0012"},
		{Estimate(estimate(1234.5, 27)), "1,230 ± 30"},
		{Estimate(estimate(-123456.7, 4)), "-123,457 ± 4"},
		{Estimate(estimate(-0.0001, 0.3)), "0.0 ± 0.3"},
		{Estimate(estimate(2.345678e9, 3.1e6)), "2.346bn ± 0.003bn"},
		{Estimate(estimate(1e9+6.74, 0.03)), "1,000,000,006.74 ± 0.03"},
		{Estimate(estimate(0.0012345, 0.00002)), "0.00123 ± 0.00002"},
		{Estimate(estimate(1.2345e-7, 4e-9)), "1.23e-7 ± 0.04e-7"},
		{Estimate(estimate(9.47e8, 1.5e7)), "947mn ± 15mn"},
		{Estimate(estimate(1e-12, 3e-8)), "0 ± 3e-8"},
		{Estimate(estimate(4, 1e-16)), "4"},
		{Estimate(estimate(0, 0)), "0"},
		{Estimate(aggregate.Undefined()), "n/a"},
		{Difference(estimate(0.52, 0.03)), "+0.52 ± 0.03"},
		{Difference(estimate(0.001, 0.3)), "0.0 ± 0.3"},
		{Probability(estimate(0.012345, 0.0003)), "1.23% ± 0.03%"},
		{Probability(estimate(2.31e-8, 5e-10)), "2.31e-8 ± 0.05e-8"},
		{Probability(estimate(1, 0)), "100%"},
		{Probability(estimate(1, 7.6e-6)), "> 99.998%"},
		{Probability(aggregate.Estimate{UpperBound: 2.9957e-5}), "< 0.003%"},
		{Probability(aggregate.Estimate{Value: 1e-6, StdError: 1e-6, UpperBound: 4.71e-6}), "< 4.8e-6"},
		{ProbabilityDifference(estimate(-0.05, 0.002)), "-5.0% ± 0.2%"},
	} {
		if c.got.String() != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestPlainNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{Plain(0.14845), "0.1485"}, {Plain(250), "250"}, {Plain(123456.7), "123,457"}, {Plain(2.5e6), "2,500,000"},
		{Plain(0.99999), "1"}, {Plain(3e20), "3e20"}, {Plain(math.Inf(1)), "n/a"}, {Plain(-1e-9), "-1e-9"},
		{Count(1234567), "1,234,567"}, {Share(0.005), "0.5%"},
		{Brief(estimate(41582, 0)), "41,600"}, {Brief(estimate(12.3456, 0.001)), "12.3"},
		{Brief(estimate(12.3456, 3)), "12"}, {Brief(estimate(4.567e9, 1e6)), "4.57bn"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
	if got, want := Ticks([]float64{0, 5e8, 1e9}, 5e8), []string{"0", "0.5bn", "1.0bn"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRoundingLosesLessThanTheError(t *testing.T) {
	plain := strings.NewReplacer(",", "", "mn", "e6", "bn", "e9", "tn", "e12")
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Float64Range(-10, 10).Draw(t, "mantissa") * math.Pow10(rapid.IntRange(-30, 30).Draw(t, "power"))
		if math.Abs(value) < 1e-100 {
			return
		}
		stdError := math.Abs(value) * math.Pow(10, rapid.Float64Range(-11, 3).Draw(t, "relative"))
		f := Estimate(estimate(value, stdError))
		shown, err := strconv.ParseFloat(plain.Replace(f.Value), 64)
		if err != nil || math.Abs(shown-value) > 0.26*stdError {
			t.Fatalf("%g ± %g is shown as %s", value, stdError, f)
		}
		shown, err = strconv.ParseFloat(plain.Replace(f.Error), 64)
		if err != nil || math.Abs(shown-stdError) > 0.21*stdError {
			t.Fatalf("%g ± %g is shown as %s", value, stdError, f)
		}
	})
}
