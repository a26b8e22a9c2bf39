// Package years holds simulated or past claims as blocks of years, so that making claims is apart from
// settling them: a source fills a block once, and any number of programmes read it. It imports nothing
// of the project.
package years

import "slices"

// A Claim is one amount on one line of business.
type Claim struct {
	Time   float64 // in years from the start of the horizon
	Amount float64
	// Income is what the insurer has earned by then, before any cover, discounted to time 0.
	Income float64
	// Event numbers the events of one year from 0. The claims of one shock or storm share a number.
	Event int32
	Line  int32
	// Bulk says that the amount stands for many small claims, which only a proportional cover sees.
	Bulk bool
}

// A Block is the claims of consecutive paths. A year is one path, however long the horizon.
type Block struct {
	First int64 // the number of its first path
	// Claims has each year's claims in time order, year after year. None has an amount of 0.
	Claims []Claim
	// Ends has, for each year, the index in Claims just past its last claim.
	Ends []int32
	// Income has, for each year, all that the insurer earns before any cover, discounted to time 0.
	Income []float64
	// Small has, for each year, the total of the claims that Claims leaves out. It is nil unless that was asked for.
	Small []float64
}

// Len counts the years.
func (b *Block) Len() int { return len(b.Ends) }

// Year gives the claims of the block's i-th year.
func (b *Block) Year(i int) []Claim {
	if i == 0 {
		return b.Claims[:b.Ends[0]]
	}
	return b.Claims[b.Ends[i-1]:b.Ends[i]]
}

// A Log takes the claims of many paths as they come, and sorts them into a Block.
type Log struct {
	claims []Claim
	years  []int32
}

// Extend makes room for some claims, and for the place in the block of each one's path. Each path's claims must
// come in time order, and those of one event must share an Event that the path's events before and after don't have.
func (l *Log) Extend(count int) (claims []Claim, years []int32) {
	from := len(l.claims)
	l.claims = slices.Grow(l.claims, count)[:from+count]
	l.years = slices.Grow(l.years, count)[:from+count]
	return l.claims[from:], l.years[from:]
}

// Clear empties the log, and keeps its memory.
func (l *Log) Clear() { l.claims, l.years = l.claims[:0], l.years[:0] }

// Drain empties the log into a block of so many years, and numbers the events. It reuses the block's memory.
func (l *Log) Drain(into *Block, count int) {
	into.Claims = slices.Grow(into.Claims[:0], len(l.claims))[:len(l.claims)]
	next := slices.Grow(into.Ends[:0], count)[:count]
	clear(next)
	for _, year := range l.years {
		next[year]++
	}
	var start int32
	for year, claims := range next {
		next[year] = start
		start += claims
	}
	for i, year := range l.years {
		into.Claims[next[year]] = l.claims[i]
		next[year]++
	}
	into.Ends = next
	for year := range count {
		numberEvents(into.Year(year))
	}
	l.Clear()
}

func numberEvents(claims []Claim) {
	var number, last int32
	for i := range claims {
		if i > 0 && claims[i].Event != last {
			number++
		}
		last = claims[i].Event
		claims[i].Event = number
	}
}
