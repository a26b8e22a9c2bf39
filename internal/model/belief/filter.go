package belief

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Filter updates many beliefs at once. They are held by state, then by lane. It holds scratch space.
type Filter struct {
	total, value, slope, floor, unused, cell, place, count []float64
	next                                                   [][]float64
	one, other                                             []float64 // by state
}

// NewFilter makes a filter for up to so many lanes.
func NewFilter(states, width int) *Filter {
	f := &Filter{next: Arrays(states, width), one: make([]float64, states), other: make([]float64, states)}
	for _, array := range []*[]float64{&f.total, &f.value, &f.slope, &f.floor, &f.unused, &f.cell, &f.place, &f.count} {
		*array = vec.Make[float64](width)
	}
	return f
}

// Arrays makes so many arrays of lanes.
func Arrays(count, width int) [][]float64 {
	arrays := make([][]float64, count)
	for i := range arrays {
		arrays[i] = vec.Make[float64](width)
	}
	return arrays
}

// least is the probability that every state keeps, so that no evidence leaves a belief with nothing.
const least = 1e-100

// Wait updates the beliefs for a time without a claim. It sets counts[r] to the number of claims of
// each of the stage's price laws that they expected in that time.
func (f *Filter) Wait(stage *Stage, p [][]float64, wait []float64, counts [][]float64) {
	n := len(wait)
	slowest := floats.Min(stage.Intensity)
	total := f.total[:n]
	value := f.value[:n]
	count := f.count[:n]
	counts = counts[:len(stage.Prices.Laws)]
	mixed := len(counts) > 1
	if mixed {
		for _, c := range counts {
			vec.Fill(c[:n], 0)
		}
		vec.Fill(count, 1e-200)
		f.addRates(stage, p, counts, count)
	}
	clear(total)
	for i, intensity := range stage.Intensity {
		if intensity > slowest {
			vec.ExpAffine(value, wait, slowest-intensity, 0, 1)
			vec.Mul(p[i][:n], p[i], value)
		}
		vec.Add(total, total, p[i])
	}
	// The number of claims expected is exactly minus the log of the chance of none.
	vec.Log(value, total)
	vec.Linear(value, -1, value, slowest, wait)
	f.normalise(p, total)
	if !mixed {
		copy(counts[0], value)
		return
	}
	f.addRates(stage, p, counts, count) // the trapezoid rule shares that number among the laws
	vec.Div(value, value, count)
	for _, c := range counts {
		vec.Mul(c[:n], c, value)
	}
}

// Foresee gives the beliefs at the mean age of a wait that ends with the next claim, or when the time
// left runs out. They are good until the filter is next used.
func (f *Filter) Foresee(stage *Stage, p [][]float64, left []float64) [][]float64 {
	// With fewer claims than this in the time left, the formula for the age would cancel, and with more, overflow.
	const fewestClaims, mostClaims = 1e-4, 500
	n := len(left)
	rate, claims, age, total := f.count[:n], f.value[:n], f.slope[:n], f.total[:n]
	Total(rate, stage.Intensity, p)
	// For x claims expected in the time left, the mean age is the share 1/x - 1/(exp(x) - 1) of it.
	vec.Mul(claims, rate, left)
	vec.Clamp(claims, claims, fewestClaims, mostClaims)
	vec.Exp(total, claims)
	vec.Affine(total, total, 1, -1)
	vec.Sub(age, total, claims)
	vec.Mul(total, total, claims)
	vec.Div(age, age, total)
	vec.Mul(age, age, left)
	slowest := floats.Min(stage.Intensity)
	clear(total)
	for i, intensity := range stage.Intensity {
		vec.ExpAffine(claims, age, slowest-intensity, 0, 1)
		vec.Mul(f.next[i][:n], p[i], claims)
		vec.Add(total, total, f.next[i])
	}
	f.normalise(f.next, total)
	return f.next
}

func (f *Filter) addRates(stage *Stage, p, byLaw [][]float64, all []float64) {
	for i, intensity := range stage.Intensity {
		vec.AddScaled(all, intensity, p[i])
		for r, shares := range stage.Prices.Shares {
			if shares[i] != 0 {
				vec.AddScaled(byLaw[r][:len(all)], intensity*shares[i], p[i])
			}
		}
	}
}

func (f *Filter) normalise(p [][]float64, total []float64) {
	n := len(total)
	vec.Fill(f.unused[:n], 1)
	vec.Div(total, f.unused, total)
	for _, chance := range p {
		vec.Mul(chance[:n], chance, total)
	}
}

// Learn updates the beliefs for a claim of size z in each lane.
func (f *Filter) Learn(stage *Stage, p [][]float64, z []float64) {
	n := len(z)
	total, value := f.total[:n], f.value[:n]
	if stage.likelihoods != nil {
		stage.cells().locate(f.cell[:n], f.place[:n], z)
	}
	clear(total)
	fastest := max(floats.Max(stage.Intensity), math.SmallestNonzeroFloat64)
	for i, intensity := range stage.Intensity {
		chance := p[i][:n]
		if stage.likelihoods != nil {
			vec.Rows(value, f.slope, f.floor, f.unused, f.cell, stage.likelihoods[i])
			vec.AddProduct(value, f.slope, f.place)
			vec.Max(value, value, f.floor)
			vec.Mul(chance, chance, value)
		}
		vec.Affine(chance, chance, intensity/fastest, least)
		vec.Add(total, total, chance)
	}
	f.normalise(p, total)
	if stage.Excited() {
		f.exciteLanes(stage, p, z)
	}
}

// Move takes the first n beliefs from a stage to the next.
func (f *Filter) Move(stage *Stage, p [][]float64, n int) {
	if stage.Moves == nil {
		for _, chance := range p {
			vec.Clamp(chance[:n], chance, least, 1)
		}
		return
	}
	moves := stage.Moves.RawMatrix()
	for j, next := range f.next {
		vec.Fill(next[:n], least)
		for i := range p {
			if chance := moves.Data[i*moves.Stride+j]; chance != 0 {
				vec.AddScaled(next[:n], chance, p[i])
			}
		}
	}
	for j, next := range f.next {
		copy(p[j], next[:n])
	}
}
