package commonshock

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// jointSolver solves lines that are hit together. With the other lines' controls held, one line faces
// a single-line choice in which its companions' claims are constant news, so the lines take turns.
type jointSolver struct {
	problem     *solver.Problem
	events      []Event
	lines       []*solver.Business
	intensities []float64 // of each line's claims
}

const (
	// maxTurns ends a search in which the lines never settle.
	maxTurns = 400
	// settledMove is the relative change in a line's news that isn't worth a fresh choice.
	settledMove = 1e-9
	// roundingMove is the largest relative change that rounding may cause where the cost is flat.
	roundingMove = 1e-5
	// leastShift keeps a relative change finite where there is no news.
	leastShift = 1e-9
)

func newJointSolver(p *solver.Problem, claims Claims) (*jointSolver, error) {
	m := &jointSolver{problem: p, intensities: make([]float64, len(p.Lines))}
	for i, spec := range claims.Severities {
		line, err := solver.NewBusiness(p, i, spec)
		if err != nil {
			return nil, err
		}
		m.lines = append(m.lines, line)
	}
	for _, event := range claims.Events {
		if event.Intensity > 0 {
			m.events = append(m.events, event)
		}
		for _, line := range event.Hits {
			m.intensities[line] += event.Intensity
		}
	}
	return m, nil
}

// book is all the lines at one instant, with their controls and what these lead to on each line alone.
type book struct {
	lines    []solver.Instant
	controls [][]float64
	outcomes []onestep.Outcome
}

// open gives the book at a time, with no controls chosen yet.
func (m *jointSolver) open(t float64) (*book, error) {
	count := len(m.lines)
	b := &book{lines: make([]solver.Instant, count), controls: make([][]float64, count), outcomes: make([]onestep.Outcome, count)}
	for i, line := range m.lines {
		var err error
		b.lines[i], err = line.At(formula.Point{T: t, Lambda: m.intensities[i]})
		if err != nil {
			return nil, err
		}
	}
	return b, nil
}

// set gives a line its controls, and works out what they lead to on that line alone.
func (b *book) set(i int, controls []float64) error {
	alone := b.lines[i]
	alone.Shift = 0
	b.controls[i] = controls
	b.outcomes[i] = alone.Weigh(controls)
	if math.IsInf(b.outcomes[i].Cost, 1) && alone.Point.Lambda > 0 {
		return alone.Infinite()
	}
	return nil
}

// together is the pain of an event, and a·E[kept] over it, leaving one line out (or none, for -1).
func (b *book) together(event Event, except int) (pain, mean float64) {
	for _, i := range event.Hits {
		if i == except {
			continue
		}
		out := b.outcomes[i]
		lineMean := b.lines[i].Aversion * out.Kept
		if b.lines[i].MeanVariance {
			pain += out.Pain + mean*lineMean
		} else {
			pain += out.Pain + pain*out.Pain
		}
		mean += lineMean
	}
	return pain, mean
}

// companions is the news in a claim on one line: what the insurer expects to pay on the others.
func (m *jointSolver) companions(b *book, line int) float64 {
	var pain, mean float64
	for _, event := range m.events {
		if slices.Contains(event.Hits, line) {
			eventPain, eventMean := b.together(event, line)
			share := event.Intensity / m.intensities[line]
			pain += share * eventPain
			mean += share * eventMean
		}
	}
	if m.problem.IsMeanVariance() {
		return mean
	}
	return math.Log1p(pain)
}

// settle lets the lines take turns, from one of them, until none wants to move. They start from the
// controls of an earlier book, or else each with a full search.
func (m *jointSolver) settle(t float64, first int, earlier *book) (*book, error) {
	b, err := m.open(t)
	for i := 0; earlier != nil && err == nil && i < len(m.lines); i++ {
		err = b.set(i, earlier.controls[i])
	}
	moved := math.Inf(1)  // the largest move in the last turn
	before := math.Inf(1) // and in the turn before it
	for turn := 0; err == nil && turn < maxTurns; turn++ {
		// Moves that are small and have stopped shrinking are rounding, in a cost that is flat.
		if moved == 0 || moved < roundingMove && moved >= before {
			break
		}
		before = moved
		moved = 0
		for offset := 0; err == nil && offset < len(m.lines); offset++ {
			i := (first + offset) % len(m.lines)
			shift := m.companions(b, i)
			move := math.Abs(shift-b.lines[i].Shift) / max(shift, b.lines[i].Shift, leastShift)
			if turn == 0 {
				move = 1
			} else if move <= settledMove {
				continue
			}
			b.lines[i].Shift = shift
			moved = max(moved, move)
			step := b.lines[i].Step
			if earlier != nil || turn > 1 {
				step.Near = b.controls[i]
			}
			err = b.set(i, step.Choose())
		}
	}
	return b, err
}

// best settles the lines. In the logs of E exp(a·kept) the problem is convex where each line's choice
// is pointwise. Elsewhere it may matter which line keeps its risk first, so several get to.
func (m *jointSolver) best(t float64) (*book, error) {
	const (
		maxStarts = 3     // each start is a full search, so a book of many lines tries only a few
		leastGain = 1e-11 // relative; a smaller one is rounding, and the earlier start stands
	)
	best, err := m.settle(t, 0, nil)
	if err != nil || !slices.ContainsFunc(best.lines, func(in solver.Instant) bool { return !in.Pointwise() }) {
		return best, err
	}
	for first := 1; first < min(len(m.lines), maxStarts); first++ {
		other, err := m.settle(t, first, nil)
		if err != nil {
			return nil, err
		}
		least := m.rates(best)[0]
		if m.rates(other)[0] < least-leastGain*math.Abs(least) {
			best = other
		}
	}
	return best, nil
}

// hold gives the book under fixed controls, which come line after line.
func (m *jointSolver) hold(t float64, fixed []float64) (*book, error) {
	b, err := m.open(t)
	for i := 0; err == nil && i < len(m.lines); i++ {
		count := 0
		if offer := m.lines[i].Reinsurance; offer != nil {
			count = len(offer.Treaty.Controls())
		}
		err = b.set(i, fixed[:count])
		fixed = fixed[count:]
	}
	return b, err
}

// rates gives G, and its counterpart for the mean.
func (m *jointSolver) rates(b *book) []float64 {
	cost := -m.problem.SharpeSquared() / 2
	loss := -m.problem.SharpeSquared()
	for i, in := range b.lines {
		net := in.Aversion * (onestep.Times(in.Point.Lambda, b.outcomes[i].Premium) - in.Income)
		cost += net
		loss += net
	}
	for _, event := range m.events {
		pain, mean := b.together(event, -1)
		cost += event.Intensity * pain
		loss += event.Intensity * mean
	}
	return []float64{cost, loss}
}

func (m *jointSolver) Method() string { return "quadrature" }

func (m *jointSolver) Decide(t float64, _ portfolio.State, _ []float64) ([]solver.Instant, []float64, error) {
	b, err := m.best(t)
	if err != nil {
		return nil, nil, err
	}
	return b.lines, slices.Concat(b.controls...), nil
}

func (m *jointSolver) usesTime() bool {
	return m.problem.Interest != 0 || slices.ContainsFunc(m.lines, func(line *solver.Business) bool { return line.Uses(formula.T) })
}

func (m *jointSolver) Varies([]solver.Instant) (withTime, withState bool) { return m.usesTime(), false }

func (m *jointSolver) Start() portfolio.State { return portfolio.State{} }

func (m *jointSolver) Axis() solver.Axis { return solver.Stateless() }

func (m *jointSolver) First() (solver.Instant, error) { return m.lines[0].At(formula.Point{}) }

func (m *jointSolver) Size() int { return m.problem.EquationCount(1) }

func (m *jointSolver) Slope(fixed []float64) func(t float64, y, slope []float64) error {
	var books solver.Trail[*book]
	ratesAt := solver.Remembered(m.usesTime(), func(t float64) (_ []float64, err error) {
		earlier := books.Recall()
		switch {
		case fixed != nil:
			books.Last, err = m.hold(t, fixed)
		case earlier != nil:
			books.Last, err = m.settle(t, 0, earlier)
		default:
			books.Last, err = m.best(t)
		}
		if err != nil {
			return nil, err
		}
		return m.rates(books.Last), nil
	})
	return func(t float64, _, slope []float64) error {
		rates, err := ratesAt(t)
		copy(slope, rates)
		return err
	}
}

func (m *jointSolver) Read(y []float64, _ portfolio.State) (psi, mean float64) {
	return y[0], y[len(y)-1]
}

func (m *jointSolver) Opening(y []float64) float64 { return y[0] }

func (m *jointSolver) HasNews() bool { return true }

var _ solver.Equations = (*jointSolver)(nil)
