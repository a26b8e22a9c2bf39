// Package commonshock is the model of lines of business that one event can hit together.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package commonshock

import (
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims come from events that each cause one claim on each of several lines.
type Claims struct {
	Severities []severity.Spec // one for each of the portfolio's lines
	Events     []Event
}

// Event is one kind of common shock.
type Event struct {
	Intensity float64
	Hits      []int // indexes of lines
}

// Model is the model's name in a job file.
func (Claims) Model() string { return "common_shock" }
