package sim

// The values that a table holds for each strategy: these three, then each line's packed terms.
const (
	incomeRate   = iota // discounted
	premiumRate         // not discounted
	expectedRate        // discounted
	flowCount
)

// A layout says where each strategy's values lie among a table's.
type layout struct {
	lines  int
	scales []float64 // by line, for packTerms
}

func (l layout) size(strategies int) int      { return strategies * (flowCount + l.lines*termCount) }
func (l layout) flow(strategy, which int) int { return l.size(strategy) + which }
func (l layout) term(strategy, line int) int  { return l.flow(strategy, flowCount+line*termCount) }

func (l layout) isFlow(value int) bool { return value%l.size(1) < flowCount }

func (l layout) eachFlow(strategies int, visit func(strategy, which, value int)) {
	for strategy := range strategies {
		for which := range flowCount {
			visit(strategy, which, l.flow(strategy, which))
		}
	}
}

func (a *account) flow(which int) *flow {
	return [flowCount]*flow{&a.income, &a.premium, &a.expected}[which]
}

// describe writes every strategy's values in one state.
func (s *Simulation) describe(l layout, values []float64, t, discount float64, state State, risks []risk) error {
	for strategy := range s.strategies {
		terms, err := s.terms(strategy, t, state)
		if err != nil {
			return err
		}
		rate, err := s.rates(strategy, risks, terms)
		if err != nil {
			return err
		}
		values[l.flow(strategy, incomeRate)] = discount * (rate.earned - rate.premium)
		values[l.flow(strategy, premiumRate)] = rate.premium
		values[l.flow(strategy, expectedRate)] = discount * rate.kept
		for line := range terms {
			packTerms(values[l.term(strategy, line):], terms[line], l.scales[line])
		}
	}
	return nil
}

// covers makes each strategy's covers, given a state in which to read the terms that never change.
func (s *Simulation) covers(l layout, state State, least, most []float64) ([][]cover, error) {
	covers := make([][]cover, len(s.strategies))
	for strategy := range covers {
		terms, err := s.terms(strategy, 0, state)
		if err != nil {
			return nil, err
		}
		for line := range terms {
			first := l.term(strategy, line)
			covers[strategy] = append(covers[strategy], coverOf(terms[line], least[first:], most[first:], l.scales[line]))
		}
	}
	return covers, nil
}

// dips reports whether any strategy's income is ever negative.
func (l layout) dips(strategies int, least []float64) bool {
	for strategy := range strategies {
		if least[l.flow(strategy, incomeRate)] < 0 {
			return true
		}
	}
	return false
}

// integrals gives the table's flows what remains of them, in the table's layout.
func (l layout) integrals(table *timeTable, strategies int) []remaining {
	flows := make([]remaining, l.size(strategies))
	l.eachFlow(strategies, func(_, _, value int) { flows[value] = table.integral(value) })
	return flows
}

// giveCovers hands the accounts their covers. Read sets dst to one of the table's values.
func (r *run) giveCovers(l layout, covers [][]cover, read func(dst []float64, w window, value int)) {
	for strategy, acc := range r.accounts {
		for line, c := range covers[strategy] {
			acc.covers = append(acc.covers, c.reading(func(dst []float64, w window, term int) {
				read(dst, w, l.term(strategy, line)+term)
			}))
		}
	}
}
