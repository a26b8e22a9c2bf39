// Package aggregate holds partial sums that merge, and the estimates read from them.
// It imports only the vector kernels.
package aggregate

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
)

// Estimate is a figure with its standard error. In JSON, one that doesn't exist is null.
type Estimate struct {
	Value    float64 `json:"value"`
	StdError float64 `json:"std_error"` // 0 for a figure computed without sampling
	// UpperBound is set for a probability with too few hits to estimate: its one-sided 95% bound.
	UpperBound float64 `json:"upper_bound,omitempty"`
}

// Undefined stands for a figure that is infinite or has no meaning.
func Undefined() Estimate { return Estimate{Value: math.NaN()} }

// Defined reports whether the figure and its error are finite.
func (e Estimate) Defined() bool {
	return !math.IsNaN(e.Value-e.Value) && !math.IsNaN(e.StdError-e.StdError)
}

type plainEstimate Estimate

// MarshalJSON writes null for a figure that isn't defined.
func (e Estimate) MarshalJSON() ([]byte, error) {
	if !e.Defined() {
		return []byte("null"), nil
	}
	return json.Marshal(plainEstimate(e))
}

// UnmarshalJSON reads null as Undefined.
func (e *Estimate) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		*e = Undefined()
		return nil
	}
	// A sweep's result has many thousands, nearly all in the one form that is quick to read.
	rest, _ := bytes.CutPrefix(data, []byte(`{"value":`))
	first, second, _ := bytes.Cut(rest, []byte(`,"std_error":`))
	value, valueErr := strconv.ParseFloat(string(first), 64)
	stdError, errorErr := strconv.ParseFloat(string(bytes.TrimSuffix(second, []byte("}"))), 64)
	if valueErr != nil || errorErr != nil {
		return json.Unmarshal(data, (*plainEstimate)(e))
	}
	e.Value, e.StdError = value, stdError
	return nil
}
