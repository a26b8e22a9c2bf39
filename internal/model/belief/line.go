package belief

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/vec"
)

// A Line puts all beliefs in order by one number, their odds: the logarithm of how far the mean of
// a score lies above the least score, over how far it lies below the greatest. For two states those
// are the log-odds, which are the whole belief. With more, a belief's width tells it from others of the
// same odds: that is the variance of its lean.
type Line struct {
	chain        *Chain
	above, below []float64 // each state's score, from either end
	lean         []float64 // from 0 to 1, rising with the score: evidence that moves a belief along the line
	squares      []float64 // of lean
}

// tinyScore keeps the odds of a certain belief finite.
const tinyScore = 1e-280

// NewLine orders beliefs by the mean of scores. lean must rise with them.
func (c *Chain) NewLine(scores, lean []float64) *Line {
	l := &Line{chain: c, above: unitRange(scores), lean: unitRange(lean)}
	l.squares = floats.MulTo(make([]float64, len(lean)), l.lean, l.lean)
	l.below = unitRange(floats.ScaleTo(make([]float64, len(scores)), -1, scores))
	return l
}

func unitRange(values []float64) []float64 {
	low, high := vec.Extent(values)
	scaled := make([]float64, len(values))
	for i, value := range values {
		scaled[i] = (value-low)/(high-low+tinyScore) + tinyScore
	}
	return scaled
}

// Odds places a belief, which needn't sum to 1.
func (l *Line) Odds(p []float64) float64 {
	return math.Log((vec.Dot(p, l.above) + tinyScore) / (vec.Dot(p, l.below) + tinyScore))
}

// OddsOf places the belief that is certain of a state.
func (l *Line) OddsOf(state int) float64 { return math.Log(l.above[state] / l.below[state]) }

// Width is that of a belief which sums to 1.
func (l *Line) Width(p []float64) float64 {
	mean := vec.Dot(p, l.lean)
	return vec.Dot(p, l.squares) - mean*mean
}

// Speeds are the rates at which a belief's odds and width change while no claim comes.
func (l *Line) Speeds(f *Flow, s *Slice, p []float64) (odds, width float64) {
	s.motion().apply(f.change, p)
	vec.Affine(f.curve, s.Intensity, -1, vec.Dot(p, s.Intensity))
	vec.AddProduct(f.change, p, f.curve)
	odds = vec.Dot(f.change, l.above)/(vec.Dot(p, l.above)+tinyScore) - vec.Dot(f.change, l.below)/(vec.Dot(p, l.below)+tinyScore)
	return odds, vec.Dot(f.change, l.squares) - 2*vec.Dot(p, l.lean)*vec.Dot(f.change, l.lean)
}

// Widened gives a belief with the same odds as p, and a little more width.
func (l *Line) Widened(f *Flow, p []float64) []float64 {
	// The tails grow by a power of their distance, so that a far one can't take over.
	const power = 0.1
	mean, width := vec.Dot(p, l.lean), max(l.Width(p), l.LeastWidth())
	evidence := make([]float64, len(p))
	vec.Affine(evidence, l.lean, 1, -mean)
	vec.Mul(evidence, evidence, evidence)
	vec.Affine(evidence, evidence, 1/width, 1)
	vec.Log(evidence, evidence)
	vec.Affine(evidence, evidence, power, 0)
	wider := slices.Clone(p)
	l.steer(f, wider, evidence, l.Odds(p), 0)
	return wider
}

// LeastWidth is a width that is as good as none.
func (l *Line) LeastWidth() float64 {
	const shareOfSpacing = 1e-3 // of the square of the usual distance between two states
	return shareOfSpacing / float64(len(l.lean)*len(l.lean))
}

// AfterClaims sets, for each node of sizes, its probability, and the odds and the width after a claim
// of that size. source has the probability that each state is the claim's. widths is twice as long as
// the others, for scratch space, or else nil.
func (l *Line) AfterClaims(chances, odds, widths []float64, s *Slice, sizes *Sizes, source []float64) {
	// A state adds nothing where it has less than this share of either sum.
	const negligible = 1e-14
	leastAbove := negligible * vec.Dot(source, l.above)
	leastBelow := negligible * vec.Dot(source, l.below)
	vec.Fill(odds, tinyScore)
	vec.Fill(chances, tinyScore)
	clear(widths)
	squares, means := widths[:len(widths)/2], widths[len(widths)/2:]
	if s.Excited() {
		Mix(odds, source, s.AfterClaim(sizes, l.above))
		Mix(chances, source, s.AfterClaim(sizes, l.below))
		if widths != nil {
			Mix(means, source, s.AfterClaim(sizes, l.lean))
			Mix(squares, source, s.AfterClaim(sizes, l.squares))
		}
		source = nil
	}
	for i, chance := range source {
		above, below := chance*l.above[i], chance*l.below[i]
		if above <= leastAbove && below <= leastBelow {
			continue
		}
		vec.AddScaled(odds, above, sizes.Weights[i])
		vec.AddScaled(chances, below, sizes.Weights[i])
		if widths != nil {
			vec.AddScaled(means, chance*l.lean[i], sizes.Weights[i])
			vec.AddScaled(squares, chance*l.squares[i], sizes.Weights[i])
		}
	}
	for j, above := range odds {
		below := chances[j]
		odds[j], chances[j] = above/below, above+below
	}
	vec.Log(odds, odds)
	for j, mean := range means {
		mean /= chances[j]
		squares[j] = squares[j]/chances[j] - mean*mean
	}
}

// Typical gives, by time and then for each of the odds, a belief that stands for all with those
// odds: the one that an insurer has whose claims came without noise, at the rate that kept it there.
// The times rise from 0.
func (l *Line) Typical(ctx context.Context, times, odds []float64) ([][][]float64, error) {
	// The claims' evidence and the state's moves take turns, at most so often between two times.
	const mostTurns = 8
	states := len(l.chain.Start)
	flow := NewFlow(states)
	beliefs := make([][][]float64, len(times))
	tilts := make([]float64, len(odds)) // the last of each, where the next search starts
	evidence := make([]float64, states)
	for _, target := range odds {
		p := slices.Clone(l.chain.Start)
		l.steer(flow, p, evidence, target, 0)
		beliefs[0] = append(beliefs[0], p)
	}
	if states <= 2 {
		return slices.Repeat(beliefs[:1], len(times)), nil
	}
	for step := 1; step < len(times); step++ {
		slice, err := l.chain.At(times[step])
		if err != nil {
			return nil, err
		}
		sizes, err := l.chain.SizesAt(times[step])
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		dt := times[step] - times[step-1]
		stream := newStream(slice, sizes)
		_, learning := vec.Extent(slice.Intensity)
		turns := min(math.Ceil(dt*max(slice.motion().fastest, learning)), mostTurns)
		for k, target := range odds {
			p := slices.Clone(beliefs[step-1][k])
			stream.evidence(evidence, p, dt/max(turns, 1))
			for range int(turns) {
				flow.Switch(slice, p, dt/turns/2)
				slice.exciteOnAverage(p, flow.change, vec.Dot(p, slice.Intensity)*dt/turns)
				tilts[k] = l.steer(flow, p, evidence, target, tilts[k])
				flow.Switch(slice, p, dt/turns/2)
			}
			clear(evidence)
			l.steer(flow, p, evidence, target, 0)
			beliefs[step] = append(beliefs[step], p)
		}
	}
	return beliefs, nil
}

// A stream is claims that come just as a belief expects them.
type stream struct {
	*Slice
	sizes        *Sizes
	logIntensity []float64
	logWeights   [][]float64 // nil where all states have one law
	rates        []float64   // scratch: by size
}

func newStream(s *Slice, sizes *Sizes) *stream {
	// No state is ruled out by a claim that it can't have, since a stream has a little of every claim.
	const leastShare = 1e-9
	_, most := vec.Extent(s.Intensity)
	st := &stream{Slice: s, sizes: sizes, rates: make([]float64, len(sizes.Nodes))}
	for _, intensity := range s.Intensity {
		st.logIntensity = append(st.logIntensity, math.Log(intensity+leastShare*most+tinyScore))
	}
	if len(sizes.Weights) > 1 {
		st.logWeights = Arrays(len(sizes.Weights), len(sizes.Nodes))
		for i, logs := range st.logWeights {
			vec.Affine(logs, sizes.Weights[i], 1, leastShare*leastShare)
			vec.Log(logs, logs)
		}
	}
	return st
}

// evidence sets logs to each state's log likelihood of dt of the claims that p expects.
func (s *stream) evidence(logs, p []float64, dt float64) {
	vec.Linear(logs, dt*vec.Dot(p, s.Intensity), s.logIntensity, -dt, s.Intensity)
	if s.logWeights == nil {
		return
	}
	clear(s.rates)
	for i, chance := range p {
		vec.AddScaled(s.rates, dt*chance*s.Intensity[i], s.sizes.Weights[i])
	}
	for i, logWeights := range s.logWeights {
		logs[i] += vec.Dot(s.rates, logWeights)
	}
}

// steer gives p some evidence, and then leans it until it has the target's odds. It returns how far
// it leant, which it finds by Newton's method within a bracket.
func (l *Line) steer(f *Flow, p, evidence []float64, target, tilt float64) float64 {
	const (
		mostTrials = 100
		tolerance  = 1e-6
		// A step may be this long, plus the tilt so far, so that a flat stretch doesn't send it far.
		stride = 20
	)
	logs, leant := f.change, f.curve
	l.logarithms(logs, p)
	vec.Add(logs, logs, evidence)
	low, high := math.Inf(-1), math.Inf(1)
	for range mostTrials {
		vec.Linear(p, 1, logs, tilt, l.lean)
		exponentiate(p, p)
		miss := l.Odds(p) - target
		if math.Abs(miss) < tolerance {
			break
		}
		if miss < 0 {
			low = tilt
		} else {
			high = tilt
		}
		vec.Mul(leant, p, l.lean)
		slope := vec.Dot(leant, l.above)/vec.Dot(p, l.above) - vec.Dot(leant, l.below)/vec.Dot(p, l.below)
		longest := stride + math.Abs(tilt)
		tilt -= min(max(miss/max(slope, tinyScore), -longest), longest)
		if !(tilt > low && tilt < high) {
			tilt = low/2 + high/2
		}
	}
	return tilt
}

// logarithms takes those of a belief. Where it has all but run out, a factor's goes on as a narrow
// normal law would, so that leaning far moves the belief whole and doesn't split it.
func (l *Line) logarithms(logs, p []float64) {
	const (
		runOut    = 1e-240
		curvature = 8 // of the logarithm, from node to node
	)
	vec.Clamp(logs, p, runOut, math.MaxFloat64)
	vec.Log(logs, logs)
	if l.chain.Nodes == nil {
		return
	}
	peak := floats.MaxIdx(p)
	for _, way := range [2]int{-1, 1} {
		fall := 0.0
		for i := peak + way; i >= 0 && i < len(p); i += way {
			if p[i] <= runOut {
				logs[i] = logs[i-way] - fall - curvature
			}
			fall = max(logs[i-way]-logs[i], 0)
		}
	}
}
