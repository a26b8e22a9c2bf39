// Package commonshock is the model of lines of business that one event can hit together.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package commonshock

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model/chain"
	"github.com/cedant-sim/cedant/sim/severity"
)

func (c Claims) tabulate(s *engine.Simulation) (engine.Tables, error) {
	only := chain.Mode{Severities: c.Severities}
	for _, event := range c.Events {
		only.Sources = append(only.Sources, chain.Source{Rate: event.Intensity, Hits: event.Hits})
	}
	return chain.New(s, []chain.Mode{only}, []float64{1})
}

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

func (c Claims) events(horizon float64) (float64, error) {
	total := 0.0
	for _, event := range c.Events {
		total += event.Intensity * float64(len(event.Hits))
	}
	return total * horizon, nil
}
