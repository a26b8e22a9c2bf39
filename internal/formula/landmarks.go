package formula

import (
	"fmt"
	"math"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cedant-sim/cedant/internal/vec"
)

// scanPoints is how many times a formula is looked at. A peak much narrower than the gap between
// them is found only if some part of the formula turns there, as t^2 and abs(t) do.
const scanPoints = 1 << 14

// mostLandmarks bounds the work that a formula which swings wildly can cause.
const mostLandmarks = 400

var knownLandmarks, _ = lru.New[string, []float64](256) // it fails only for a size below 1

// Landmarks lists, in order, the times within the horizon at which some part of a formula has a
// corner, a peak or a trough. A rule that adapts its steps must stop at them, or it may step over
// a short season without seeing it. The other variables are held at the point.
func Landmarks(formulas []Formula, at Point, horizon float64) []float64 {
	var all []float64
	for _, f := range formulas {
		if !f.Uses(T) {
			continue
		}
		key := fmt.Sprint(f.text, at, horizon)
		found, known := knownLandmarks.Get(key)
		if !known || f.text == "" {
			s := newScan(at, horizon)
			s.walk(f.tree())
			found = s.found
			knownLandmarks.Add(key, found)
		}
		all = append(all, found...)
	}
	slices.Sort(all)
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9*horizon }
	all = slices.DeleteFunc(slices.CompactFunc(all, near), func(t float64) bool { return near(t, 0) || near(t, horizon) })
	return Thinned(all, mostLandmarks)
}

// Thinned keeps at most so many landmarks, evenly.
func Thinned(landmarks []float64, most int) []float64 {
	kept := make([]float64, min(len(landmarks), most))
	for i := range kept {
		kept[i] = landmarks[i*len(landmarks)/len(kept)]
	}
	return kept
}

type scan struct {
	Machine
	at            Point
	times, values []float64
	found         []float64
}

func newScan(at Point, horizon float64) *scan {
	s := &scan{at: at, times: make([]float64, scanPoints+1), values: make([]float64, scanPoints+1)}
	for i := range s.times {
		s.times[i] = horizon * float64(i) / scanPoints
	}
	return s
}

func (s *scan) walk(n *node) {
	if n == nil || n.uses&T == 0 || n.affineIn(T) {
		return
	}
	s.walk(n.left)
	s.walk(n.right)
	switch n.op {
	case opAbs:
		s.crossings(n.left)
	case opMin, opMax:
		s.crossings(combine(opSub, n.left, n.right))
	case opAdd, opSub:
		if n.left.uses&n.right.uses&T != 0 {
			s.turns(n)
		}
	case opMul, opDiv, opPow, opSin, opCos:
		s.turns(n)
	}
}

func (s *scan) sample(n *node) {
	s.Eval(s.values, Formula{root: n}, Arrays{T: s.times, Point: s.at})
}

func (s *scan) crossings(n *node) {
	s.sample(n)
	for i := 1; i < len(s.values) && len(s.found) < 16*mostLandmarks; i++ {
		below := s.values[i-1] < 0
		if below == (s.values[i] < 0) {
			continue
		}
		from, to, p := s.times[i-1], s.times[i], s.at
		for range 40 {
			p.T = from/2 + to/2
			if below == (n.at(&p) < 0) {
				from = p.T
			} else {
				to = p.T
			}
		}
		s.found = append(s.found, to)
	}
}

func (s *scan) turns(n *node) {
	s.sample(n)
	low, high := vec.Extent(s.values)
	rounding := 1e-13 * min(max(-low, high), vec.Huge)
	rising := false
	last := 0
	for i := 1; i < len(s.values) && len(s.found) < 16*mostLandmarks; i++ {
		change := s.values[i] - s.values[i-1]
		if !(math.Abs(change) > rounding) {
			continue
		}
		if last > 0 && rising != (change > 0) && !slices.ContainsFunc(s.found, func(t float64) bool { return t > s.times[last-1] && t < s.times[i] }) {
			s.found = append(s.found, s.extreme(n, s.times[last-1], s.times[last+1], rising))
		}
		rising, last = change > 0, i
	}
}

// extreme narrows down a peak, or else a trough, by thirds.
func (s *scan) extreme(n *node, from, to float64, peak bool) float64 {
	for range 30 {
		early, late := s.at, s.at
		early.T = from + (to-from)/3
		late.T = to - (to-from)/3
		if peak == (n.at(&early) < n.at(&late)) {
			from = early.T
		} else {
			to = late.T
		}
	}
	return from/2 + to/2
}
