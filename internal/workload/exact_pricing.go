package workload

import (
	"context"
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/transform"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
)

// exactPricingStage gives the premiums that need no sampling: those that a variant holds at the base's,
// and those that the transform can find. A shard takes a cover.
var exactPricingStage = &stageOf[[]aggregate.Estimate]{
	name: "exact pricing",
	planner: func(t *task) planner[[]aggregate.Estimate] {
		return exactPricingPlanner{scenario: t.scenario(), order: &t.orders.pricingOrder, finding: &t.findings.pricingFinding, warnings: &t.findings.Warnings}
	},
	runner: func(sc *scenario, o *orders) runner[[]aggregate.Estimate] {
		return exactPricingRunner{scenario: sc, unpriced: o.Unpriced}
	},
	merge: appendAll[aggregate.Estimate],
}

type exactPricingPlanner struct {
	*scenario
	order    *pricingOrder
	finding  *pricingFinding
	warnings *warnings
}

type exactPricingRunner struct {
	*scenario
	unpriced []coverPlace
}

func (p exactPricingPlanner) plan(context.Context) (schedule.Work, error) {
	if p.finding.Premiums != nil {
		return schedule.Work{}, nil
	}
	for compared := range p.Compare {
		p.finding.Premiums = append(p.finding.Premiums, p.heldPremiums(compared))
	}
	p.order.Unpriced = p.finding.unpriced(p.scenario)
	if p.order.Unpriced == nil || !p.hasTransform() {
		return schedule.Work{}, nil
	}
	return schedule.Work{Label: "pricing covers", Shards: len(p.order.Unpriced), Seconds: transformSeconds, Share: searchShare}, nil
}

// heldPremiums has the base's premium of each cover that a variant has on the same terms and quote.
func (p exactPricingPlanner) heldPremiums(compared int) []*premium {
	covers, held := p.candidate(compared), p.held(compared)
	premiums := make([]*premium, len(covers))
	for i := 0; held != nil && i < len(covers); i++ {
		c := &covers[i]
		if c.Share == 0 || c.Quote.Basis != programme.Loaded && c.Quote.Basis != programme.Rate {
			continue
		}
		same := slices.IndexFunc(held.Covers, func(base programme.Cover) bool {
			return base.Name == c.Name && base.Share > 0 && base.Terms() == c.Terms() && base.Quote == c.Quote && slices.Equal(base.Reinstatements, c.Reinstatements)
		})
		switch {
		case same < 0:
			p.warnings.add(fmt.Sprintf("%s: the base has no price for %s on these terms, so it is priced afresh", p.Compare[compared].Name, c.Name))
		case held.Premiums[same] != nil:
			premiums[i] = held.Premiums[same]
		default:
			premiums[i] = new(aggregate.Exact(held.Covers[same].Premium))
		}
	}
	return premiums
}

// run gives a price that is undefined where the transform doesn't apply to the cover.
func (r exactPricingRunner) run(ctx context.Context, shard int) (*[]aggregate.Estimate, error) {
	place, price := r.unpriced[shard], aggregate.Undefined()
	book, err := transform.New(r.portfolio())
	if err != nil {
		return nil, err
	}
	covers := r.candidate(place.Compared)
	if covers[place.Cover].Terms().Unlimited() {
		if err := checkPriceable(r.scenario, place.Compared); err != nil {
			return nil, err
		}
	}
	if figures, err := book.Cover(ctx, covers, place.Cover, r.gridTolerance()); err == nil {
		price = figures.Loaded
	}
	return &[]aggregate.Estimate{price}, ctx.Err()
}

func (p exactPricingPlanner) finish(_ context.Context, prices *[]aggregate.Estimate) error {
	if len(*prices) != len(p.order.Unpriced) {
		return aggregate.ErrMismatch
	}
	// No sample could see a price as small as this, so it is taken however rough it is.
	const negligible = 1e-7
	for i, place := range p.order.Unpriced {
		price, cover := (*prices)[i], p.candidate(place.Compared)[place.Cover]
		if price.Defined() && price.StdError <= usableGridError*price.Value+negligible*cover.Attachment {
			p.finding.Premiums[place.Compared][place.Cover] = new(ofGrid(price))
		}
	}
	return nil
}
