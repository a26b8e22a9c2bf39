package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/messages/result"
)

// dimension is a setting that the sweep varies.
type dimension struct {
	path    string
	labels  []string  // its values, rising if they are numbers
	numbers []float64 // nil unless all are numbers
}

// sweep is the swept scenarios, arranged by the settings that vary.
type sweep struct {
	dimensions []dimension
	points     []sweepPoint
}

type sweepPoint struct {
	*result.Scenario
	at []int // its index in each dimension
}

func newSweep(swept []*result.Scenario) sweep {
	var w sweep
	for _, scenario := range swept {
		w.points = append(w.points, sweepPoint{Scenario: scenario})
	}
	if w.points == nil {
		return w
	}
	for i, setting := range w.points[0].Set {
		d := dimension{path: setting.Path}
		index := map[string]int{}
		var values []result.Setting
		numeric := true
		for _, p := range w.points {
			if _, seen := index[string(p.Set[i].Value)]; !seen {
				index[string(p.Set[i].Value)] = 0
				_, isNumber := number(p.Set[i].Value)
				values = append(values, p.Set[i])
				numeric = numeric && isNumber
			}
		}
		if len(values) < 2 {
			continue
		}
		value := func(s result.Setting) float64 { v, _ := number(s.Value); return v }
		if numeric {
			slices.SortStableFunc(values, func(a, b result.Setting) int { return cmp.Compare(value(a), value(b)) })
		}
		for j, v := range values {
			index[string(v.Value)] = j
			d.labels = append(d.labels, settingText(v.Value))
			if numeric {
				d.numbers = append(d.numbers, value(v))
			}
		}
		for j, p := range w.points {
			w.points[j].at = append(w.points[j].at, index[string(p.Set[i].Value)])
		}
		w.dimensions = append(w.dimensions, d)
	}
	return w
}

// slice is a part of the sweep that can be drawn: curves along one setting, told apart by some of the
// others, with the rest held at one value.
type slice struct {
	along  dimension
	curves []curve
	legend string   // the settings that tell the curves apart
	graded bool     // they are the rising values of one number
	held   []string // "path = value"
	shown  []int    // the dimensions whose every value has a curve
	some   bool     // only some values have a curve
}

type curve struct {
	name      string
	x         []float64
	scenarios []*result.Scenario
}

// slices picks what to draw: curves along the setting with the most values, and then along each other
// that those curves didn't show in full.
func (w sweep) slices() []slice {
	const most = 4
	order := indices(len(w.dimensions))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(w.dimensions[b].labels), len(w.dimensions[a].labels)) })
	var all []slice
	for _, d := range order {
		if w.dimensions[d].numbers != nil && len(all) < most && (all == nil || !slices.Contains(all[0].shown, d)) {
			all = append(all, w.slice(d, slices.DeleteFunc(slices.Clone(order), func(other int) bool { return other == d })))
		}
	}
	return all
}

// slice cuts along one dimension. The others come with the most values first.
func (w sweep) slice(along int, others []int) slice {
	const mostCurves, someCurves = 8, 5
	cut := slice{along: w.dimensions[along]}
	allowed := map[int][]int{}
	var varied []int
	curves := 1
	for i, d := range others {
		values := indices(len(w.dimensions[d].labels))
		switch {
		case curves*len(values) <= mostCurves:
			varied = append(varied, d)
			cut.shown = append(cut.shown, d)
		case i == 0:
			varied = append(varied, d)
			values = spread(values, someCurves)
			cut.some = true
		default:
			values = values[(len(values)-1)/2:][:1]
			cut.held = append(cut.held, w.dimensions[d].path+" = "+w.dimensions[d].labels[values[0]])
		}
		allowed[d], curves = values, curves*len(values)
	}
	points := slices.DeleteFunc(slices.Clone(w.points), func(p sweepPoint) bool {
		return slices.ContainsFunc(others, func(d int) bool { return !slices.Contains(allowed[d], p.at[d]) })
	})
	slices.SortStableFunc(points, func(a, b sweepPoint) int {
		for _, d := range varied {
			if a.at[d] != b.at[d] {
				return cmp.Compare(a.at[d], b.at[d])
			}
		}
		return cmp.Compare(a.at[along], b.at[along])
	})
	describe := func(word func(d int) string) string {
		words := make([]string, len(varied))
		for i, d := range varied {
			words[i] = word(d)
		}
		return strings.Join(words, ", ")
	}
	for _, p := range points {
		name := describe(func(d int) string { return w.dimensions[d].labels[p.at[d]] })
		if cut.curves == nil || cut.curves[len(cut.curves)-1].name != name {
			cut.curves = append(cut.curves, curve{name: name})
		}
		c := &cut.curves[len(cut.curves)-1]
		c.x = append(c.x, cut.along.numbers[p.at[along]])
		c.scenarios = append(c.scenarios, p.Scenario)
	}
	cut.legend = describe(func(d int) string { return w.dimensions[d].path })
	cut.graded = len(varied) == 1 && w.dimensions[varied[0]].numbers != nil && len(cut.curves) > 2
	return cut
}

// geometric reports whether the values are spaced by ratios, so that most would crowd one end of a plain axis.
func (d dimension) geometric() bool {
	low := d.numbers[0]
	middle := d.numbers[(len(d.numbers)-1)/2]
	high := d.numbers[len(d.numbers)-1]
	return len(d.numbers) > 2 && low > 0 && high >= 30*low && middle < 2*math.Sqrt(low*high) && middle < high/5
}
