package job

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A coverReader reads one cover into a programme.
type coverReader struct {
	*reader
	options *programme.Options
	section setting.Section
	asLayer bool
}

// programme reads a list of covers, or of layers.
func (r *reader) programme(f setting.Field, asLayers bool, scenario *Scenario, of setting.Risk) (options programme.Options) {
	sound := r.Watch()
	var readers []coverReader
	names := map[string]bool{}
	for i, entry := range r.List(f) {
		c := coverReader{reader: r, options: &options, asLayer: asLayers}
		if asLayers {
			c.section = r.Section(entry, layerKeys)
			options.Template = append(options.Template, programme.NewCover(fmt.Sprint("layer ", i+1), programme.PerClaim))
		} else {
			c.section = r.Section(entry, coverKeys)
			options.Template = append(options.Template, c.named(names, scenario.Portfolio.Lines, of))
		}
		c.readTerms()
		c.readPrice()
		readers = append(readers, c)
	}
	options.Sort()
	switch count := options.Count(); {
	case count > maxCandidates:
		r.Fail(f, "has %s candidates, but the limit is %s; take longer steps, and search again about the winner", setting.Grouped(count), setting.Grouped(maxCandidates))
	case options.Choices != nil && !scenario.Decides():
		r.Fail(f, "has choices, which need an objective to choose by, such as {type: cost_of_capital, rate: 6%%}")
	}
	for i := 0; i < len(readers) && sound(); i++ {
		readers[i].check(i, of)
	}
	if sound() {
		r.questionSlip(readers, &options, of, len(scenario.Portfolio.Lines))
	}
	return options
}

func (c coverReader) cover() *programme.Cover { return &c.options.Template[len(c.options.Template)-1] }

// named starts a cover from its type, its name and its lines.
func (c coverReader) named(names map[string]bool, lines []portfolio.Line, of setting.Risk) programme.Cover {
	s := c.section
	kind := slices.Index(programme.TypeNames, c.Choice(s.Get("type")))
	cover := programme.NewCover(c.UniqueName(s.Get("name"), names), programme.PerClaim)
	if kind >= 0 {
		cover = programme.NewCover(cover.Name, programme.Type(kind))
		for _, term := range meaninglessTerms[cover.Type] {
			if f := s.Get(term[0]); f.Given() {
				c.Fail(f, "has no meaning for a %s; %s", cover.Type, term[1])
			}
		}
		if cover.Type != programme.QuotaShare && !s.Get("attachment").Given() && !s.Misspells("attachment") {
			c.Fail(s.Missing("attachment"), "is missing: a %s cover needs the amount that lies below it", cover.Type)
		}
	}
	for count := 1; cover.Name == ""; count++ {
		if name := strings.TrimSuffix(fmt.Sprint(cover.Type, " ", count), " 1"); !names[name] {
			cover.Name, names[name] = name, true
		}
	}
	if f := s.Get("lines"); f.Given() && of.Claims != nil {
		cover.Lines = c.coveredLines(f, lines)
	}
	return cover
}

func (c coverReader) coveredLines(f setting.Field, lines []portfolio.Line) (covered programme.Lines) {
	var names []string
	for _, line := range lines {
		names = append(names, line.Name)
	}
	for _, entry := range c.List(f) {
		name := c.Text(entry)
		switch line := slices.Index(names, name); {
		case name == "":
		case len(names) == 1 && names[0] == "":
			c.Fail(f, "is given, but the job's claims have no named lines; leave it out")
			return programme.AllLines
		case line < 0:
			c.Fail(entry, "is %s, but no line has that name%s", entry.Describe(), setting.Suggestion(name, names))
		case covered.Has(line):
			c.Fail(entry, "repeats %s", entry.Describe())
		default:
			covered |= 1 << line
		}
	}
	return covered
}

// number reads one of the cover's numbers, which may be a choice. It gives the values.
func (c coverReader) number(f setting.Field, set func(*programme.Cover, float64)) []float64 {
	if !f.Given() {
		return nil
	}
	values, written := c.Options(f)
	if values == nil {
		return nil
	}
	term := strings.TrimPrefix(f.Path, c.section.Path+".")
	if slices.Contains(setting.MoneyKeys, term) {
		c.questionPercentage(f, term, written)
	}
	set(c.cover(), values[0])
	if f.Kind == setting.MappingNode {
		choice := programme.Choice{Cover: len(c.options.Template) - 1, Name: c.cover().Name + "." + term, Values: values, Set: set}
		c.options.Choices = append(c.options.Choices, choice)
	}
	return values
}

func (c coverReader) questionPercentage(f setting.Field, term string, written []setting.Field) {
	percent := slices.ContainsFunc(written, func(value setting.Field) bool { return value.Percent }) ||
		slices.ContainsFunc(f.Items, func(end *setting.Node) bool { return end.Percent || strings.HasSuffix(end.Text, "%") })
	const meant = "for a fraction of the cover write rate_on_line, and for a fraction of the gross premium write rate"
	switch {
	case !percent:
	case term != "premium":
		c.Warn("%s is written as a percentage, but is an amount of money, so 100%% is taken as 1; for a part of the gross premium, write what it comes to", f.Path)
	case c.asLayer:
		c.Warn("%s is written as a percentage, but is taken as %g of money; in a programme, %s", f.Path, c.Number(f), meant)
	default:
		c.Fail(f, "is a percentage, but a premium is an amount of money; %s", meant)
	}
}

// The sizes from which a fraction is surely a percentage without its sign.
const (
	doubtfulRate          = 1  // a cover that costs all that it can pay once, or all the gross premium
	doubtfulReinstatement = 5  // slips go to 200% or so
	doubtfulLossRatio     = 10 // scales end near 100%
	doubtfulLoading       = 15 // remote layers cost up to about ten times their expected recovery
)

func (c coverReader) readTerms() {
	s := c.section
	c.number(s.Get("priority"), func(c *programme.Cover, x float64) { c.Priority = int(x) })
	c.number(s.Get("share"), func(c *programme.Cover, x float64) { c.Share = x })
	c.number(s.Get("attachment"), func(c *programme.Cover, x float64) { c.Attachment = x })
	widths := c.number(s.Get("cover"), func(c *programme.Cover, x float64) { c.Cover = x })
	c.number(s.Get("franchise"), func(c *programme.Cover, x float64) { c.Franchise = x })
	c.number(s.Get("aggregate_deductible"), func(c *programme.Cover, x float64) { c.AggregateDeductible = x })
	c.number(s.Get("aggregate_limit"), func(c *programme.Cover, x float64) { c.AggregateLimit = x })
	unlimited := !s.Get("cover").Given() || slices.Contains(widths, math.Inf(1))
	if f := s.Get("rate_on_line"); f.Given() && unlimited && c.cover().Type != programme.QuotaShare {
		c.Fail(f, "needs a cover to be a fraction of; give the cover, or another price")
	}
	prices := s.Get("reinstatements")
	if !prices.Given() {
		return
	}
	entries := c.List(prices)
	c.cover().Reinstatements = make([]float64, len(entries))
	for i, entry := range entries {
		if values := c.number(entry, func(c *programme.Cover, x float64) { c.Reinstatements[i] = x }); values != nil {
			c.questionFraction(entry, slices.Max(values), doubtfulReinstatement)
		}
	}
	if unlimited && len(entries) > 0 && meaninglessTerms[c.cover().Type] == nil {
		c.Fail(prices, "can't apply to a layer with unlimited cover; give the layer a cover, or leave them out")
	}
}

func (c coverReader) readPrice() {
	s, quote := c.section, &c.cover().Quote
	quote.Basis = programme.ProRata
	for basis, key := range priceKeys {
		f := s.Get(key)
		switch {
		case !f.Given() || s.Known.Find(key) == nil:
			continue
		case quote.Basis != programme.ProRata:
			c.Fail(f, "can't be given with %s; remove one of them", priceKeys[quote.Basis])
			continue
		}
		quote.Basis = programme.Basis(basis)
		if quote.Basis == programme.Swing {
			swing := c.Group(f)
			c.number(swing.Get("min"), func(c *programme.Cover, x float64) { c.Quote.Min = x })
			c.number(swing.Get("max"), func(c *programme.Cover, x float64) { c.Quote.Max = x })
			f = swing.Get("factor")
		}
		values := c.number(f, func(c *programme.Cover, x float64) { c.Quote.Value = x })
		if values != nil && (quote.Basis == programme.RateOnLine || quote.Basis == programme.Rate) && slices.Max(values) > doubtfulRate {
			c.questionFraction(f, slices.Max(values), doubtfulRate)
		}
		if values != nil && quote.Basis == programme.Loaded {
			c.questionFraction(f, slices.Max(values), doubtfulLoading)
		}
	}
	unpriced := quote.Basis == programme.ProRata && c.cover().Type != programme.QuotaShare
	switch principle := s.Get("principle"); {
	case c.asLayer:
		if unpriced {
			c.Either(s, "premium", "loading")
		}
		return
	case principle.Given() && quote.Basis != programme.Loaded && !s.Misspells("loading"):
		c.Fail(principle, "needs a loading")
	case unpriced && s.Get("type").Given() && !slices.ContainsFunc(priceKeys, s.Misspells):
		c.Fail(s.Field, "needs a price: premium, rate_on_line, rate, loading or swing")
	default:
		quote.Principle = programme.Principle(max(slices.Index(programme.PrincipleNames, c.Choice(principle)), 0))
	}
	c.readCommission(s.Get("commission"))
}

func (c coverReader) readCommission(f setting.Field) {
	if !f.Given() {
		return
	}
	if f.Kind != setting.ListNode {
		f.Shape = f.Shape.Otherwise
		c.cover().Commission = make(programme.Commission, 1)
		c.number(f, func(c *programme.Cover, x float64) { c.Commission[0].Commission = x })
		return
	}
	f.Shape = f.Shape.Item
	points := c.List(f)
	c.cover().Commission = make(programme.Commission, len(points))
	for i, point := range points {
		if point.Given() && len(point.Items) != 2 || point.Kind == setting.MappingNode {
			c.Fail(point, "must be a loss ratio and a commission, as in [60%%, 30%%]")
			continue
		}
		if pair := c.List(point); pair != nil {
			pair[1].Shape = setting.Choosable(setting.Probability)
			ratios := c.number(pair[0], func(c *programme.Cover, x float64) { c.Commission[i].LossRatio = x })
			if ratios != nil {
				c.questionFraction(pair[0], slices.Max(ratios), doubtfulLossRatio)
			}
			c.number(pair[1], func(c *programme.Cover, x float64) { c.Commission[i].Commission = x })
		}
	}
}

// check names terms of one cover that contradict each other, under any of its choices.
func (c coverReader) check(index int, of setting.Risk) {
	s, sound := c.section, c.Watch()
	for _, cover := range c.options.Extremes(index) {
		quote := cover.Quote
		switch {
		case !sound():
		case quote.Min > quote.Max:
			c.Fail(s.Get("swing"), "has a min of %g, but that must be no more than its max, %g", quote.Min, quote.Max)
		case quote.Basis == programme.Loaded && quote.Principle == programme.ProportionalHazard && quote.Value == -1:
			c.Fail(s.Get("loading"), "is -1, but must be above that under proportional_hazard")
		case !slices.IsSortedFunc(cover.Commission, func(a, b programme.Point) int { return cmp.Compare(a.LossRatio, b.LossRatio) }):
			c.Fail(s.Get("commission"), "must have its points in rising order of loss ratio")
		case quote.Basis == programme.Loaded && cover.Terms().Unlimited() && cover.Lines == programme.AllLines && !c.followsUnlimited(&cover):
			principle := portfolio.ExpectedValue
			if quote.Principle == programme.StandardDeviation {
				principle = portfolio.Variance
			}
			c.CheckPriceable(s.Get("loading"), principle, of.Severities, "give the layer a cover or a premium")
		}
	}
}

// followsUnlimited reports whether an earlier cover may take the largest claims from this one.
func (c coverReader) followsUnlimited(cover *programme.Cover) bool {
	return slices.ContainsFunc(c.options.Template, func(other programme.Cover) bool {
		return other.Priority < cover.Priority && other.Type != programme.QuotaShare && other.Terms().Unlimited()
	})
}
