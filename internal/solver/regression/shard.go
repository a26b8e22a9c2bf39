package regression

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Sums are the normal equations of some sampled states. With φ the basis and c its coefficients,
// they read Gram·dc/dτ = A·c + b at each time, where τ is the time left.
type Sums struct {
	States int
	Gram   []float64 // Σ φφ'
	// Equations has, for each term and then each time, that row of A followed by its entry of b.
	Equations []float64
	// Replicas has ψ at the start as each shard found it alone. Their spread is the sampling error.
	Replicas []float64
	Capped   int     // states where the guess gave news too large to believe
	Edge     float64 // states at the end of a factor's range
	Infinite string  // where not empty, why the problem has no finite answer
}

// Add merges the sums of the next shard of the same round.
func (s *Sums) Add(other Sums) error {
	switch {
	case s.Infinite != "":
	case s.States == 0 || other.Infinite != "":
		*s = other
	case len(s.Gram) != len(other.Gram) || len(s.Equations) != len(other.Equations):
		return errors.New("the normal equations of two shards differ in size")
	default:
		floats.Add(s.Gram, other.Gram)
		floats.Add(s.Equations, other.Equations)
		s.Replicas = append(s.Replicas, other.Replicas...)
		s.States += other.States
		s.Capped += other.Capped
		s.Edge += other.Edge
	}
	return nil
}

// Run computes one shard of a round: an independent replica of the whole regression.
func (s *Solver) Run(ctx context.Context, round Round, shard int) (Sums, error) {
	s, err := s.on(round.Halvings)
	if err != nil {
		return Sums{}, err
	}
	sums, err := s.run(ctx, round, shard)
	if errors.Is(err, ErrInfinite) {
		return Sums{Infinite: err.Error()}, nil
	}
	return sums, err
}

func (s *Solver) run(ctx context.Context, round Round, shard int) (Sums, error) {
	// The best controls move little between two times, so only one in so many gets a full search.
	const scanEvery = 8
	states, edge, err := s.sample(ctx, round, uint64(shard)+1, round.States)
	if err != nil {
		return Sums{}, err
	}
	in := s.instantOf(round)
	basis := newExpander(round.Basis, s.shape.Weights)
	times := s.mesh(round.Steps)
	n := len(basis.terms)
	guesses := make([][]float64, len(times))
	for k, t := range times {
		guesses[k] = s.coefficients(round.Guess, t)
	}
	width := len(times) * (n + 1)
	sums := Sums{States: len(states), Edge: edge * float64(len(states)), Gram: make([]float64, n*n), Equations: make([]float64, n*width)}
	const batch = 16 // states added at once, while a row of the sums is in the cache
	here := make([]float64, batch*n)
	changes := make([]float64, batch*width)
	var rows []float64
	for some := range slices.Chunk(states, batch) {
		if err := ctx.Err(); err != nil {
			return Sums{}, err
		}
		clear(changes)
		for i, state := range some {
			capped := false
			for k, t := range times {
				if k == 0 || s.shape.Varies {
					if err := in.visit(t, state); err != nil {
						return Sums{}, err
					}
					rows = differences(rows, basis, in.Points)
				}
				if err := in.linearise(t, guesses[k], k%scanEvery == 0); err != nil {
					return Sums{}, err
				}
				change := changes[i*width+k*(n+1):][:n+1]
				for point, rate := range in.rates {
					if rate != 0 {
						vec.AddScaled(change[:n], rate, rows[point*n:(point+1)*n])
					}
				}
				change[n] = in.source
				capped = capped || in.capped
			}
			copy(here[i*n:], rows[:n])
			if capped {
				sums.Capped++
			}
		}
		for term := range n {
			for i := range some {
				vec.AddScaled(sums.Gram[term*n:(term+1)*n], here[i*n+term], here[i*n:(i+1)*n])
				vec.AddScaled(sums.Equations[term*width:(term+1)*width], here[i*n+term], changes[i*width:(i+1)*width])
			}
		}
	}
	psi, err := s.psiAtStart(s.backward(round, sums, round.Basis.Degree, 1))
	sums.Replicas = []float64{psi}
	return sums, err
}

func (s *Solver) instantOf(round Round) *instant {
	// The first guesses are poor, so the news that is believed starts small and grows with each round.
	const firstTrust = 2
	in := s.newInstant(round.Guess, min(firstTrust+float64(round.Iteration), fullTrust))
	in.rule.loading = round.Loading
	return in
}

// sample draws the states to fit on. They come from lives that begin around the start and end at
// random. Most move at the rates that risk aversion tilts them to, since those paths carry the
// value, and a fit along the motion that it is fitting can't amplify its own errors. The rest move
// at milder rates, down to the true ones, which are those that a strategy meets. It also gives the
// share of the time that lives from the start itself spend at the end of a factor's range.
func (s *Solver) sample(ctx context.Context, round Round, stream uint64, n int) (states [][]float64, edge float64, err error) {
	// On average a life lasts about half the horizon, and every other state of it is kept.
	const leapsPerHorizon, leapsPerLife, stride = 16, 9, 2
	// Keeps these random streams apart from the simulation's.
	const streamTag = 0x5eed_ba5e
	// One life in so many begins at the start itself, where the answer is read.
	const fromStartOneIn = 5
	// One life in so many is short, since a belief can leave the start quickly.
	const shortOneIn = 3
	// The pace of a short life is down to exp(-shortest) of the usual.
	const shortest = 4
	rng := rand.New(rand.NewPCG(s.seed, streamTag<<32|stream))
	in := s.instantOf(round)
	times := s.mesh(round.Steps)
	visits := 1.0
	for len(states) < n {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		// A stream for each life keeps the lives alike from one round to the next.
		rng := rand.New(rand.NewPCG(rng.Uint64(), stream))
		state := s.states.Scattered(rng)
		age := 0.0
		power := min(2*rng.Float64(), 1)
		fromStart := rng.IntN(fromStartOneIn) == 0
		if fromStart {
			state = s.states.StartState()
		}
		pace := s.horizon / leapsPerHorizon
		if rng.IntN(shortOneIn) == 0 {
			pace *= math.Exp(-shortest * rng.Float64())
		}
		for alive := true; alive && len(states) < n; {
			if rng.IntN(stride) == 0 {
				states = append(states, slices.Clone(state))
			}
			if rng.IntN(leapsPerLife) == 0 {
				break
			}
			dt := rng.ExpFloat64() * pace
			now := math.Mod(age, s.horizon)
			t := times[slices.IndexFunc(times, func(t float64) bool { return t <= now })]
			err := in.visit(t, state)
			if err == nil {
				err = in.linearise(t, s.coefficients(round.Guess, t), true)
			}
			if err == nil {
				in.temper(power)
				alive, err = s.states.Leap(rng, t, dt, state, &in.Outlook, &in.Weighing)
			}
			if err != nil {
				return nil, 0, err
			}
			if fromStart && age > 0 && age < s.horizon {
				edge += in.Edge
				visits++
			}
			age += dt
		}
	}
	return states, edge / visits, nil
}
