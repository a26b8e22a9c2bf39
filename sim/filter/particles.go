package filter

import (
	"cmp"
	"context"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// particles are a model as the particle filter sees it.
type particles interface {
	// start sets the cloud's states and intensities at the beginning of the history.
	start(c *cloud) (traits, error)
	// advance moves a window through the steps and weighs it. The windows come in order.
	advance(w window, steps []step) error
	// sharedDensity is the part of a claim's log density that is the same for all particles.
	sharedDensity(st step) (float64, error)
	// forget draws afresh the waits that copies of one particle would otherwise share.
	forget(t float64)
}

type traits struct {
	longest float64 // time step
	noisy   bool    // copies of a particle part again, so resampling helps
	whole   bool    // a step has a cost that all particles should share, so there is just one window
}

type window struct{ from, to int }

func (w window) of(x []float64) []float64 { return x[w.from:w.to] }
func (w window) size() int                { return w.to - w.from }

// A cloud is one island's particles.
type cloud struct {
	history          History
	step             float64
	state, intensity []float64
	// A weight is exp(logWeight) times the product of the intensities at claims since it was last
	// settled, each over the reference. That spares a logarithm for each claim.
	logWeight, product []float64
	reference          float64
	weight             []float64 // as last settled, with the largest 1

	keys                 []uint64
	taken                uint64 // steps before the present epoch
	key                  uint64 // for the draws made one at a time
	spare                [2][]float64
	found, firstChildren []int32
	scratch              sample.Scratch
}

const (
	windowSize   = 512 // so that a window's arrays stay in the first-level cache through an epoch
	longestEpoch = 32  // steps between looks at the weights; the product can't overflow in so few
	filterStream = 1 << 32
)

func (c *cloud) array() []float64 { return vec.Make[float64](len(c.keys)) }

func (c *cloud) uniform() float64 {
	c.key += vec.Gamma
	return vec.Uniform(c.key, 0)
}

func (c *cloud) exponentials(dst []float64) {
	vec.Advance(c.keys)
	vec.LogUniforms(dst, c.keys, 0, -1)
}

// weigh charges the window for holding its intensities for a time, and perhaps for a claim. It
// reports whether they are all in range.
func (c *cloud) weigh(w window, intensity []float64, held float64, claim bool) bool {
	scale, offset := 0.0, 1.0
	if claim {
		scale, offset = 1/c.reference, 0
	}
	var low, high [vec.Lanes]float64
	vec.Weigh(w.of(c.logWeight), w.of(c.product), intensity, -held, scale, offset, &low, &high)
	return vec.Total(&low) == 0 && vec.Total(&high) < math.Inf(1)
}

func (f Filter) newCloud(island int) *cloud {
	const unit = 2 * vec.Lanes
	size := (max(f.Particles, 1) + unit*f.Islands() - 1) / (unit * f.Islands()) * unit
	family := vec.Key(vec.Key(vec.Key(f.Seed, 0), filterStream), uint64(island))
	c := &cloud{history: f.History, step: f.Step, keys: vec.Make[uint64](size), key: vec.Key(family, 0)}
	for i := range c.keys {
		c.keys[i] = vec.Key(family, uint64(i+1))
	}
	c.state, c.intensity, c.logWeight, c.product, c.weight = c.array(), c.array(), c.array(), c.array(), c.array()
	c.spare = [2][]float64{c.array(), c.array()}
	c.firstChildren = make([]int32, size+1)
	vec.Fill(c.product, 1)
	vec.Fill(c.weight, 1)
	return c
}

// filterParticles goes through the history in epochs. After each it looks at the weights, and
// resamples where they have become uneven. An epoch is longer where they change slowly.
func (f Filter) filterParticles(ctx context.Context, model particles, index int) (island, error) {
	return f.filterCarefully(ctx, model, index, math.Inf(1))
}

// findDeath names the claim at which an island lost all its particles. That needs the run again,
// with the weights looked at after every step from the fatal epoch on. Other islands may survive.
func (f Filter) findDeath(ctx context.Context, model particles, index int, epoch []step, careFrom float64) (island, error) {
	if len(epoch) > 1 && careFrom > epoch[0].t {
		return f.filterCarefully(ctx, model, index, epoch[0].t)
	}
	return island{Dead: true, Fatal: epoch[len(epoch)-1].claim}, nil
}

func (f Filter) filterCarefully(ctx context.Context, model particles, index int, careFrom float64) (island, error) {
	c := f.newCloud(index)
	size := float64(len(c.state))
	found := island{Fewest: size}
	kind, err := model.start(c)
	if err != nil {
		return found, err
	}
	steps, err := newStepper(f.History, kind.longest)
	if err != nil {
		return found, err
	}
	c.track(&found.Track, -f.History.Years, size)
	epoch := []step(nil)
	length := 1
	effective := size
	for !steps.ended {
		epoch = append(epoch[:0], steps.next())
		for len(epoch) < length && epoch[0].t < careFrom && !epoch[len(epoch)-1].tracked {
			epoch = append(epoch, steps.next())
		}
		gain, err := c.pass(model, kind, epoch)
		err = cmp.Or(ctx.Err(), err)
		if err != nil {
			return found, err
		}
		found.LogLikelihood += gain
		if !formula.Finite.Allows(gain) {
			return f.findDeath(ctx, model, index, epoch, careFrom)
		}
		before := effective
		total := vec.Sum(c.weight)
		last := epoch[len(epoch)-1]
		effective = total * total / vec.Dot(c.weight, c.weight)
		found.Fewest = min(found.Fewest, effective)
		if effective > 0.9*before {
			length = min(2*length, longestEpoch)
		} else if effective < 0.7*before {
			length = max(length/2, 1)
		}
		if last.tracked {
			c.track(&found.Track, last.t, effective)
		}
		if kind.noisy && effective < size/2 && !steps.ended {
			found.LogLikelihood = found.LogLikelihood + math.Log(total/size)
			effective = size
			c.resample(total)
			model.forget(last.t)
		}
	}
	found.LogLikelihood += math.Log(vec.Sum(c.weight) / size)
	found.Intensity = c.mean(c.intensity)
	found.FactorMean = c.mean(c.state)
	found.Values = evenValues(c.state, c.weight)
	return found, nil
}

// pass takes the cloud through an epoch and settles its weights. It gives the log of what it took
// out of them.
func (c *cloud) pass(model particles, kind traits, epoch []step) (gain float64, err error) {
	c.reference = cmp.Or(c.mean(c.intensity), 1)
	for from := 0; from < len(c.state); {
		w := window{from, min(from+windowSize, len(c.state))}
		if kind.whole || len(c.state)-w.to < windowSize/2 {
			w.to = len(c.state)
		}
		if err := model.advance(w, epoch); err != nil {
			return 0, err
		}
		from = w.to
	}
	c.taken += uint64(len(epoch))
	claimed := false
	for _, st := range epoch {
		if st.claim >= 0 {
			shared, err := model.sharedDensity(st)
			if err != nil {
				return 0, err
			}
			if !formula.Finite.Allows(shared) {
				return 0, c.history.impossible(st.claim)
			}
			gain = gain + shared + math.Log(c.reference)
			claimed = true
		}
	}
	if claimed {
		vec.Log(c.product, c.product)
		vec.Add(c.logWeight, c.logWeight, c.product)
		vec.Fill(c.product, 1)
	}
	_, top := vec.Extent(c.logWeight)
	vec.Affine(c.logWeight, c.logWeight, 1, -top)
	vec.Exp(c.weight, c.logWeight)
	return gain + top, nil
}

func (c *cloud) mean(x []float64) float64 { return vec.Dot(c.weight, x) / vec.Sum(c.weight) }

// resample is systematic: one uniform sets an even comb over the weights.
func (c *cloud) resample(total float64) {
	state, intensity := c.spare[0], c.spare[1]
	// Each parent marks where its children start, and one with none is overwritten by the next.
	// That needs no branch, which the processor would guess wrong half the time.
	first := c.firstChildren
	teeth := float64(len(state)) / total
	clear(first)
	reached := c.uniform()
	for parent, weight := range c.weight {
		first[min(int(reached), len(state))] = int32(parent)
		reached += float64(weight * teeth)
	}
	parent := int32(0)
	for child := range state {
		parent = max(parent, first[child])
		state[child] = c.state[parent]
		intensity[child] = c.intensity[parent]
	}
	c.state, c.intensity, c.spare = state, intensity, [2][]float64{c.state, c.intensity}
	clear(c.logWeight)
	vec.Fill(c.weight, 1)
}
