package replay

import (
	"context"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A Priced model has claims whose premium needs no path, even by a principle.
type Priced interface {
	// RiskAt gives the claims at a time, as the insurer sees them.
	RiskAt(t float64) (pricing.Risk, error)
}

// simulatedLine has the engine simulate a line by itself.
func simulatedLine(s *engine.Simulation, index int, claims model.Claims) (Line, error) {
	premium := s.Portfolio.Lines[index].Premium
	line := Line{OneDraw: claims.Dynamics().Traits().OneDraw}
	if premium.Principle == "" && !premium.Rate.Uses(formula.Y|formula.Lambda) {
		line.Risk = func(t float64) (pricing.Risk, error) { return pricing.Risk{At: formula.Point{T: t}}, nil }
	} else if priced, ok := claims.Dynamics().(Priced); ok {
		formulas, _ := claims.Dynamics().TimeFormulas()
		line.Risk = priced.RiskAt
		line.RiskVaries = slices.ContainsFunc(formulas, func(f formula.Formula) bool { return f.Uses(formula.T) })
	}
	if line.Risk != nil {
		// Only the claims are wanted. They are the same whether or not the state is seen, and quicker where it is.
		premium, claims = portfolio.Premium{}, model.Observed(claims)
	}
	alone := portfolio.Portfolio{Horizon: s.Portfolio.Horizon, Interest: s.Portfolio.Interest, Claims: claims, Lines: []portfolio.Line{{Premium: premium}}}
	simulation, err := engine.New(alone, []portfolio.Strategy{{Name: "none"}}, play.Options{Steps: s.Options.Steps})
	if err != nil {
		return line, err
	}
	line.TableError = simulation.TableError()
	line.NewSource = func() Source { return &simulatedSource{run: simulation.NewLineRun()} }
	line.Exposures, err = simulation.OwnExposures()
	return line, err
}

type simulatedSource struct{ run *engine.LineRun }

func (s *simulatedSource) Draw(ctx context.Context, b *Batch, seat Seat) error {
	if err := s.run.Play(ctx, seat.Family, b.First, b.Len(), seat.Draws); err != nil {
		return err
	}
	vec.Add(b.Expected, b.Expected, s.run.Expected)
	for year := range b.Len() {
		for _, claim := range s.run.Block.Year(year) {
			b.Add(Loss{Time: claim.Time, Amount: claim.Amount, Year: int32(year), Line: seat.Line})
		}
	}
	return nil
}

func (s *simulatedSource) earnings() *years.Block { return &s.run.Block }
