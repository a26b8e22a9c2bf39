package cedant

import (
	"encoding/json"
	"fmt"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/launch"
	"github.com/cedant-sim/cedant/messages/result"
)

// Result is all that a job gives. Its Scenarios start with the base, and are the same bits on any
// fleet. Its Run holds what may differ, such as the time taken.
type Result struct {
	result.Result

	// JSON is the whole result, byte for byte as "coordinator run --json" prints it.
	JSON []byte `json:"-"`
}

// The main parts of a result. Package [result] has the rest.
type (
	// Scenario is the answer for one variant of the job.
	Scenario = result.Scenario
	// Optimum is what the solver says.
	Optimum = result.Optimum
	// Strategy is one strategy, played forward.
	Strategy = result.Strategy
)

// newResult reads an outcome. JSON that doesn't fit the types is still given, so that it isn't lost.
func newResult(outcome *cluster.Outcome) (*Result, error) {
	text, err := launch.ResultJSON(outcome)
	if err != nil {
		return nil, err
	}
	var parsed result.Result
	err = json.Unmarshal(text, &parsed)
	if err != nil {
		return &Result{JSON: text}, fmt.Errorf("reading the result: %w", err)
	}
	if outcome.Failure != "" {
		err = fmt.Errorf("%w: %s", ErrPartial, outcome.Failure)
	}
	return &Result{Result: parsed, JSON: text}, err
}
