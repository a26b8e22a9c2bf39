package model

import "slices"

// A Composite model has lines of business, each with claims of its own.
type Composite interface {
	// LineClaims gives each line's claims, in a list that the caller may change.
	LineClaims() []Claims
	// WithLines gives the same book with other claims on its lines.
	WithLines(lines []Claims) Claims
}

// LinesOf gives the claims of each line of a composite model, or else the claims themselves.
func LinesOf(claims Claims) []Claims {
	if composite, ok := claims.Dynamics().(Composite); ok {
		return composite.LineClaims()
	}
	return []Claims{claims}
}

// MapLines changes each of the claims that LinesOf gives.
func MapLines(claims Claims, change func(line int, claims Claims) Claims) Claims {
	composite, ok := claims.Dynamics().(Composite)
	if !ok {
		return change(0, claims)
	}
	lines := composite.LineClaims()
	for i := range lines {
		lines[i] = change(i, lines[i])
	}
	return composite.WithLines(lines)
}

// A Bulk model's amounts stand for many small claims, which only a proportional cover sees.
type Bulk interface {
	// MeanTotal is the expected amount a year. It may be +Inf.
	MeanTotal() (float64, error)
}

// A Bounded model can't be played over every horizon.
type Bounded interface {
	// CheckHorizon adds what is wrong with the settings for one.
	CheckHorizon(faults *Faults, horizon float64)
}

// A YearTable is a finite set of years, which the paths go through again and again.
type YearTable struct {
	Years int64 // independent of each other
	// Samples is how many versions each year has, with the same events but other losses.
	Samples int64
	// Alone says that the paths have no other random claims.
	Alone bool
}

// Cycle is the number of paths that meet every sample of every year once.
func (t YearTable) Cycle() int64 { return t.Years * t.Samples }

// Whole rounds a number of paths up to whole cycles.
func (t YearTable) Whole(paths int64) int64 { return (paths + t.Cycle() - 1) / t.Cycle() * t.Cycle() }

// Half picks some of a table's years by their numbers.
type Half uint8

// The halves.
const (
	AllYears Half = iota
	EvenYears
	OddYears
)

// A Tabled model takes its claims from a table of years.
type Tabled interface {
	YearTable() YearTable
	// YearOf is the year that a path takes, as the file numbers it, and its sample, from 0.
	YearOf(path int64) (year, sample int)
	// OnYears gives the claims of half the table.
	OnYears(half Half) Claims
}

// YearTableOf gives the table that the claims, or any of their lines, come from.
func YearTableOf(claims Claims) (table YearTable, found bool) {
	tabled := TabledOf(claims)
	if tabled == nil {
		return table, false
	}
	table = tabled.YearTable()
	table.Alone = !slices.ContainsFunc(LinesOf(claims), func(line Claims) bool { return TabledOf(line) == nil })
	return table, true
}

// TabledOf gives the line that has the most samples of a year table, or nil where none has a table.
func TabledOf(claims Claims) (most Tabled) {
	for _, line := range LinesOf(claims) {
		if tabled, ok := line.Dynamics().(Tabled); ok && (most == nil || tabled.YearTable().Samples > most.YearTable().Samples) {
			most = tabled
		}
	}
	return most
}

// OnYears gives the claims with half of any year table that they have.
func OnYears(claims Claims, half Half) Claims {
	return MapLines(claims, func(_ int, line Claims) Claims {
		if tabled, ok := line.Dynamics().(Tabled); ok {
			return tabled.OnYears(half)
		}
		return line
	})
}
