package result

import (
	"encoding/json"
	"math"

	"github.com/cedant-sim/cedant/aggregate"
)

// Number is written as null where it isn't finite, such as the retention of no cover.
// Null is read as +Inf.
type Number float64

// Finite reports whether the number is written as one.
func (n Number) Finite() bool { return math.Abs(float64(n)) <= math.MaxFloat64 }

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		*n = Number(math.Inf(1))
		return nil
	}
	return json.Unmarshal(data, (*float64)(n))
}

// Optional is an estimate that may not apply, and is then left out. A pointer wouldn't do:
// reading JSON turns null, a figure that doesn't exist, into a nil pointer too.
type Optional struct {
	aggregate.Estimate
	Applies bool
}

// Some is a figure that applies.
func Some(e aggregate.Estimate) Optional { return Optional{Estimate: e, Applies: true} }

// IsZero reports whether the figure is left out.
func (o Optional) IsZero() bool { return !o.Applies }

// UnmarshalJSON implements json.Unmarshaler.
func (o *Optional) UnmarshalJSON(data []byte) error {
	o.Applies = true
	return o.Estimate.UnmarshalJSON(data)
}
