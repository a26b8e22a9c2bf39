package inference

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// Particles are a model as the particle filter sees it.
type Particles interface {
	// Begin sets the cloud's states and intensities at the beginning of the history.
	Begin(c *Cloud) (Traits, error)
	// Advance moves a window through the steps and weighs it. The windows come in order.
	Advance(w Window, steps []Step) error
	// SharedDensity is the part of a claim's log density that is the same for all particles.
	SharedDensity(st Step) (float64, error)
	// Forget draws afresh the waits that copies of one particle would otherwise share.
	Forget(t float64)
}

// Traits tell the filter how to run a model's particles.
type Traits struct {
	Longest float64 // time step
	Noisy   bool    // copies of a particle part again, so resampling helps
	Whole   bool    // a step has a cost that all particles should share, so there is just one window
}

// A Window is the particles from From up to To, which are moved together.
type Window struct{ From, To int }

// Of is the window's part of an array by particle.
func (w Window) Of(x []float64) []float64 { return x[w.From:w.To] }

// Size is the number of particles in the window.
func (w Window) Size() int { return w.To - w.From }

// A Cloud is one island's particles.
type Cloud struct {
	History            History
	LongestStep        float64
	State, Intensities []float64
	// A weight is exp(LogWeight) times the product of the intensities at claims since it was last
	// settled, each over the reference. That spares a logarithm for each claim.
	LogWeight, Product []float64
	Reference          float64
	weight             []float64 // as last settled, with the largest 1
	total              float64   // of those

	Keys                 []uint64
	Taken                uint64 // steps before the present epoch
	key                  uint64 // for the draws made one at a time
	Spare                [2][]float64
	Found, firstChildren []int32
	Scratch              sample.Scratch
	arrays               *[][]float64 // of which NewArray has lent the first few
	lent                 int
}

const (
	windowSize   = 1024    // so that a window's arrays stay in the first-level cache through an epoch
	longestEpoch = 32      // steps between looks at the weights; the product can't overflow in so few
	filterStream = 1 << 32 // keeps the filter's random numbers apart from the paths'
)

// NewArray makes an array with a value for each particle.
func (c *Cloud) NewArray() []float64 {
	if c.lent == len(*c.arrays) {
		*c.arrays = append(*c.arrays, nil)
	}
	array := &(*c.arrays)[c.lent]
	c.lent++
	if len(*array) != len(c.Keys) {
		*array = vec.Make[float64](len(c.Keys))
	}
	clear(*array)
	return *array
}

// idleArrays go from one island to the next, which spares the collector.
var idleArrays = sync.Pool{New: func() any { return new([][]float64) }}

// Uniform draws one number between 0 and 1 from the island's own stream.
func (c *Cloud) Uniform() float64 {
	c.key += vec.Gamma
	return vec.Uniform(c.key, 0)
}

// Exponentials draws a standard exponential for each particle.
func (c *Cloud) Exponentials(dst []float64) {
	vec.Advance(c.Keys)
	vec.LogUniforms(dst, c.Keys, 0, -1)
}

// Weigh charges the window for holding its intensities for a time, and perhaps for a claim. It
// reports whether they are all in range.
func (c *Cloud) Weigh(w Window, intensity []float64, held float64, claim bool) bool {
	scale, offset := 0.0, 1.0
	if claim {
		scale, offset = 1/c.Reference, 0
	}
	var low, high [vec.Lanes]float64
	vec.Weigh(w.Of(c.LogWeight), w.Of(c.Product), intensity, -held, scale, offset, &low, &high)
	return vec.Total(&low) == 0 && vec.Total(&high) < math.Inf(1)
}

func (f Filter) newCloud(island int) *Cloud {
	const unit = 2 * vec.Lanes // so that a window's two halves are whole vectors
	size := (max(f.Particles, 1) + unit*f.Islands() - 1) / (unit * f.Islands()) * unit
	family := vec.Key(vec.Key(vec.Key(f.Seed, 0), filterStream), uint64(island))
	c := &Cloud{History: f.History, LongestStep: f.Step, Keys: vec.Make[uint64](size), key: vec.Key(family, 0)}
	c.arrays = idleArrays.Get().(*[][]float64)
	for i := range c.Keys {
		c.Keys[i] = vec.Key(family, uint64(i+1))
	}
	c.State = c.NewArray()
	c.Intensities = c.NewArray()
	c.LogWeight = c.NewArray()
	c.Product = c.NewArray()
	c.weight = c.NewArray()
	c.Spare = [2][]float64{c.NewArray(), c.NewArray()}
	c.firstChildren = make([]int32, size+1)
	vec.Fill(c.Product, 1)
	vec.Fill(c.weight, 1)
	c.total = float64(size)
	return c
}

// RunParticles goes through the history in epochs. After each it looks at the weights, and
// resamples where they have become uneven. An epoch is longer where they change slowly.
func (f Filter) RunParticles(ctx context.Context, model Particles, index int) (Island, error) {
	return f.filterCarefully(ctx, model, index, math.Inf(1))
}

// findDeath names the claim at which an island lost all its particles. That needs the run again,
// with the weights looked at after every step from the fatal epoch on. Other islands may survive.
func (f Filter) findDeath(ctx context.Context, model Particles, index int, epoch []Step, careFrom float64) (Island, error) {
	if len(epoch) > 1 && careFrom > epoch[0].T {
		return f.filterCarefully(ctx, model, index, epoch[0].T)
	}
	return Island{Dead: true, Fatal: epoch[len(epoch)-1].Claim}, nil
}

// filterCarefully is RunParticles with epochs of one step from the time careFrom on.
func (f Filter) filterCarefully(ctx context.Context, model Particles, index int, careFrom float64) (Island, error) {
	const (
		// An epoch doubles if it keeps more of the effective particles than the first share, and halves if it keeps
		// less than the second.
		slowLoss, fastLoss = 0.9, 0.7
		// Resampling adds noise, so by the usual rule it waits until this share of the particles is effective.
		resampleBelow = 0.5
	)
	c := f.newCloud(index)
	defer idleArrays.Put(c.arrays)
	size := float64(len(c.State))
	found := Island{Fewest: size}
	traits, err := model.Begin(c)
	if err != nil {
		return found, err
	}
	steps, err := NewStepper(f.History, traits.Longest)
	if err != nil {
		return found, err
	}
	c.track(&found.Track, -f.History.Years, size)
	epoch := []Step(nil)
	length := 1
	effective := size
	for !steps.Ended {
		epoch = append(epoch[:0], steps.Next())
		for len(epoch) < length && epoch[0].T < careFrom && !epoch[len(epoch)-1].Tracked {
			epoch = append(epoch, steps.Next())
		}
		gain, err := c.pass(model, traits, epoch)
		err = cmp.Or(ctx.Err(), err)
		if err != nil {
			return found, err
		}
		found.LogLikelihood += gain
		if !formula.Finite.Allows(gain) {
			return f.findDeath(ctx, model, index, epoch, careFrom)
		}
		before := effective
		total := c.total
		last := epoch[len(epoch)-1]
		effective = total * total / vec.Dot(c.weight, c.weight)
		found.Fewest = min(found.Fewest, effective)
		if effective > slowLoss*before {
			length = min(2*length, longestEpoch)
		} else if effective < fastLoss*before {
			length = max(length/2, 1)
		}
		if last.Tracked {
			c.track(&found.Track, last.T, effective)
		}
		if traits.Noisy && effective < size*resampleBelow && !steps.Ended {
			found.LogLikelihood += math.Log(total / size)
			effective = size
			c.resample(total)
			model.Forget(last.T)
		}
	}
	found.LogLikelihood += math.Log(c.total / size)
	found.Intensity = c.mean(c.Intensities)
	found.FactorMean = c.mean(c.State)
	found.Values = evenValues(c.State, c.weight)
	return found, nil
}

// pass takes the cloud through an epoch and settles its weights. It gives the log of what it took
// out of them.
func (c *Cloud) pass(model Particles, traits Traits, epoch []Step) (gain float64, err error) {
	c.Reference = cmp.Or(c.mean(c.Intensities), 1)
	for from := 0; from < len(c.State); {
		w := Window{From: from, To: min(from+windowSize, len(c.State))}
		if traits.Whole || len(c.State)-w.To < windowSize/2 {
			w.To = len(c.State)
		}
		if err := model.Advance(w, epoch); err != nil {
			return 0, err
		}
		from = w.To
	}
	c.Taken += uint64(len(epoch))
	claimed := false
	for _, st := range epoch {
		if st.Claim >= 0 {
			shared, err := model.SharedDensity(st)
			if err != nil {
				return 0, err
			}
			if !formula.Finite.Allows(shared) {
				return 0, c.History.Impossible(st.Claim)
			}
			gain = gain + shared + math.Log(c.Reference)
			claimed = true
		}
	}
	if claimed {
		vec.Log(c.Product, c.Product)
		vec.Add(c.LogWeight, c.LogWeight, c.Product)
		vec.Fill(c.Product, 1)
	}
	_, top := vec.Extent(c.LogWeight)
	vec.Affine(c.LogWeight, c.LogWeight, 1, -top)
	vec.Exp(c.weight, c.LogWeight)
	c.total = vec.Sum(c.weight)
	return gain + top, nil
}

func (c *Cloud) mean(x []float64) float64 { return vec.Dot(c.weight, x) / c.total }

// resample is systematic: one uniform sets an even comb over the weights.
func (c *Cloud) resample(total float64) {
	state, intensity := c.Spare[0], c.Spare[1]
	// Each parent marks where its children start, and one with none is overwritten by the next.
	// That needs no branch, which the processor would guess wrong half the time.
	first := c.firstChildren
	teeth := float64(len(state)) / total
	clear(first)
	reached := c.Uniform()
	for parent, weight := range c.weight {
		first[min(int(reached), len(state))] = int32(parent)
		reached += float64(weight * teeth)
	}
	parent := int32(0)
	for child := range state {
		parent = max(parent, first[child])
		state[child] = c.State[parent]
		intensity[child] = c.Intensities[parent]
	}
	c.Spare = [2][]float64{c.State, c.Intensities}
	c.State = state
	c.Intensities = intensity
	clear(c.LogWeight)
	vec.Fill(c.weight, 1)
	c.total = float64(len(state))
}
