package workload

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// pricingStage samples the premiums of the covers with a loading that the transform couldn't price. They
// are paid at the start and bear on ruin, so they need a round before the one that plays them.
var pricingStage = &stageOf[[]recoverySample]{
	name: "pricing",
	planner: func(t *task) planner[[]recoverySample] {
		return pricingPlanner{
			scenario:  t.scenario(),
			target:    t.findings.Target,
			order:     &t.orders.pricingOrder,
			span:      &t.orders.Paths,
			finding:   &t.findings.pricingFinding,
			nextSetup: &t.orders.Setup,
			warnings:  &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, o *orders) runner[[]recoverySample] {
		return pricingRunner{scenario: sc, unpriced: o.Unpriced, span: o.Paths}
	},
	merge: func(into, next *[]recoverySample) error { return mergeEach(*into, *next, (*recoverySample).merge) },
}

type pricingPlanner struct {
	*scenario
	target    int64 // the paths to play so far
	order     *pricingOrder
	span      *span // the paths of the round
	finding   *pricingFinding
	nextSetup *setup // the stage gives its Premiums
	warnings  *warnings
}

type pricingRunner struct {
	*scenario
	unpriced []coverPlace
	span     span
}

type pricingOrder struct {
	Unpriced []coverPlace // in order
}

// A coverPlace is a cover's in its programme, and that one's under compare.
type coverPlace struct{ Compared, Cover int }

type pricingFinding struct {
	// Premiums is by the strategy's place under compare, then by cover. One is nil until it is found,
	// and where the quote needs no pricing.
	Premiums [][]*premium
}

// A premium is a cover's at 100%.
type premium = aggregate.Figure

// A recoverySample is a cover's recoveries at 100% on some paths.
type recoverySample struct {
	Moments aggregate.Moments // of the recovery, its square and the reinstatements
	Law     programme.Sample  // only for a price that distorts it
}

func (s *recoverySample) merge(next recoverySample) error {
	s.Law.Merge(next.Law)
	return s.Moments.Merge(next.Moments)
}

const (
	pricingPathsPerTarget = 16  // covers are priced once, so on enough paths for the target to rise
	pricingShare          = 0.5 // of a task's work, for showing progress
	roughPremiumErrors    = 5   // a premium within so many standard errors of 0 gets a warning
)

// unpriced lists the bought covers whose loading hasn't been turned into a premium.
func (f *pricingFinding) unpriced(sc *scenario) (places []coverPlace) {
	for compared, premiums := range f.Premiums {
		for i, c := range sc.candidate(compared) {
			if c.Share > 0 && c.Quote.Basis == programme.Loaded && premiums[i] == nil {
				places = append(places, coverPlace{compared, i})
			}
		}
	}
	return places
}

func (p pricingPlanner) plan(context.Context) (schedule.Work, error) {
	if p.setup.Premiums != nil {
		return schedule.Work{}, nil
	}
	p.order.Unpriced = p.finding.unpriced(p.scenario)
	if p.order.Unpriced != nil {
		seconds := p.secondsPerPath(2 * len(p.order.Unpriced))
		*p.span = cut(0, min(p.Simulation.Paths, pricingPathsPerTarget*p.target), seconds)
		return p.span.work("pricing covers", seconds, pricingShare), nil
	}
	for _, premiums := range p.finding.Premiums {
		values := slices.Repeat([]float64{math.NaN()}, len(premiums))
		for i, premium := range premiums {
			if premium != nil {
				values[i] = premium.Value
			}
		}
		p.nextSetup.Premiums = append(p.nextSetup.Premiums, values)
	}
	return schedule.Work{}, nil
}

func (r pricingRunner) run(ctx context.Context, shard int) (*[]recoverySample, error) {
	var compared []int
	var renewal engine.Renewal
	for _, place := range r.unpriced {
		if !slices.Contains(compared, place.Compared) {
			compared = append(compared, place.Compared)
			renewal.Programmes = append(renewal.Programmes, r.candidate(place.Compared))
		}
	}
	simulation, err := r.cache.simulations.get("pricing "+r.key(), func() (*engine.Simulation, error) {
		for _, index := range compared {
			if err := checkPriceable(r.scenario, index); err != nil {
				return nil, err
			}
		}
		return engine.NewRenewal(r.portfolio(), make([]portfolio.Strategy, len(compared)), play.Options{Steps: r.Simulation.Steps}, renewal)
	})
	if err != nil {
		return nil, err
	}
	sums := make([]recoverySample, len(r.unpriced))
	var squares []float64
	return &sums, simulation.Play(ctx, r.paths(pricingStream, r.span, shard), func(block *play.Outcomes) {
		for i, place := range r.unpriced {
			strategy := slices.Index(compared, place.Compared)
			cover := block.Strategies[strategy].Layers[place.Cover]
			squares = append(squares[:0], cover.Recovered...)
			vec.Mul(squares, squares, squares)
			sums[i].Moments.Add(cover.Recovered, squares, cover.Reinstated)
			if renewal.Programmes[strategy][place.Cover].Quote.Distorts() {
				sums[i].Law.Add(cover.Recovered)
			}
		}
	})
}

func checkPriceable(sc *scenario, compared int) error {
	tails, err := lineTails(sc)
	if err != nil {
		return err
	}
	covers := sc.candidate(compared)
	if i := unpriceable(covers, tails); i >= 0 {
		return fmt.Errorf("strategy %q: a loading can't price an unlimited layer such as %q, since its claims have a tail index of %.4g; give it a cover",
			sc.Compare[compared].Name, covers[i].Name, seenIndex(covers, i, tails))
	}
	return nil
}

func (p pricingPlanner) finish(_ context.Context, sums *[]recoverySample) error {
	if len(*sums) != len(p.order.Unpriced) {
		return aggregate.ErrMismatch
	}
	for i, place := range p.order.Unpriced {
		cover, name := p.candidate(place.Compared)[place.Cover], p.Compare[place.Compared].Name
		sample := &(*sums)[i]
		price := repetitionOf(p.Portfolio.Claims, int64(sample.Moments.Count)).covering(sample.price(cover.Quote))
		if sample.Moments.Means[0] == 0 && cover.Terms().Limit > 0 {
			p.warnings.add(fmt.Sprintf("%s: no path reached %s when it was priced, so its premium is 0; play more paths, or give the premium", name, cover.Name))
		} else if price.StdError > price.Value/roughPremiumErrors {
			p.warnings.add(fmt.Sprintf("%s: few paths reached %s when it was priced, so its premium is rough; play more paths, or give the premium", name, cover.Name))
		}
		p.finding.Premiums[place.Compared][place.Cover] = &price
	}
	return nil
}

// price solves premium·(1 + E reinstated) = the principle's price.
func (s *recoverySample) price(quote programme.Quote) premium {
	m := &s.Moments
	law := programme.RecoveryLaw{Mean: m.Means[0], SD: math.Sqrt(max(m.Covariance(0, 0), 0)), Reinstated: m.Means[2]}
	var distortedError float64
	if quote.Distorts() {
		law.Distorted, distortedError = s.Law.Distorted(quote)
	}
	value, slopes, paid := quote.Loaded(law), quote.Slopes(), 1+law.Reinstated
	perSquare := 0.0
	if law.SD > 0 {
		perSquare = slopes.SD / (2 * law.SD)
	}
	price := m.Mean((slopes.Mean-2*law.Mean*perSquare)/paid, perSquare/paid, -value/paid).Mapped(value, 1)
	return price.Widened(distortedError / paid)
}
