// Package replay simulates claims that are drawn first and settled afterwards: tables, claims in bulk,
// and books whose lines each have a model of their own. Each line adds its losses to a batch of paths;
// they are sorted by time, and one process plays them through the engine's lanes. It imports engine.
package replay

import (
	"context"
	"fmt"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/severity"
)

// MostClaims is the most that a path may expect, since a batch of paths holds all of theirs at once.
const MostClaims = 100_000

// Model is a claim model that draws its claims for a replay itself. Any other is simulated by the engine.
type Model interface {
	// NewLine prepares to draw one line's claims over a horizon.
	NewLine(horizon, interest float64) (Line, error)
}

// A Line is the claims of one line of business, ready to be drawn. It is immutable.
type Line struct {
	Bulk    bool // its amounts stand for many small claims
	OneDraw bool // its source needs Seat.Draws
	// Risk gives the claims at a time, for a premium to follow. It is nil where the premium follows the path.
	Risk       func(t float64) (pricing.Risk, error)
	RiskVaries bool // with time
	Exposures  []engine.Exposure
	TableError float64
	// EventName gives a shared event as its table has it. It may be nil.
	EventName func(event int64) string
	// NewSource makes the line's source for one goroutine.
	NewSource func() Source
}

// A Source draws one line's claims.
type Source interface {
	// Draw adds the line's losses, and what it expects of them, to a batch.
	Draw(ctx context.Context, b *Batch, seat Seat) error
}

// A Seat is a line's place in a batch.
type Seat struct {
	Line int16
	// Family names the line's own random numbers. It follows from the line's name, so no other line moves it.
	Family uint64
	// Draws has the survival probability of each path's one draw.
	Draws []float64
}

// TotalRisk stands for a yearly total in a premium principle, which charges for Poisson claims: it has
// claims of one size, whose total has the same mean and variance.
func TotalRisk(mean, variance float64) func(t float64) (pricing.Risk, error) {
	// A certain total would need claims of no size. One without a variance may be priced only by its mean.
	const smallest = 1e-50
	size := 1.0
	if formula.Positive.Allows(mean) {
		size = max(numeric.FiniteOr(variance, mean*mean)/mean, smallest*mean)
	}
	law, err := severity.Fixed("constant", map[string]float64{"value": size}).Build()
	return func(t float64) (pricing.Risk, error) {
		return pricing.Risk{At: formula.Point{T: t, Lambda: mean / size}, Law: law}, err
	}
}

// Cost is the work of a path whose events hit so many lines, beside that of drawing them.
func Cost(load model.Load, lines int) model.Cost {
	const sorting, settling = 25, 1.5 // nanoseconds, as BenchmarkBooks in package workload measures them
	return model.Cost{PerEvent: sorting + settling*load.Strategies*float64(lines)}
}

// A Joiner makes the lines' draws on one path depend on each other. It changes them in place.
type Joiner interface {
	Join(stream *sample.Stream, draws []float64)
}

// Dependence joins the one draws of some lines.
type Dependence struct {
	Lines  []int
	Copula Joiner
}

// tables is a book with what its strategies earn. It implements engine.Tables.
type tables struct {
	lines      []Line
	dependence *Dependence // nil for none
	premiums
	probes int
}

// Alone tabulates a model that is a job's only line.
func Alone(s *engine.Simulation, claims model.Claims) (engine.Tables, error) {
	return New(s, []model.Claims{claims}, nil)
}

// New tabulates a book with claims for each of the simulation's lines. The dependence may be nil.
func New(s *engine.Simulation, claims []model.Claims, dependence *Dependence) (engine.Tables, error) {
	t := &tables{dependence: dependence}
	for i, own := range claims {
		line, err := newLine(s, i, own)
		if err != nil {
			return nil, err
		}
		t.lines = append(t.lines, line)
	}
	var err error
	t.premiums, err = tabulatePremiums(s, t.lines)
	if err != nil {
		return nil, err
	}
	t.probes = s.Probes(s.ExpectedEvents, t.even, t.dips)
	return t, nil
}

func newLine(s *engine.Simulation, index int, claims model.Claims) (Line, error) {
	if s.Portfolio.Lines[index].Reinsurance != nil {
		return Line{}, fmt.Errorf("the %s model takes no treaty, only programmes", s.Portfolio.Claims.Model())
	}
	if drawn, ok := claims.Dynamics().(Model); ok {
		return drawn.NewLine(s.Portfolio.Horizon, s.Portfolio.Interest)
	}
	return simulatedLine(s, index, claims)
}

// Tilted fails, as there is no change of measure for a table.
func (t *tables) Tilted(*engine.TiltBuilder) (engine.Tables, float64, error) {
	return nil, 0, play.ErrTooTilted
}

func (t *tables) Exposures(s *engine.Simulation, strategy int) (all []engine.Exposure, err error) {
	for i, line := range t.lines {
		all = append(all, s.OnLine(line.Exposures, strategy, i, line.Bulk)...)
	}
	return all, nil
}

func (t *tables) TableError() float64 {
	worst := t.table.Err
	for _, line := range t.lines {
		worst = max(worst, line.TableError)
	}
	return worst
}
