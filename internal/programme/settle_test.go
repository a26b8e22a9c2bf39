package programme_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/programmetest"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A year is one path's claims, with all that it earns.
type year struct {
	claims []years.Claim
	income float64
}

func yearsOf(t *testing.T, s *engine.Simulation, paths play.Paths) (all []year) {
	err := s.Years(t.Context(), paths, func(block *years.Block) {
		for i := range block.Len() {
			all = append(all, year{slices.Clone(block.Year(i)), block.Income[i]})
		}
	})
	return must(all, err)(t)
}

// An outcome is a year's figures under one programme.
type outcome struct {
	wealth, lowest, ceded, premium, largest, gross float64
	kept, recovered                                []float64
}

func plainly(p portfolio.Portfolio, covers programme.Programme, y year) outcome {
	events, recovered := programmetest.Settle(covers, y.claims, len(p.Lines))
	first, last := programmetest.Premiums(covers, recovered)
	growth := math.Exp(p.Interest * p.Horizon)
	o := outcome{lowest: p.Capital - first, premium: first + last, kept: make([]float64, len(p.Lines)), recovered: recovered}
	paid := first
	for _, e := range events {
		discount := math.Exp(-p.Interest * e.Time)
		paid += discount * (floats.Sum(e.Kept) + e.Reinstating)
		floats.AddScaled(o.kept, discount*growth, e.Kept)
		o.premium += e.Reinstating
		o.lowest, o.largest = min(o.lowest, p.Capital+e.Income-paid), max(o.largest, e.Occurrence)
	}
	for i, c := range covers {
		o.ceded += c.Share * recovered[i]
	}
	for _, claim := range y.claims {
		o.gross += claim.Amount
	}
	o.wealth = growth*(p.Capital+y.income-paid) - last
	o.lowest = min(o.lowest, o.wealth)
	return o
}

func TestTheKernelsSettleRandomProgrammesAsAPlainLoopDoes(t *testing.T) {
	defer vec.Use(vec.Active())
	const programmes, tolerance = 40, 1e-8
	paths := play.Paths{Seed: 3, Count: 150}
	for name, claims := range everyModel {
		for level, interest := range map[vec.Level]string{vec.AVX512: "interest=0", vec.AVX2: "interest=0.2", vec.None: "interest=-0.1"} {
			vec.Use(level)
			if name == "factor" {
				interest = "interest=0" // it discounts by the time step, and not by each claim's moment
			}
			p, dice := scenarioOf(t, claims, interest).Portfolio, rand.New(rand.NewPCG(1, uint64(level)))
			var all []programme.Programme
			for range programmes {
				all = append(all, programmetest.Random(dice, len(p.Lines)))
			}
			past, ruins := yearsOf(t, simulate(t, p), paths), 0
			err := simulate(t, p, all...).PlayInDetail(t.Context(), paths, func(block *play.Outcomes, details []engine.Detail) {
				for i, covers := range all {
					o, d := block.Strategies[1+i], details[1+i]
					for path := range o.Wealth {
						want := plainly(p, covers, past[int(block.First)+path])
						got := []float64{o.Wealth[path], o.CededLoss[path], o.CededPremium[path], d.Largest[path]}
						wanted := []float64{want.wealth, want.ceded, want.premium, want.largest}
						kept := 0.0
						for line := range d.Kept {
							got, wanted = append(got, d.Kept[line][path]), append(wanted, want.kept[line])
							kept += d.Kept[line][path]
						}
						for cover, layer := range o.Layers {
							got, wanted = append(got, layer.Recovered[path]), append(wanted, want.recovered[cover])
						}
						if d.Kept != nil && p.Interest == 0 { // gross equals kept plus recovered
							got, wanted = append(got, kept+o.CededLoss[path]), append(wanted, want.gross)
						}
						ruins += int(o.Ruined[path])
						if !floats.EqualApprox(got, wanted, tolerance) || (o.Ruined[path] == 1) != (want.lowest < 0) {
							t.Fatalf("%s, %s, path %d under %+v:\ngot  %v, ruined %v\nwant %v, lowest %v", name, interest, path, covers, got, o.Ruined[path], wanted, want.lowest)
						}
					}
				}
			})
			if must(ruins, err)(t) == 0 {
				t.Errorf("%s: no path was ruined, so ruin went untested", name)
			}
		}
	}
}

// A quota share at no commission takes the same part of every premium and claim, so of every gain.
func TestAQuotaShareTakesItsPartOfThePremiumAsItIsEarned(t *testing.T) {
	for name, claims := range everyModel {
		p := scenarioOf(t, claims, "interest=0.1", "capital=0").Portfolio
		share := programme.NewCover("qs", programme.QuotaShare)
		share.Share, share.Quote.Basis = 0.3, programme.ProRata
		covers := programme.Programme{share}.Priced(grossOf(p), func(int) (float64, bool) { return 0, false })
		err := simulate(t, p, covers).Play(t.Context(), play.Paths{Seed: 1, Count: 200}, func(block *play.Outcomes) {
			gross, net := block.Strategies[0], block.Strategies[1]
			for path, wealth := range net.Wealth {
				paid := near(net.CededPremium[path], 0.3*grossOf(p).Of(programme.AllLines), 1e-8)
				if !near(wealth, 0.7*gross.Wealth[path], 1e-8) || net.Ruined[path] != gross.Ruined[path] || !paid {
					t.Fatalf("%s, path %d: the wealth is %v of a gross %v, for a premium of %v", name, path, wealth, gross.Wealth[path], net.CededPremium[path])
				}
			}
		})
		must(0, err)(t)
	}
}

func TestPastYearsAreSettledAsSimulatedOnesAre(t *testing.T) {
	p, dice := scenarioOf(t, book).Portfolio, rand.New(rand.NewPCG(2, 2))
	for _, y := range yearsOf(t, simulate(t, p), play.Paths{Seed: 1, Count: 300}) {
		covers := programmetest.Random(dice, 2)
		var claims []programme.PastClaim
		for _, c := range y.claims {
			claims = append(claims, programme.PastClaim{Amount: c.Amount, Line: int(c.Line), Bulk: c.Bulk, Weight: 1})
		}
		if _, want := programmetest.Settle(covers, y.claims, 2); !floats.EqualApprox(covers.Replay(claims), want, 1e-10) {
			t.Fatalf("%+v recovers %v, want %v", covers, covers.Replay(claims), want)
		}
	}
}

func TestAQuotaSharesPremiumIsNetOfEarlierCovers(t *testing.T) {
	layer, share := programme.NewCover("xl", programme.PerClaim), programme.NewCover("qs", programme.QuotaShare)
	layer.Share, layer.Quote = 0.5, programme.Quote{Basis: programme.Rate, Value: 0.1}
	share.Priority, share.Lines, share.Quote.Basis = 3, 1, programme.ProRata
	priced := programme.Programme{layer, share}.Priced(programme.GrossPremiums{30, 70}, func(int) (float64, bool) { return 0, false })
	// The layer costs 5 after its share, of which the first line bears 30%.
	if !near(priced[0].Premium, 10, 1e-12) || !near(priced[1].Premium, 28.5, 1e-12) {
		t.Errorf("the premiums are %v and %v, want 10 and 28.5", priced[0].Premium, priced[1].Premium)
	}
}
