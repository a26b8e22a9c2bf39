package treaty

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

func sharedExcessKind() Kind {
	return Kind{
		Name:  SharedExcess{}.Name(),
		Terms: []Term{{Name: "threshold", Rule: formula.NotNegative}},
		build: func(terms map[string]float64) Treaty { return SharedExcess{Threshold: terms["threshold"]} },
	}
}

// SharedExcess keeps min(z, Threshold) + retained_share·(z - Threshold)+ of a claim z.
type SharedExcess struct {
	Threshold float64
}

// Name implements Treaty.
func (SharedExcess) Name() string { return "shared_excess" }

// Controls implements Treaty.
func (SharedExcess) Controls() []Control { return []Control{retainedShare()} }

// Terms implements Treaty.
func (s SharedExcess) Terms(controls []float64) Terms {
	return Terms{Share: 1, Attachment: s.Threshold, Cover: math.Inf(1), Ceded: 1 - controls[0]}
}
