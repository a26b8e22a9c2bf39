package treaty

import "math"

func quotaShareKind() Kind { return withoutTerms(QuotaShare{}) }

// QuotaShare keeps retained_share·z of a claim z.
type QuotaShare struct{}

// Name implements Treaty.
func (QuotaShare) Name() string { return "quota_share" }

// Controls implements Treaty.
func (QuotaShare) Controls() []Control { return []Control{retainedShare()} }

// Terms implements Treaty.
func (QuotaShare) Terms(controls []float64) Terms {
	return Terms{Share: controls[0], Attachment: math.Inf(1), Cover: math.Inf(1)}
}
