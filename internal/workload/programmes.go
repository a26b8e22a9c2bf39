package workload

import (
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// programmeSetup is what turns the job's programmes into priced covers. Its lists are by the
// strategy's place under compare, and nil until their stage has finished.
type programmeSetup struct {
	Gross    programme.GrossPremiums
	Chosen   []int       // a search's winner; 0 for any other
	Premiums [][]float64 // by cover, at 100%; NaN where the quote needs no pricing
}

// candidate is a compared strategy's covers, without their premiums. It is nil for one without covers.
func (sc *scenario) candidate(compared int) programme.Programme {
	c := &sc.Compare[compared]
	if c.Choice != job.Programme {
		return nil
	}
	if sc.setup.Chosen == nil {
		return c.Covers.Candidate(0)
	}
	return c.Covers.Candidate(sc.setup.Chosen[compared])
}

// priced is candidate with the premiums, of which a loaded one is 0 until it has been found.
func (sc *scenario) priced(compared int) programme.Programme {
	covers := sc.candidate(compared)
	return covers.Priced(sc.setup.Gross, func(i int) (float64, bool) {
		if sc.setup.Premiums == nil {
			return 0, covers[i].Quote.Basis == programme.Loaded
		}
		premium := sc.setup.Premiums[compared][i]
		return premium, !math.IsNaN(premium)
	})
}

// firstCompared is the place among all strategies of the first under compare.
func (sc *scenario) firstCompared() int {
	if sc.optimises() {
		return 2
	}
	return 1
}

// changes reports whether a strategy's controls change with the time or the state.
func changes(st portfolio.Strategy) bool {
	return st.Policy != nil && (st.Policy.UsesTime || st.Policy.UsesState)
}

// asCovers gives a strategy that stays fixed as a programme. A treaty's covers have no price.
func (run *preparedRun) asCovers(index int) (covers programme.Programme, err error) {
	if run.strategies[index].Policy == nil {
		return run.renewal.Programmes[index], nil
	}
	terms, err := run.simulation.TermsAt(index, 0, portfolio.State{})
	for line := range terms {
		covers = append(covers, programme.OfTreaty("the treaty", line, terms[line])...)
	}
	return covers, err
}

// lineTails gives the tails of each line's gross claims.
func lineTails(sc *scenario) ([]play.Tails, error) {
	lines := len(sc.Portfolio.Lines)
	simulation, err := sc.cache.simulations.get(fmt.Sprint("tails ", sc.index), func() (*engine.Simulation, error) {
		var renewal engine.Renewal
		for line := range lines {
			others := programme.NewCover("", programme.QuotaShare)
			others.Lines &^= 1 << line
			renewal.Programmes = append(renewal.Programmes, programme.Programme{others})
		}
		return engine.NewRenewal(sc.portfolio(), make([]portfolio.Strategy, lines), play.Options{Steps: sc.Simulation.Steps}, renewal)
	})
	tails := make([]play.Tails, lines)
	for line := 0; err == nil && line < lines; line++ {
		tails[line], err = simulation.Tails(line, 0)
	}
	return tails, err
}

// seenIndex is the tail index of what a cover recovers.
func seenIndex(covers programme.Programme, cover int, tails []play.Tails) float64 {
	index := math.Inf(1)
	if !covers[cover].Terms().Unlimited() || covers[cover].Share == 0 {
		return index
	}
	before := covers.Before(cover)
	for line := range tails {
		if covers[cover].Lines.Has(line) && before.FarSlope(line) > 0 {
			index = min(index, tails[line].Wealth)
		}
	}
	return index
}

// unpriceable gives the first cover whose loading gives an infinite price, or -1.
func unpriceable(covers programme.Programme, tails []play.Tails) int {
	for i := range covers {
		if quote := covers[i].Quote; quote.Basis == programme.Loaded && seenIndex(covers, i, tails) <= quote.Order() {
			return i
		}
	}
	return -1
}

// A signedProgramme is one of the base's, which a variant may hold to.
type signedProgramme struct {
	Strategy string
	Chosen   int
	Covers   programme.Programme
	Premiums []*premium
}

// held is the base's programme of a compared strategy's name, where the scenario holds its prices. It may be nil.
func (sc *scenario) held(compared int) *signedProgramme {
	if !sc.HoldPrices || sc.base == nil {
		return nil
	}
	i := slices.IndexFunc(sc.base.Programmes, func(p signedProgramme) bool { return p.Strategy == sc.Compare[compared].Name })
	if i < 0 {
		return nil
	}
	return &sc.base.Programmes[i]
}

func signedProgrammes(sc *scenario, found *pricingFinding) (all []signedProgramme) {
	for i, c := range sc.Compare {
		if c.Choice == job.Programme {
			all = append(all, signedProgramme{Strategy: c.Name, Chosen: sc.setup.Chosen[i], Covers: sc.priced(i), Premiums: found.Premiums[i]})
		}
	}
	return all
}

// coverTails gives the tail index of each cover's recovery.
func coverTails(sc *scenario, covers programme.Programme) (indexes []float64, err error) {
	var tails []play.Tails
	if slices.ContainsFunc(covers, func(c programme.Cover) bool { return c.Terms().Unlimited() }) {
		tails, err = lineTails(sc)
	}
	for i := range covers {
		indexes = append(indexes, seenIndex(covers, i, tails))
	}
	return indexes, err
}
