package result

import "github.com/cedant-sim/cedant/aggregate"

// LineFilter is what one line's own history says about its state at the start of the horizon.
type LineFilter struct {
	Line string `json:"line"`
	Filter
}

// Line is one line's expected claims under a strategy, grown to the horizon at interest.
type Line struct {
	Name  string             `json:"name"`
	Gross aggregate.Estimate `json:"gross"`
	Net   aggregate.Estimate `json:"net"` // what the insurer keeps of them
}

// WorstYear is one of the paths on which a strategy lost most.
type WorstYear struct {
	Year   *int    `json:"year,omitempty"`   // as a year table numbers it
	Sample int     `json:"sample,omitempty"` // of that year, from 1, where the table's samples are played
	Loss   float64 `json:"loss"`             // the strategy's, as in a VaR
	Gross  float64 `json:"gross"`            // all its claims
	Bulk   float64 `json:"bulk,omitempty"`   // the part of those that is from annual lines
	// Events has the largest few of the others, the largest first, and EventCount counts them all.
	Events     []Event `json:"events"`
	EventCount int     `json:"event_count"`
}

// Event is one claim, or the claims of one storm.
type Event struct {
	ID    string             `json:"id,omitempty"` // as its table has it
	Time  float64            `json:"time"`
	Gross float64            `json:"gross"`
	Lines map[string]float64 `json:"lines,omitempty"` // that amount by line, in a portfolio
}

// Bulk says which of a large book's claims were drawn together, as a total.
type Bulk struct {
	Threshold Number `json:"threshold"` // those up to this size
	Share     Number `json:"share"`     // their part of the number of claims
}
