package programme

import (
	"github.com/cedant-sim/cedant/internal/vec"
)

// An Event is one event in each of several years. A year without one has amounts of 0.
type Event struct {
	Amounts [][]float64 // by line, then by year
	// Single is 1 in the years where the amounts are single claims, and 0 where they stand for many small
	// ones, which only a proportional cover sees. Nil means 1 in all.
	Single []float64
}

// A Ceder works out what one cover takes of an event, at a share of 100%.
type Ceder struct {
	// After Cede, Gained is the event's recovery, and ByLine each line's part of it. The part of a line
	// that the cover lacks is nil.
	Gained []float64
	ByLine [][]float64

	gained, added, passed []float64
	parts                 [][]float64
}

// NewCeder makes room for so many lines and years.
func NewCeder(lines, years int) *Ceder {
	c := &Ceder{ByLine: make([][]float64, lines), gained: vec.Make[float64](years), added: vec.Make[float64](years), passed: vec.Make[float64](years)}
	for range lines {
		c.parts = append(c.parts, vec.Make[float64](years))
	}
	return c
}

// Cede adds an event to a cover's total, and brings what it has recovered up to date.
func (c *Ceder) Cede(t Terms, total, recovered []float64, event Event) {
	n := len(event.Amounts[0])
	c.Gained = c.gained[:n]
	total, recovered = total[:n], recovered[:n]
	limit := min(t.Limit, vec.Huge)
	if len(event.Amounts) == 1 && t.Franchise == 0 && (event.Single == nil || t.Proportional()) {
		vec.Absorb(total, recovered, c.Gained, event.Amounts[0], t.Attachment, min(t.Width, vec.Huge), t.Deductible, limit)
		c.ByLine[0] = c.Gained
		return
	}
	// Each line's part is first its weight in the event's recovery.
	weights := c.added[:n]
	clear(weights)
	for line, amounts := range event.Amounts {
		c.ByLine[line] = nil
		if !t.Lines.Has(line) {
			continue
		}
		part := c.parts[line][:n]
		if t.Type == PerEvent {
			vec.Clamp(part, amounts, 0, vec.Huge)
		} else {
			c.adds(part, t, amounts, event.Single)
		}
		vec.Add(weights, weights, part)
		c.ByLine[line] = part
	}
	added := weights
	if t.Type == PerEvent {
		added = c.Gained
		c.adds(added, t, weights, event.Single)
	}
	vec.Absorb(total, recovered, c.Gained, added, 0, vec.Huge, t.Deductible, limit)
	vec.Clamp(weights, weights, 1/vec.Huge, vec.Huge)
	for _, part := range c.ByLine {
		if part != nil {
			vec.Div(part, part, weights)
			vec.Mul(part, part, c.Gained)
		}
	}
}

// adds is Terms.Adds for each year.
func (c *Ceder) adds(dst []float64, t Terms, amounts, single []float64) {
	clear(dst)
	vec.AddLayer(dst, amounts, t.Attachment, min(t.Width, vec.Huge), 1)
	if t.Franchise > 0 {
		passed := c.passed[:len(dst)]
		vec.Affine(passed, amounts, -1, 0)
		vec.IsLess(passed, passed, -t.highestFranchised())
		vec.Mul(dst, dst, passed)
	}
	if single != nil && !t.Proportional() {
		vec.Mul(dst, dst, single)
	}
}

// A Ledger settles a priced programme, event by event in time order, in many years at once.
type Ledger struct {
	// After Settle: Cash is the event's recoveries less the premiums that reinstate them; Kept is what the
	// insurer keeps on each line; and Occurrence is their sum with any stop loss left out.
	Cash, Occurrence []float64
	Kept             [][]float64

	levels                     [][]*account
	ceder                      *Ceder
	cash, occurrence, restored []float64
	kept, seen, seenNow        [][]float64
}

// An account is one cover's state in each year.
type account struct {
	*Cover
	terms                        Terms
	restorings                   []Restoring
	total, recovered, reinstated []float64
}

// NewLedger prepares to settle so many lines and years. column gives an array with a number for each
// year, which the caller sets to 0 when a year starts. It is told the index of the cover whose recovery
// at 100% the array will hold, or -1 for any other state.
func (p Programme) NewLedger(lines, years int, column func(recoveryOf int) []float64) *Ledger {
	room := func() []float64 { return vec.Make[float64](years) }
	l := &Ledger{
		Kept: make([][]float64, lines), seenNow: make([][]float64, lines), ceder: NewCeder(lines, years),
		cash: room(), occurrence: room(), restored: room(),
	}
	for range lines {
		l.kept = append(l.kept, room())
		l.seen = append(l.seen, room())
	}
	for _, level := range p.Levels() {
		var accounts []*account
		for _, i := range level {
			a := &account{Cover: &p[i], terms: p[i].Terms(), restorings: p[i].Restorings(), total: column(-1), recovered: column(i)}
			if a.restorings != nil {
				a.reinstated = column(-1)
			}
			accounts = append(accounts, a)
		}
		l.levels = append(l.levels, accounts)
	}
	return l
}

// Settle books an event in the years that start at an index of the columns.
func (l *Ledger) Settle(from int, event Event) {
	n := len(event.Amounts[0])
	l.Cash, l.Occurrence = l.cash[:n], l.occurrence[:n]
	clear(l.Cash)
	for line, amounts := range event.Amounts {
		l.Kept[line] = l.kept[line][:n]
		copy(l.Kept[line], amounts)
		if line == 0 {
			copy(l.Occurrence, amounts)
		} else {
			vec.Add(l.Occurrence, l.Occurrence, amounts)
		}
	}
	for depth, level := range l.levels {
		if depth > 0 {
			event.Amounts = l.seenBy(level, n)
		}
		for _, a := range level {
			l.ceder.Cede(a.terms, a.total[from:], a.recovered[from:], event)
			l.book(a, from, n)
		}
	}
}

// seenBy is what the earlier priorities left. Several covers need a copy, as each takes its part out of Kept.
func (l *Ledger) seenBy(level []*account, n int) [][]float64 {
	if len(level) == 1 {
		return l.Kept
	}
	for line, kept := range l.Kept {
		l.seenNow[line] = l.seen[line][:n]
		copy(l.seenNow[line], kept)
	}
	return l.seenNow
}

func (l *Ledger) book(a *account, from, n int) {
	vec.AddScaled(l.Cash, a.Share, l.ceder.Gained)
	if a.Type != StopLoss {
		vec.AddScaled(l.Occurrence, -a.Share, l.ceder.Gained)
	}
	for line, part := range l.ceder.ByLine {
		if part != nil {
			vec.AddScaled(l.Kept[line], -a.Share, part)
		}
	}
	if a.restorings == nil {
		return
	}
	now, before := l.restored[:n], a.reinstated[from:][:n]
	Reinstated(now, a.recovered[from:], a.restorings)
	vec.Sub(before, now, before)
	vec.AddScaled(l.Cash, -a.Share*a.Premium, before)
	copy(before, now)
}
