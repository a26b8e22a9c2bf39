package search

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/vec"
)

// restored is a settlement's reinstatement premiums at some prices, as a multiple of the premium.
type restored struct {
	prices     []programme.Restoring
	discounted []float64 // as the year's recoveries are, on average
	mean       float64
}

// reinstatements gives nil where they cost nothing.
func (s *settlement) reinstatements(c *programme.Cover) *restored {
	prices := c.Restorings()
	if prices == nil {
		return nil
	}
	if s.restored == nil {
		s.restored = &restored{discounted: s.owner.array(len(s.recovered), &s.owned)}
	}
	r := s.restored
	if slices.Equal(r.prices, prices) {
		return r
	}
	programme.Reinstated(r.discounted, s.recovered, prices)
	r.prices, r.mean = prices, vec.Sum(r.discounted)/float64(len(s.recovered))
	if &s.discounted[0] != &s.recovered[0] {
		recovered := s.owner.total
		vec.Clamp(recovered, s.recovered, 1/vec.Huge, vec.Huge)
		vec.Div(r.discounted, r.discounted, recovered)
		vec.Mul(r.discounted, r.discounted, s.discounted)
	}
	return r
}

// law is what the batch says of the recovery, as far as a cover's loading needs.
func (s *settlement) law(c *programme.Cover) programme.RecoveryLaw {
	law := programme.RecoveryLaw{Mean: s.mean}
	if r := s.reinstatements(c); r != nil {
		law.Reinstated = r.mean
	}
	if c.Quote.Principle == programme.StandardDeviation {
		if math.IsNaN(s.sd) {
			years := float64(len(s.recovered))
			s.sd = math.Sqrt(max(vec.Dot(s.recovered, s.recovered)-years*s.mean*s.mean, 0) / (years - 1))
		}
		law.SD = s.sd
	}
	if !c.Quote.Distorts() {
		return law
	}
	if _, known := s.distorted[c.Quote]; !known {
		var sample programme.Sample
		sample.Add(s.recovered)
		if s.distorted == nil {
			s.distorted = map[programme.Quote]float64{}
		}
		s.distorted[c.Quote], _ = sample.Distorted(c.Quote)
	}
	law.Distorted = s.distorted[c.Quote]
	return law
}
