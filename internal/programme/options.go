package programme

import (
	"cmp"
	"slices"
)

// A Choice is one number of a programme that may take several values.
type Choice struct {
	Cover  int    // its index in the programme
	Name   string // such as "first.attachment"
	Values []float64
	Set    func(c *Cover, value float64)
}

// Options is a programme with choices left open. Each combination of them is a candidate, and the
// candidates are numbered so that those with the same early covers stand together.
type Options struct {
	Template Programme // with the first value of each choice
	Choices  []Choice
}

// Count is the number of candidates. It is a float, as a careless job may have more than any integer.
func (o *Options) Count() float64 {
	count := 1.0
	for _, choice := range o.Choices {
		count *= float64(len(choice.Values))
	}
	return count
}

// Sort puts the choices of earlier priorities first. Call it once, before any candidate is numbered.
func (o *Options) Sort() {
	slices.SortStableFunc(o.Choices, func(a, b Choice) int {
		return cmp.Compare(o.Template[a.Cover].Priority, o.Template[b.Cover].Priority)
	})
}

// Picks gives the index of the value that a candidate takes of each choice.
func (o *Options) Picks(candidate int) []int {
	picks := make([]int, len(o.Choices))
	for i, choice := range slices.Backward(o.Choices) {
		picks[i] = candidate % len(choice.Values)
		candidate /= len(choice.Values)
	}
	return picks
}

// Candidate gives one programme.
func (o *Options) Candidate(candidate int) Programme {
	p := slices.Clone(o.Template)
	for i := range p {
		p[i].Reinstatements = slices.Clone(p[i].Reinstatements)
		p[i].Commission = slices.Clone(p[i].Commission)
	}
	for i, pick := range o.Picks(candidate) {
		choice := o.Choices[i]
		choice.Set(&p[choice.Cover], choice.Values[pick])
	}
	return p
}

// Repeats reports whether an earlier candidate is the same programme, since this one varies a cover that it doesn't buy.
func (o *Options) Repeats(candidate int, p Programme) bool {
	for i, pick := range o.Picks(candidate) {
		choice := o.Choices[i]
		if pick == 0 || p[choice.Cover].Share > 0 {
			continue
		}
		varied := p[choice.Cover]
		varied.Reinstatements, varied.Commission = slices.Clone(varied.Reinstatements), slices.Clone(varied.Commission)
		choice.Set(&varied, choice.Values[0])
		if varied.Share == 0 {
			return true
		}
	}
	return false
}

// Extremes gives each cover at every combination of the least and the greatest value of its own choices.
func (o *Options) Extremes(cover int) []Cover {
	const most = 256 // combinations, which few covers reach
	all := []Cover{o.Template[cover]}
	for _, choice := range o.Choices {
		if choice.Cover != cover {
			continue
		}
		var wider []Cover
		for _, c := range all[:min(len(all), most/2)] {
			for _, value := range slices.Compact([]float64{slices.Min(choice.Values), slices.Max(choice.Values)}) {
				c.Reinstatements, c.Commission = slices.Clone(c.Reinstatements), slices.Clone(c.Commission)
				choice.Set(&c, value)
				wider = append(wider, c)
			}
		}
		all = wider
	}
	return all
}
