package treaty

import "math"

func quotaShareExcessKind() Kind { return withoutTerms(QuotaShareExcess{}) }

// QuotaShareExcess keeps min(retained_share·z, retention) of a claim z.
type QuotaShareExcess struct{}

// Name implements Treaty.
func (QuotaShareExcess) Name() string { return "quota_share_excess" }

// Controls implements Treaty.
func (QuotaShareExcess) Controls() []Control { return []Control{retainedShare(), retention()} }

// Terms implements Treaty.
func (QuotaShareExcess) Terms(controls []float64) Terms {
	return Terms{Share: controls[0], Attachment: controls[1], Cover: math.Inf(1), Ceded: 1}
}
