package fit

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestVaryingFindsATrendAndASeasonBesideExposure(t *testing.T) {
	const years, ahead, growth, cos, sin = 6.5, 900.0, 0.08, 0.5, -0.3
	exposure := []Exposure{{2, 0.5}, {years, 0.8}}
	shape := func(t float64) float64 {
		angle := 2 * math.Pi * (t - years)
		return math.Pow(1+growth, t-years) * math.Exp(cos*math.Cos(angle)+sin*math.Sin(angle))
	}
	var mean float64
	for i := range 1000 {
		mean += shape(years+(float64(i)+0.5)/1000) / 1000
	}
	random, r := rand.New(rand.NewPCG(1, 2)), Record{Years: years}
	const bound = 2 * ahead
	for at := random.ExpFloat64() / bound; at < years; at += random.ExpFloat64() / bound {
		share := exposure[min(int(at/2), 1)].Share
		if bound*random.Float64() < ahead*share*shape(at)/mean {
			r.Times = append(r.Times, at)
		}
	}
	a, err := Varying(t.Context(), r, Pattern{Trend: true, Harmonics: 1, Exposure: exposure})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]float64{"intensity": ahead, "growth": growth, "cos.1": cos, "sin.1": sin} {
		if got := a.Parameter(name); !(math.Abs(got.Value-want) < 3*got.StdError && got.StdError < 0.3*math.Abs(want)) {
			t.Errorf("%s is %+v, want %v", name, got, want)
		}
	}
	if expected := a.Expected([]float64{years})[0]; a.Name != "season" || a.Test.PValue < 0.01 || math.Abs(expected-float64(len(r.Times))) > 0.01 {
		t.Errorf("got %+v, which expects %v of %d claims", a.Model, expected, len(r.Times))
	}
	flat, _ := Varying(t.Context(), r, Pattern{})
	if plain, _ := Poisson(r); math.Abs(flat.LogLikelihood-plain.LogLikelihood) > 1e-6 {
		t.Errorf("without a pattern the log-likelihood is %v, want %v", flat.LogLikelihood, plain.LogLikelihood)
	}
}
