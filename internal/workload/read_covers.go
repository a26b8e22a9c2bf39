package workload

import (
	"math"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/transform"
	"github.com/cedant-sim/cedant/messages/result"
)

// A coverReading is one cover's figures, after its share.
type coverReading struct {
	*programme.Cover
	exact                         bool // its recovery is the transform's
	premium, reinstatements, cost aggregate.Figure
	recovery, sd                  aggregate.Figure
	attaching, exhaustion         aggregate.Figure
}

// cheapPrice is the part of its expected recovery under which no reinsurer would price a cover.
const cheapPrice = 0.25

func (s *strategyReading) readCovers() {
	compared := s.index - s.firstCompared()
	if compared < 0 {
		return
	}
	covers := s.priced(compared)
	for i := range covers {
		c := coverReading{Cover: &covers[i]}
		if c.Share > 0 {
			s.readRecovery(&c, i)
			s.readCost(&c, i, s.findings.Premiums[compared][i])
			s.questionPrice(&c)
		}
		s.covers = append(s.covers, c)
	}
}

func scaled(f aggregate.Figure, factor float64) aggregate.Figure {
	return f.Mapped(factor*f.Value, factor)
}

// exactCover gives figures that are all undefined where the transform has none.
func (s *strategyReading) exactCover(i int) transform.CoverFigures {
	if all := s.exact().Covers; all != nil && all[i] != nil {
		return *all[i]
	}
	none := aggregate.Undefined()
	return transform.CoverFigures{Recovery: none, SD: none, Reinstated: none, Adjustment: none, Attaching: none, Exhaustion: none}
}

func (s *strategyReading) readRecovery(c *coverReading, i int) {
	sums, exact, index := &s.sums.Covers[i], s.exactCover(i), s.outline.CoverTails[i]
	if s.outline.OverDraws && !math.IsInf(index, 1) {
		index = min(index, s.outline.Tails.CededLoss)
	}
	mean := sums.Money.Mean(1)
	var sd aggregate.Figure
	if value := math.Sqrt(sums.Money.Covariance(recoveryColumn, recoveryColumn)); value > 0 {
		sd = sums.Money.Mean(-mean.Value/value, 0.5/value).Mapped(value, 1)
	}
	c.recovery, c.sd = better(mean, exact.Recovery), better(sd, exact.SD)
	c.exact = exact.Recovery.Defined() && c.recovery.Estimate == exact.Recovery
	if !c.exact {
		c.recovery = s.ifExists("ceded loss", 1, index, c.recovery)
	}
	if !exact.SD.Defined() {
		c.sd = s.ifExists("standard deviation of what "+c.Name+" recovers", 2, index, c.sd)
	}
	c.recovery, c.sd = scaled(c.recovery, c.Share), scaled(c.sd, c.Share)
	c.attaching, c.exhaustion = better(probability(&sums.Attached), exact.Attaching), better(probability(&sums.Exhausted), exact.Exhaustion)
}

func (s *strategyReading) readCost(c *coverReading, i int, found *premium) {
	sums, exact := &s.sums.Covers[i], s.exactCover(i)
	c.premium = aggregate.Exact(c.Premium)
	if found != nil {
		c.premium = *found
	} else if c.Quote.Basis == programme.Rate || c.Quote.Basis == programme.ProRata {
		c.premium = c.premium.Widened(s.findings.GrossError * c.Premium)
	}
	c.premium = scaled(c.premium, c.Share)
	reinstated := better(sums.Money.Mean(0, 0, 1), exact.Reinstated)
	c.reinstatements = scaled(reinstated, c.premium.Value).Widened(c.premium.StdError * reinstated.Value)
	priceError := c.premium.Mapped(0, 1-c.Commission.Least()+reinstated.Value)
	c.cost = scaled(reinstated, c.premium.Value).Plus(aggregate.Exact(c.Deposit()))
	if c.Adjusts() {
		c.cost = together(c.cost, better(sums.Money.Mean(0, 0, 0, 1), exact.Adjustment))
	}
	c.cost = c.cost.Plus(priceError)
	// The covers were priced on the same paths, so their errors may well go together.
	s.pricingError = together(s.pricingError, priceError)
}

func (s *strategyReading) questionPrice(c *coverReading) {
	if c.Quote.Basis != programme.Loaded && c.cost.Value < cheapPrice*(c.recovery.Value-2*c.recovery.StdError) {
		s.warn("%s: %s costs %.4g but is expected to recover %.4g, which no reinsurer would quote; check the price's units, and the claims",
			s.outline.Name, c.Name, c.cost.Value, c.recovery.Value)
	}
}

func (c *coverReading) describe(lines []string) result.Cover {
	described := result.Cover{
		Name: c.Name, Terms: c.terms(lines), Premium: c.premium.Estimate, Recovery: c.recovery.Estimate, RecoverySD: c.sd.Estimate,
		ExpectedCost: c.cost.Estimate, Attaching: c.attaching.Estimate,
	}
	if !math.IsInf(c.Terms().Limit, 1) {
		described.Exhaustion = result.Some(c.exhaustion.Estimate)
	}
	if line := c.Share * c.Cover.Cover; line > 0 && !math.IsInf(line, 1) {
		described.RateOnLine = result.Some(scaled(c.premium, 1/line).Estimate)
		described.LossOnLine = result.Some(scaled(c.recovery, 1/line).Estimate)
	}
	return described
}

var basisNames = []string{
	programme.Amount: "premium", programme.RateOnLine: "rate_on_line", programme.Rate: "rate",
	programme.Loaded: "loading", programme.Swing: "swing", programme.ProRata: "pro_rata",
}

func (c *coverReading) terms(lines []string) result.Terms {
	terms := result.Terms{
		Type: c.Type.String(), Priority: c.Priority, Share: c.Share, Attachment: c.Attachment, Cover: result.Number(c.Cover.Cover),
		Franchise: c.Franchise, AggregateDeductible: c.AggregateDeductible, AggregateLimit: result.Number(c.AggregateLimit),
		Reinstatements: c.Reinstatements, PricedBy: basisNames[c.Quote.Basis],
	}
	for line, name := range lines {
		if c.Lines != programme.AllLines && c.Lines.Has(line) {
			terms.Lines = append(terms.Lines, name)
		}
	}
	for _, point := range c.Commission {
		terms.Commission = append(terms.Commission, [2]float64{point.LossRatio, point.Commission})
	}
	if c.Quote.Basis == programme.Swing {
		terms.Swing = &result.Swing{Factor: c.Quote.Value, Min: c.Quote.Min, Max: c.Quote.Max}
	}
	return terms
}

// asLayer describes a cover that the job wrote as a layer.
func (c *coverReading) asLayer(described result.Cover) result.Layer {
	return result.Layer{
		Attachment: c.Attachment, Cover: result.Number(c.Cover.Cover), Premium: described.Premium, ReinstatementPremium: c.reinstatements.Estimate,
		Recovery: described.Recovery, Attaching: described.Attaching, Exhaustion: described.Exhaustion,
	}
}
