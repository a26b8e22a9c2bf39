package search

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A Batch is some years, condensed for one problem. It is immutable.
type Batch struct {
	years, lines int
	// rows[k] has the k-th event of each year that has so many. Years with more events come first, so a row
	// has no gaps. The events that no layer could reach are added up into rows of bulk.
	rows    []row
	ordered bool      // the bulk stands between the large events, rather than all before them
	losses  []float64 // without cover, discounted
	earned  []float64 // gross premium, discounted
	falls   *falls    // nil unless ruin is needed
}

type row struct {
	programme.Event
	discount []float64 // nil without interest
}

// mostAmounts bounds the memory of a batch and of its settlements, at some hundreds of megabytes.
const mostAmounts = 1 << 24

// threshold is the amount at or under which an event is only its part of a total to every cover.
func (p *Problem) threshold() float64 {
	least := math.Inf(1)
	for i := range p.Options.Template {
		for _, c := range p.Options.Extremes(i) {
			if terms := c.Terms(); !terms.Proportional() {
				least = min(least, max(terms.Attachment, terms.Franchise))
			}
		}
		// A franchise that is chosen from 0 up has its least effect somewhere between its extremes.
		for _, choice := range p.Options.Choices {
			if choice.Cover == i && strings.HasSuffix(choice.Name, ".franchise") && p.Options.Template[i].Terms().Attachment == 0 {
				least = min(least, leastPositive(choice.Values))
			}
		}
	}
	return least
}

func leastPositive(values []float64) float64 {
	least := math.Inf(1)
	for _, value := range values {
		if value > 0 {
			least = min(least, value)
		}
	}
	return least
}

// ordered reports whether it matters when the small claims come: under interest, or where a cover on their
// total starts or stops paying within the year and another cover sees the rest.
func (p *Problem) ordered() bool {
	first, last := math.MaxInt, math.MinInt // priorities: of such a cover, and of any
	for i := range p.Options.Template {
		for _, c := range p.Options.Extremes(i) {
			last = max(last, c.Priority)
			if terms := c.Terms(); terms.Proportional() && terms.Aggregate() {
				first = min(first, c.Priority)
			}
		}
	}
	return p.Portfolio.Interest != 0 || first < last
}

// A step is an event, or some small ones added up.
type step struct {
	amounts    []float64 // by line
	discounted float64   // their sum
}

func (s *step) add(claims []years.Claim, discount float64) {
	for i := range claims {
		s.amounts[claims[i].Line] += claims[i].Amount
		s.discounted += claims[i].Amount * discount
	}
}

func (s *step) reset() {
	clear(s.amounts)
	s.discounted = 0
}

// A tape holds the steps of many years, one after another.
type tape struct {
	amounts   []float64 // by step, then by line
	discounts []float64
	ends      []int // by year, in steps
}

// take moves a step on to the tape.
func (t *tape) take(s *step) {
	sum := 0.0
	for _, amount := range s.amounts {
		sum += amount
	}
	t.amounts = append(t.amounts, s.amounts...)
	t.discounts = append(t.discounts, s.discounted/max(sum, math.SmallestNonzeroFloat64))
	s.reset()
}

func (t *tape) endYear() { t.ends = append(t.ends, len(t.discounts)) }

func (t *tape) steps(year int) (first, count int) {
	if year > 0 {
		first = t.ends[year-1]
	}
	return first, t.ends[year] - first
}

// events visits a year's events, and says of each whether it is over a threshold.
func events(claims []years.Claim, threshold float64) iter.Seq2[[]years.Claim, bool] {
	return func(yield func([]years.Claim, bool) bool) {
		for start, end := 0, 0; start < len(claims); start = end {
			sum := 0.0
			for ; end < len(claims) && claims[end].Event == claims[start].Event; end++ {
				sum += claims[end].Amount
			}
			if !yield(claims[start:end], sum > threshold && !claims[start].Bulk) {
				return
			}
		}
	}
}

// A Condenser makes a batch of some blocks of years.
type Condenser struct {
	*Problem
	limit          float64 // the threshold
	batch          Batch
	tape           tape
	bulk, large    step
	losses, earned []float64
}

// NewCondenser starts a batch.
func (p *Problem) NewCondenser() *Condenser {
	lines := len(p.Portfolio.Lines)
	c := &Condenser{Problem: p, limit: p.threshold(), batch: Batch{lines: lines, ordered: p.ordered()}}
	c.bulk.amounts, c.large.amounts = make([]float64, lines), make([]float64, lines)
	if p.Terms.Needs(board.Ruin) {
		c.batch.falls = newFalls(lines)
	}
	return c
}

func (c *Condenser) discount(t float64) float64 {
	if c.Portfolio.Interest == 0 {
		return 1
	}
	return math.Exp(-c.Portfolio.Interest * t)
}

// earnedBy is the discounted gross premium by a time, given the income by then. A market's gains
// are income too, so with one the premium is taken to come evenly.
func (c *Condenser) earnedBy(t, income float64) float64 {
	if c.Portfolio.Market == nil {
		return income
	}
	return c.Gross.Of(programme.AllLines) / c.Portfolio.Horizon * motion.Grown(-c.Portfolio.Interest, t)
}

// Unheeded is the size up to which only the year's total of the claims matters to the condenser, or 0.
func (c *Condenser) Unheeded() float64 {
	if c.batch.ordered || c.batch.falls != nil {
		return 0
	}
	return c.limit
}

// Add takes in a block.
func (c *Condenser) Add(block *years.Block) {
	for year := 0; year < block.Len() && len(c.tape.amounts) <= mostAmounts; year++ {
		paid := 0.0
		take := func(s *step) {
			paid += s.discounted
			c.tape.take(s)
		}
		if block.Small != nil {
			c.bulk.add([]years.Claim{{Amount: block.Small[year]}}, 1)
		}
		for event, large := range events(block.Year(year), c.limit) {
			if !large {
				c.bulk.add(event, c.discount(event[0].Time))
				continue
			}
			if c.batch.ordered {
				take(&c.bulk)
			}
			c.large.add(event, c.discount(event[0].Time))
			take(&c.large)
		}
		take(&c.bulk)
		c.tape.endYear()
		c.losses = append(c.losses, paid-block.Income[year])
		c.earned = append(c.earned, c.earnedBy(c.Portfolio.Horizon, block.Income[year]))
		if c.batch.falls != nil {
			c.batch.falls.addYear(c, block.Year(year))
		}
	}
}

// Batch gives the years that were added.
func (c *Condenser) Batch() (*Batch, error) {
	if len(c.tape.amounts) > mostAmounts {
		return nil, fmt.Errorf("a year has about %d events over %g, too many to search on; raise the lowest attachment",
			len(c.tape.discounts)/len(c.losses), c.limit)
	}
	b := c.batch
	b.years = len(c.losses)
	order, counts := make([]int, b.years), make([]int, b.years)
	for year := range order {
		order[year] = year
		_, counts[year] = c.tape.steps(year)
	}
	slices.SortStableFunc(order, func(x, y int) int { return cmp.Compare(counts[y], counts[x]) })
	b.losses, b.earned = vec.Make[float64](b.years), vec.Make[float64](b.years)
	for place, year := range order {
		b.losses[place], b.earned[place] = c.losses[year], c.earned[year]
	}
	none := vec.Make[float64](b.years)
	for k, length := 0, b.years; k < counts[order[0]]; k++ {
		for counts[order[length-1]] <= k {
			length--
		}
		r := c.row(order[:length], k)
		if k == 0 || b.ordered && k%2 == 0 {
			r.Single = none[:length]
		}
		b.rows = append(b.rows, r)
	}
	if b.falls != nil {
		b.falls.sort(order)
	}
	return &b, nil
}

// row gathers the k-th steps of some years. Unless the batch is ordered, a year's bulk is last on the
// tape but first in the rows.
func (c *Condenser) row(order []int, k int) (r row) {
	lines := c.batch.lines
	for range lines {
		r.Amounts = append(r.Amounts, vec.Make[float64](len(order)))
	}
	if c.Portfolio.Interest != 0 {
		r.discount = vec.Make[float64](len(order))
	}
	for place, year := range order {
		first, count := c.tape.steps(year)
		at := first + k
		if !c.batch.ordered {
			at = first + (k+count-1)%count
		}
		for line := range lines {
			r.Amounts[line][place] = c.tape.amounts[at*lines+line]
		}
		if r.discount != nil {
			r.discount[place] = c.tape.discounts[at]
		}
	}
	return r
}
