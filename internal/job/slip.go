package job

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/programme"
)

// questionSlip warns of terms that are legal but surely unmeant. A search is questioned only where all
// its candidates are doubtful.
func (r *reader) questionSlip(covers []coverReader, options *programme.Options, of setting.Risk, lines int) {
	for i, c := range covers {
		always := func(holds func(*programme.Cover) bool) bool {
			return !slices.ContainsFunc(options.Extremes(i), func(cover programme.Cover) bool { return !holds(&cover) })
		}
		largest := largestSeen(options, i, of, lines)
		switch path := c.section.Path; {
		case always(func(c *programme.Cover) bool { return c.Share == 0 }):
		case always(func(c *programme.Cover) bool { return c.Terms().Limit == 0 }):
			r.Warn("%s can never pay, since its cover or its aggregate_limit is 0", path)
		case seesOnlyBulk(&options.Template[i], of, lines):
			r.Warn("%s can never pay, since annual claims come in bulk, which only a quota_share or a stop_loss sees", path)
		case always(func(c *programme.Cover) bool { return !c.Terms().Proportional() && c.Terms().Adds(largest) == 0 }):
			r.Warn("%s can never pay, since the most that it can see of a claim or an event is %g; check its attachment", path, largest)
		case always(func(c *programme.Cover) bool {
			return c.Type == programme.PerClaim && c.Attachment == 0 && c.AggregateDeductible > 0
		}):
			r.Warn("%s starts at 0 and has an aggregate_deductible, so its cover limits each claim and not the year's total; "+
				"for that, write a programme with a stop_loss", path)
		case always(func(c *programme.Cover) bool {
			return c.Quote.Basis == programme.Amount && c.Quote.Value > c.Terms().Limit
		}):
			r.Warn("%s costs more than the most that it can ever pay; check the premium's units", path)
		case options.Template[i].Type == programme.QuotaShare && !c.section.Get("share").Given() && !options.Template[i].Terms().Aggregate():
			r.Warn("%s has no share, so it cedes all of every claim; give the share that is ceded, or 100%%", path)
		}
		if term := unpricedChoice(options, i); term != "" {
			r.Warn("%s.%s is searched, but the cover's price doesn't move with it, so the most cover will win; price it by a loading", c.section.Path, term)
		}
	}
	r.questionOverlaps(covers, options)
}

// unpricedChoice names a searched term that changes what a cover pays while its quote stands still, or gives "".
func unpricedChoice(options *programme.Options, index int) string {
	cover := &options.Template[index]
	terms := []string{"attachment", "franchise", "aggregate_deductible", "aggregate_limit"}
	switch cover.Quote.Basis {
	case programme.Amount, programme.Rate:
		terms = append(terms, "cover")
	case programme.RateOnLine:
	default:
		return ""
	}
	for _, choice := range options.Choices {
		if term := strings.TrimPrefix(choice.Name, cover.Name+"."); choice.Cover == index && len(choice.Values) > 1 && slices.Contains(terms, term) {
			return term
		}
	}
	return ""
}

// largestSeen bounds the amounts that a cover sees, as far as the laws' own limits and fixed quota shares tell.
func largestSeen(options *programme.Options, index int, of setting.Risk, lines int) float64 {
	cover := &options.Template[index]
	largest := 0.0
	for line := range lines {
		if lines > 1 && !cover.Lines.Has(line) {
			continue
		}
		if bound := largestClaim(riskOfLine(of, line)); cover.Type == programme.PerEvent {
			largest += bound
		} else {
			largest = max(largest, bound)
		}
	}
	for i := range options.Template {
		share := &options.Template[i]
		terms := share.Terms()
		if !hasChoices(options, i) && share.Priority < cover.Priority && terms.Proportional() && !terms.Aggregate() && cover.Lines&^share.Lines == 0 {
			return largest * (1 - share.Share)
		}
	}
	return largest
}

// riskOfLine narrows a risk to one of its lines.
func riskOfLine(of setting.Risk, line int) setting.Risk {
	switch {
	case of.ByLine != nil:
		return of.ByLine[line]
	case of.OwnLines && len(of.Severities) == len(of.Lines):
		of.Severities = of.Severities[line : line+1]
	}
	return of
}

func isBulk(claims model.Claims) bool {
	if claims == nil {
		return false
	}
	_, bulk := claims.Dynamics().(model.Bulk)
	return bulk
}

// largestClaim bounds one line's single claims.
func largestClaim(of setting.Risk) float64 {
	switch {
	case isBulk(of.Claims):
		return 0
	case len(of.Severities) == 0:
		return cmp.Or(of.Largest, math.Inf(1))
	}
	largest := 0.0
	for _, sizes := range of.Severities {
		if sizes.AtStart == nil || sizes.Spec.Uses(formula.T|formula.Y) {
			return math.Inf(1)
		}
		largest = max(largest, sizes.AtStart.InverseSurvival(0))
	}
	return largest
}

// seesOnlyBulk reports whether a cover of single claims or events is on annual lines alone.
func seesOnlyBulk(cover *programme.Cover, of setting.Risk, lines int) bool {
	for line := range lines {
		if (lines == 1 || cover.Lines.Has(line)) && !isBulk(riskOfLine(of, line).Claims) {
			return false
		}
	}
	return lines > 0 && (cover.Type == programme.PerClaim || cover.Type == programme.PerEvent)
}

func hasChoices(options *programme.Options, cover int) bool {
	return slices.ContainsFunc(options.Choices, func(choice programme.Choice) bool { return choice.Cover == cover })
}

// span is the part of an amount that a cover pays for.
func span(c *programme.Cover) (from, to float64) { return c.Attachment, c.Attachment + c.Cover }

// questionOverlaps warns where covers of one priority pay more than all of some part of a claim.
func (r *reader) questionOverlaps(covers []coverReader, options *programme.Options) {
	const rounding = 1e-12 // 0.1 + 0.2 doesn't overlap 0.3
	p := options.Template
	for _, level := range p.Levels() {
		level = slices.DeleteFunc(level, func(i int) bool { return hasChoices(options, i) })
		// sharing gives the covers that pay for the part just above an amount, on a line that one of them covers.
		sharing := func(with *programme.Cover, amount float64) (indexes []int, share float64) {
			for _, i := range level {
				from, to := span(&p[i])
				alike := (p[i].Type == programme.StopLoss) == (with.Type == programme.StopLoss) || p[i].Type == programme.QuotaShare
				if alike && p[i].Lines&with.Lines != 0 && from <= amount && to > amount*(1+rounding) && (indexes == nil || p[i].Lines&p[indexes[0]].Lines != 0) {
					indexes, share = append(indexes, i), share+p[i].Share
				}
			}
			return indexes, share
		}
		var named [][]int
		for _, i := range level {
			indexes, share := sharing(&p[i], p[i].Attachment)
			if share <= 1+rounding || slices.ContainsFunc(named, func(other []int) bool { return slices.Equal(other, indexes) }) {
				continue
			}
			named = append(named, indexes)
			first, last := indexes[0], indexes[len(indexes)-1]
			r.Warn("%s and %s overlap: both pay for the part of a claim from %g to %g, and together the covers cede %.4g%% of it",
				covers[first].section.Path, covers[last].section.Path, p[i].Attachment, min(p[first].Attachment+p[first].Cover, p[last].Attachment+p[last].Cover), 100*share)
		}
	}
}
