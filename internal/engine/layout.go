package engine

import (
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// The values that a table holds for each strategy: these three, then each line's packed terms.
const (
	IncomeRate   = iota // discounted
	PremiumRate         // not discounted
	ExpectedRate        // discounted
	FlowCount
)

// A Layout says where each strategy's values lie among a table's.
type Layout struct {
	Lines  int
	Scales []float64 // by line, for PackTerms
}

// Size counts the values of so many strategies.
func (l Layout) Size(strategies int) int { return strategies * (FlowCount + l.Lines*TermCount) }

// Flow is the place of one of a strategy's flows.
func (l Layout) Flow(strategy, which int) int { return l.Size(strategy) + which }

func (l Layout) term(strategy, line int) int { return l.Flow(strategy, FlowCount+line*TermCount) }

// IsFlow reports whether a value is a flow, and not a term.
func (l Layout) IsFlow(value int) bool { return value%l.Size(1) < FlowCount }

// EachFlow visits every flow of every strategy, with its place.
func (l Layout) EachFlow(strategies int, visit func(strategy, which, value int)) {
	for strategy := range strategies {
		for which := range FlowCount {
			visit(strategy, which, l.Flow(strategy, which))
		}
	}
}

// Flow picks a flow by its number in a Layout.
func (a *Account) Flow(which int) *Flow {
	return [FlowCount]*Flow{&a.Income, &a.Premium, &a.Expected}[which]
}

// Describe writes every strategy's values in one state.
func (s *Simulation) Describe(l Layout, values []float64, t, discount float64, state portfolio.State, risks []pricing.Risk) error {
	for strategy := range s.Strategies {
		terms, err := s.TermsAt(strategy, t, state)
		if err != nil {
			return err
		}
		rate, err := s.RatesAt(strategy, risks, terms)
		if err != nil {
			return err
		}
		values[l.Flow(strategy, IncomeRate)] = discount * (rate.Earned - rate.Premium)
		values[l.Flow(strategy, PremiumRate)] = rate.Premium
		values[l.Flow(strategy, ExpectedRate)] = discount * rate.Kept
		for line := range terms {
			PackTerms(values[l.term(strategy, line):], terms[line], l.Scales[line])
		}
	}
	return nil
}

// NewCovers makes each strategy's covers, given a state in which to read the terms that never change.
func (s *Simulation) NewCovers(l Layout, state portfolio.State, least, most []float64) ([][]Cover, error) {
	covers := make([][]Cover, len(s.Strategies))
	for strategy := range covers {
		terms, err := s.TermsAt(strategy, 0, state)
		if err != nil {
			return nil, err
		}
		for line := range terms {
			first := l.term(strategy, line)
			covers[strategy] = append(covers[strategy], CoverOf(terms[line], least[first:], most[first:], l.Scales[line]))
		}
	}
	return covers, nil
}

// Dips reports whether any strategy's income is ever negative.
func (l Layout) Dips(strategies int, least []float64) bool {
	for strategy := range strategies {
		if least[l.Flow(strategy, IncomeRate)] < 0 {
			return true
		}
	}
	return false
}

// Integrals gives the table's flows what remains of them, in the table's layout.
func (l Layout) Integrals(table *TimeTable, strategies int) []Remaining {
	flows := make([]Remaining, l.Size(strategies))
	l.EachFlow(strategies, func(_, _, value int) { flows[value] = table.Integral(value) })
	return flows
}

// GiveCovers hands the accounts their covers. Read sets dst to one of the table's values.
func (r *Run) GiveCovers(l Layout, covers [][]Cover, read func(dst []float64, w Window, value int)) {
	for strategy, acc := range r.Accounts {
		for line, c := range covers[strategy] {
			acc.Covers = append(acc.Covers, c.Reading(func(dst []float64, w Window, term int) {
				read(dst, w, l.term(strategy, line)+term)
			}))
		}
	}
}
