package treaty

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

func layerKind() Kind {
	return Kind{
		Name:  Layer{}.Name(),
		Terms: []Term{{Name: "cover", Rule: formula.Positive, Optional: true}},
		build: func(terms map[string]float64) Treaty { return Layer{Cover: terms["cover"]} },
	}
}

// Layer cedes min((z - retention)+, cover) of a claim z.
type Layer struct {
	Cover float64 // 0 leaves it to the insurer, as a second control
}

// Name implements Treaty.
func (Layer) Name() string { return "layer" }

// Controls implements Treaty.
func (l Layer) Controls() []Control {
	if l.Cover == 0 {
		return []Control{retention(), {Name: "cover", Max: math.Inf(1)}}
	}
	return []Control{retention()}
}

// Terms implements Treaty.
func (l Layer) Terms(controls []float64) Terms {
	if l.Cover == 0 {
		l.Cover = controls[1]
	}
	return Terms{Share: 1, Attachment: controls[0], Cover: l.Cover, Ceded: 1}
}
