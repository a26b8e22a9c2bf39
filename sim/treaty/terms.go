// Package treaty has the kinds of reinsurance, one to a file. It imports only severity and
// numerical helpers.
package treaty

import "math"

// Terms say how one claim is shared. Every treaty, at every control, comes down to these: the
// insurer keeps Share of the claim, and then cedes the fraction Ceded of the layer that is Cover
// wide above Attachment in what it kept. Attachment and Cover may be +Inf.
type Terms struct {
	Share, Attachment, Cover, Ceded float64
}

// NoCover is the terms under which the insurer keeps all.
func NoCover() Terms { return Terms{Share: 1, Attachment: math.Inf(1), Cover: math.Inf(1)} }

// Kept is what the insurer pays of a claim z.
func (t Terms) Kept(z float64) float64 {
	x := t.Share * z
	over := max(x-t.Attachment, 0)
	return min(x, t.Attachment) + (1-t.Ceded)*min(over, t.Cover) + max(over-t.Cover, 0)
}

// Treaty is a kind of cover, with the terms that the job fixes.
type Treaty interface {
	// Name is the treaty's type in a job file.
	Name() string
	// Controls lists what the insurer chooses.
	Controls() []Control
	// Terms gives the terms at the controls, in the order of Controls.
	Terms(controls []float64) Terms
}

// Control is a number that the insurer chooses, from 0 to Max.
type Control struct {
	Name string
	Max  float64 // 1 for a share, +Inf for an amount of money
	None float64 // its value when no cover is bought
}
