package belief

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Stage is a chain over one step of a simulation, as tables. The state holds still within a step
// and moves between steps, so the filter is Bayes' rule within one and a matrix between two.
type Stage struct {
	*Slice
	Time   float64
	Prices *Prices
	// Moves has the probabilities of going from each state to each over one step. It is nil where
	// the state never moves.
	Moves *mat.Dense

	sizes *Sizes
	cells func() *cellFinder // of sizes, when first needed
	// likelihoods has, by state, a row for each cell of sizes: the likelihood in its middle, its slope
	// and a floor. It is nil where all states have one law.
	likelihoods [][]float64
	logs        func() [][]float64 // by cell and state, when first needed
}

// Stages gives the chain at the ends of even steps. Squares says that prices need second moments.
func (c *Chain) Stages(horizon float64, steps int, squares bool) ([]*Stage, error) {
	stages := make([]*Stage, steps+1)
	for k := range stages {
		stage := Stage{}
		if k > 0 {
			stage = *stages[k-1]
		}
		stage.Time = horizon * float64(k) / float64(steps)
		var err error
		stage.Slice, err = c.At(stage.Time)
		if err != nil {
			return nil, err
		}
		if k == 0 || c.LawsVary {
			stage.sizes, err = c.SizesAt(stage.Time)
			if err != nil {
				return nil, err
			}
			stage.cells = sync.OnceValue(stage.sizes.newCellFinder)
			stage.likelihoods = stage.sizes.likelihoods()
			stage.Prices = newPrices(stage.Laws, c.typical, c.Nodes != nil, squares)
		}
		if k == 0 || c.Moving && k < steps {
			between, err := c.At(stage.Time + horizon/float64(2*steps))
			if err != nil {
				return nil, err
			}
			stage.Moves = between.moves(horizon / float64(steps))
		}
		stage.logs = sync.OnceValue(stage.tabulateLogs)
		stages[k] = &stage
	}
	return stages, nil
}

func (s *Slice) moves(dt float64) *mat.Dense {
	const negligible = 1e-10 // leaving these out makes a grid's matrix a band
	if s.FastestExit() == 0 {
		return nil
	}
	n := len(s.Generator)
	generator := mat.NewDense(n, n, slices.Concat(s.Generator...))
	moves := &mat.Dense{}
	generator.Scale(dt, generator)
	moves.Exp(generator)
	for i := range n {
		row := moves.RawRowView(i)
		for j, chance := range row {
			if chance < negligible {
				row[j] = 0
			}
		}
		Normalise(row)
	}
	return moves
}

func (s *Sizes) likelihoods() [][]float64 {
	if len(s.Weights) == 1 {
		return nil
	}
	tables := make([][]float64, len(s.Weights))
	for j := 0; j < len(s.Nodes); j += 2 {
		most := 0.0
		for _, w := range s.Weights {
			most = max(most, w[j]+w[j+1])
		}
		for i, w := range s.Weights {
			middle := (w[j] + w[j+1]) / most
			tables[i] = append(tables[i], middle, (w[j+1]-w[j])/most, max(0.02*middle, 1e-50), 0)
		}
	}
	return tables
}

// Pace is how fast the belief can change at the start, a year: by the state's moves, and by the
// lack of claims. The states of a factor count only as far as it is likely to go.
func (c *Chain) Pace() (moving, learning float64, err error) {
	s, err := c.At(0)
	if err != nil {
		return 0, 0, err
	}
	if c.Nodes == nil {
		return s.FastestExit(), floats.Max(s.Intensity) - floats.Min(s.Intensity), nil
	}
	if s.FastestExit() == 0 {
		return 0, math.Sqrt(Moments(c.Start, s.Intensity)[1]), nil
	}
	total := floats.Sum(c.typical)
	for i, row := range s.Generator {
		for j, rate := range row {
			move := c.Nodes[j] - c.Nodes[i]
			moving += c.typical[i] / total * rate * min(move*move, 1) / 2
		}
	}
	return moving, math.Sqrt(Moments(c.typical, s.Intensity)[1]), nil
}
