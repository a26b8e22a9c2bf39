package replay

import (
	"math"
	"sort"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// premiums is what each strategy earns on the lines whose premiums follow the time alone.
type premiums struct {
	table  *engine.TimeTable
	income []engine.Remaining // by strategy, discounted, after what it cedes pro rata
	ceded  []float64          // by strategy, over the horizon, not discounted
	even   bool               // every line earns at a constant rate
	dips   bool               // some strategy's income is at times negative
}

func tabulatePremiums(s *engine.Simulation, lines []Line) (premiums, error) {
	p := premiums{even: !pricing.Uses(s.Portfolio, formula.T)}
	varies := !p.even || s.Portfolio.Interest != 0
	for _, line := range lines {
		varies = varies || line.RiskVaries
		p.even = p.even && line.Risk != nil && !line.RiskVaries
	}
	strategies := len(s.Strategies)
	var err error
	p.table, err = s.TabulateTime(1, 2*strategies, varies, 0, func(t float64, _ int, values []float64) error {
		clear(values)
		discount := math.Exp(-s.Portfolio.Interest * t)
		for i, line := range lines {
			earned, err := grossRate(s.Portfolio.Lines[i].Premium, line, t)
			if err != nil {
				return err
			}
			for strategy := range strategies {
				ceded := earned * s.CededFraction(strategy, i)
				values[strategy] += discount * (earned - ceded)
				values[strategies+strategy] += ceded
			}
		}
		return nil
	})
	if err != nil {
		return p, err
	}
	for strategy := range strategies {
		p.income = append(p.income, p.table.Integral(strategy))
		p.ceded = append(p.ceded, p.table.Integral(strategies + strategy).Totals[0])
		p.dips = p.dips || p.table.Least[strategy] < 0
	}
	return p, nil
}

// grossRate is 0 for a premium that follows the path, which is added lane by lane.
func grossRate(premium portfolio.Premium, line Line, t float64) (float64, error) {
	if line.Risk == nil {
		return 0, nil
	}
	risk, err := line.Risk(t)
	if err != nil {
		return 0, err
	}
	return pricing.GrossRate(premium, risk)
}

// An earner is the source of a line whose premium follows the path.
type earner interface {
	// earnings has the line's claims in the last batch, with its income at each and at the horizon.
	earnings() *years.Block
}

// earnedBy is a path's discounted income at a time. It is known at the line's own claims, and taken to come evenly between them.
func earnedBy(block *years.Block, year int, t, horizon float64) float64 {
	claims := block.Year(year)
	next := sort.Search(len(claims), func(i int) bool { return claims[i].Time > t })
	from, to := years.Claim{}, years.Claim{Time: horizon, Income: block.Income[year]}
	if next > 0 {
		from = claims[next-1]
	}
	if next < len(claims) {
		to = claims[next]
	}
	if t >= horizon {
		return to.Income
	}
	return from.Income + (to.Income-from.Income)*(t-from.Time)/(to.Time-from.Time)
}

// undiscounted is a path's whole income without interest, where its rate is constant between the line's claims.
func undiscounted(block *years.Block, year int, p portfolio.Portfolio) (total float64) {
	if p.Interest == 0 {
		return block.Income[year]
	}
	var from years.Claim
	reach := func(to years.Claim) {
		if gap := to.Time - from.Time; gap > 0 {
			total += (to.Income - from.Income) * math.Exp(p.Interest*from.Time) * gap / motion.Grown(-p.Interest, gap)
			from = to
		}
	}
	for _, claim := range block.Year(year) {
		reach(claim)
	}
	reach(years.Claim{Time: p.Horizon, Income: block.Income[year]})
	return total
}
