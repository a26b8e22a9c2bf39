package aggregate_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/aggregate"
)

func draws(count int, draw func() float64) []float64 {
	x := make([]float64, count)
	for i := range x {
		x[i] = draw()
	}
	return x
}

func dice(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func near(t *testing.T, what string, got, want, room float64) {
	t.Helper()
	if !(math.Abs(got-want) <= room) {
		t.Errorf("%s is %.12g, want %.12g within %.2g", what, got, want, room)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestMomentsInPartsEqualThoseOfTheWhole(t *testing.T) {
	d := dice(1)
	// The offset would leave no digit in a variance from raw squares.
	x := draws(5003, func() float64 { return 1e9 + d.NormFloat64() })
	y := draws(5003, d.ExpFloat64)
	floats.AddScaled(x, 0.5, y)
	var whole aggregate.Moments
	whole.Add(x, y)
	for _, size := range []int{aggregate.Batches, 1024, 2080} {
		var all aggregate.Moments
		for from := 0; from < len(x); from += size {
			var part aggregate.Moments
			part.Add(x[from:min(from+size, len(x))], y[from:min(from+size, len(x))])
			check(t, all.Merge(part))
			check(t, all.Merge(aggregate.Moments{}))
		}
		near(t, "the mean", all.Mean(1).Value, stat.Mean(x, nil), 1e-5)
		near(t, "its error", all.Mean(1).StdError, stat.StdErr(stat.StdDev(x, nil), 5003), 1e-8)
		near(t, "the covariance", all.Covariance(0, 1), stat.Covariance(x, y, nil), 1e-6)
		near(t, "the error of the difference from the whole", all.Mean(0, 1).Minus(whole.Mean(0, 1)).StdError, 0, 1e-14)
	}
}

func TestAConstantHasNoError(t *testing.T) {
	var m aggregate.Moments
	m.Add(slices.Repeat([]float64{0.1}, 3001))
	if got := m.Mean(1); got != aggregate.Exact(0.1) {
		t.Errorf("got %+v", got)
	}
}

func TestSumsOfOtherShapesDoNotMerge(t *testing.T) {
	var one, two aggregate.Moments
	one.Add([]float64{1})
	two.Add([]float64{1}, []float64{2})
	histogram := aggregate.NewHistogram(aggregate.Scale{Width: 1, Bins: 64})
	for i, err := range []error{
		one.Merge(two), one.Merge(aggregate.Moments{Count: 1, Means: []float64{1}}),
		new(aggregate.Exponentials).Merge(aggregate.Exponentials{Scaled: aggregate.Moments{Count: 1}}),
		histogram.Merge(nil), histogram.Merge(aggregate.NewHistogram(aggregate.Scale{Width: 2, Bins: 64})),
	} {
		if !errors.Is(err, aggregate.ErrMismatch) {
			t.Errorf("merge %d gave %v", i, err)
		}
	}
}

func TestExponentialsStayInLogarithms(t *testing.T) {
	d := dice(2)
	for _, offset := range []float64{-1e7, 0, 1e7} {
		x := draws(4096, func() float64 { return offset + 2*d.NormFloat64() })
		copy(x, slices.Repeat([]float64{math.Inf(-1)}, 64)) // a whole part with nothing in it
		var all aggregate.Exponentials
		for values := range slices.Chunk(x, 64) {
			var part aggregate.Exponentials
			part.Add(values)
			check(t, all.Merge(part))
		}
		logSum := floats.LogSumExp(x)
		near(t, "the log of the mean", all.LogMean(false).Value, logSum-math.Log(4096), 1e-8)
		floats.Scale(2, x)
		near(t, "the effective count", all.EffectiveCount(), math.Exp(2*logSum-floats.LogSumExp(x)), 1e-4)
	}
	var none aggregate.Exponentials
	none.Add([]float64{math.Inf(-1)})
	if none.EffectiveCount() != 0 || none.LogMean(false).Defined() {
		t.Errorf("a sum of nothing gives %+v", none.LogMean(false).Estimate)
	}
}

func tailOf(x []float64, scale aggregate.Scale, level float64) (valueAtRisk, tailMean aggregate.Figure) {
	h := aggregate.NewHistogram(scale)
	h.Add(x)
	return h.Distribution().Tail(level)
}

func TestTheTailIsThatOfTheSortedSample(t *testing.T) {
	d := dice(3)
	for name, draw := range map[string]func() float64{
		"light": d.NormFloat64,
		"heavy": func() float64 { return math.Exp(d.ExpFloat64() / 0.8) },
		"atoms": func() float64 { return math.Floor(d.ExpFloat64()) },
	} {
		x := draws(100_000, draw)
		sorted := slices.Sorted(slices.Values(x))
		for _, level := range []float64{0.9, 0.99, 0.999} {
			valueAtRisk, tailMean := tailOf(x, aggregate.Scale{Centre: sorted[80_000], Width: 1, Bins: 256}, level)
			first := int(math.Round(level * 100_000))
			// The errors set the tolerances, so they are first held to twice what the sample shows.
			ranks := int(math.Ceil(2 * math.Sqrt(100_000*level*(1-level)))) // two binomial errors
			excesses := make([]float64, len(sorted))
			for i := first; i < len(sorted); i++ {
				excesses[i] = (sorted[i] - sorted[first-1]) / (1 - level)
			}
			near(t, name+": the VaR's error", valueAtRisk.StdError, 0, (sorted[first+ranks]-sorted[first-ranks])/2+1e-12)
			near(t, name+": the TVaR's error", tailMean.StdError, 0, 2*stat.StdErr(stat.StdDev(excesses, nil), 100_000))
			near(t, name+": the VaR", valueAtRisk.Value, sorted[first-1], valueAtRisk.StdError/4+1e-12)
			near(t, name+": the TVaR", tailMean.Value, stat.Mean(sorted[first:], nil), tailMean.StdError/50)
		}
	}
}

func TestAHistogramSurvivesPackingAndMerging(t *testing.T) {
	x := append(draws(3200, dice(4).NormFloat64), -1e300, 1e300)
	scale := aggregate.Scale{Centre: 1, Width: 1, Bins: 64}
	whole := aggregate.NewHistogram(scale)
	all := aggregate.NewHistogram(scale)
	whole.Add(x)
	for values := range slices.Chunk(x, 640) {
		part := aggregate.NewHistogram(scale)
		read := new(aggregate.Histogram)
		part.Add(values)
		data, err := part.MarshalBinary()
		check(t, errors.Join(err, read.UnmarshalBinary(data), all.Merge(read)))
		if err := read.UnmarshalBinary(data[:len(data)-1]); !errors.Is(err, aggregate.ErrMismatch) {
			t.Errorf("data that was cut short gave %v", err)
		}
	}
	for _, level := range []float64{0.01, 0.5, 0.99} {
		near(t, "a quantile", all.Distribution().Quantile(level), whole.Distribution().Quantile(level), 1e-12)
	}
}

func TestCountsOfEveryLengthArePacked(t *testing.T) {
	scale := aggregate.Scale{Centre: 1, Width: 1, Bins: 64}
	sent, read := aggregate.NewHistogram(scale), new(aggregate.Histogram)
	sent.Add(draws(3200, dice(4).NormFloat64))
	for range 24 { // each time, the counts double
		data, err := sent.MarshalBinary()
		check(t, errors.Join(err, read.UnmarshalBinary(data)))
		if !reflect.DeepEqual(read.Distribution(), sent.Distribution()) {
			t.Fatalf("%d bytes were misread", len(data))
		}
		check(t, sent.Merge(read))
	}
}

// The root mean square of 400 honest z-scores is within 0.16 of 1, but for a chance of 1e-5.
func TestErrorsAreHonest(t *testing.T) {
	const seeds, level = 400, 0.95
	scores := map[string][]float64{}
	scale := aggregate.Scale{Centre: 1, Width: 1, Bins: 128}
	quantile := -math.Log(1 - level)
	for seed := range seeds {
		d := dice(seed)
		x := draws(4000, d.ExpFloat64)
		centred := make([]float64, 4000)
		larger := make([]float64, 4000)
		for i := range x {
			centred[i], larger[i] = x[i]-1, 1.2*x[i]
		}
		var m aggregate.Moments
		var e aggregate.Exponentials
		m.Add(x, centred, floats.MulTo(make([]float64, 4000), x, x), larger)
		e.Add(floats.ScaleTo(make([]float64, 4000), 0.1, x), centred)
		var other aggregate.Moments
		other.Add(draws(4000, d.ExpFloat64))
		valueAtRisk, tailMean := tailOf(x, scale, level)
		largerAtRisk, largerTail := tailOf(larger, scale, level)
		score := func(name string, got aggregate.Estimate, truth float64) {
			scores[name] = append(scores[name], (got.Value-truth)/got.StdError)
		}
		score("mean", m.Mean(1).Estimate, 1)
		score("controlled mean", m.Controlled([]float64{0, 0, 1}, 1).Estimate, 2)
		score("log mean", e.LogMean(false).Estimate, -math.Log(0.9))
		score("controlled log mean", e.LogMean(true).Estimate, -math.Log(0.9))
		score("VaR", valueAtRisk.Estimate, quantile)
		score("TVaR", tailMean.Estimate, quantile+1)
		score("sum", m.Mean(1).Plus(other.Mean(1)).Estimate, 2)
		score("paired means", m.Mean(0, 0, 0, 1).Minus(m.Mean(1)), 0.2)
		score("unpaired means", other.Mean(1).Minus(m.Mean(1)), 0)
		score("paired VaR", largerAtRisk.Minus(valueAtRisk), 0.2*quantile)
		score("paired TVaR", largerTail.Minus(tailMean), 0.2*(quantile+1))
	}
	for name, z := range scores {
		near(t, name+": the misses over the errors", floats.Norm(z, 2)/math.Sqrt(seeds), 1, 0.16)
	}
}

func TestEstimatesInJSON(t *testing.T) {
	sent := []aggregate.Estimate{{Value: 1, StdError: 0.5}, {StdError: 0.25, UpperBound: 0.5}, {Value: math.Inf(1)}, aggregate.Undefined()}
	text, err := json.Marshal(sent)
	var read []aggregate.Estimate
	check(t, errors.Join(err, json.Unmarshal(text, &read)))
	if want := `[{"value":1,"std_error":0.5},{"value":0,"std_error":0.25,"upper_bound":0.5},null,null]`; string(text) != want {
		t.Errorf("got %s", text)
	}
	if !reflect.DeepEqual(read[:2], sent[:2]) || read[2].Defined() || aggregate.Exact(1).Minus(aggregate.Figure{Estimate: read[3]}).Defined() {
		t.Errorf("read %v", read)
	}
}
