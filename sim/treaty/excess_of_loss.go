package treaty

import "math"

func excessOfLossKind() Kind { return withoutTerms(ExcessOfLoss{}) }

// ExcessOfLoss keeps min(z, retention) of a claim z.
type ExcessOfLoss struct{}

// Name implements Treaty.
func (ExcessOfLoss) Name() string { return "excess_of_loss" }

// Controls implements Treaty.
func (ExcessOfLoss) Controls() []Control { return []Control{retention()} }

// Terms implements Treaty.
func (ExcessOfLoss) Terms(controls []float64) Terms {
	return Terms{Share: 1, Attachment: controls[0], Cover: math.Inf(1), Ceded: 1}
}
