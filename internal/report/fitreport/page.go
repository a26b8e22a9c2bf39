package fitreport

import (
	"fmt"

	"github.com/cedant-sim/cedant/internal/calibrate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
)

func newPage(r *calibrate.Result, job, renewal string) page.Page {
	p := page.Page{Kind: "Fitted models", Title: r.File, Subtitle: period(r)}
	add := func(title string, blocks ...page.Block) {
		p.Sections = append(p.Sections, page.Section{Title: title, Blocks: blocks})
	}
	var findings []string
	for _, f := range r.Findings {
		findings = append(findings, f.Message)
	}
	add("Summary", page.Lead(summary(r)...), page.Tiles(tiles(r)...), page.Note(columns(r)), page.Warnings(append(findings, r.Warnings...)...))
	for _, s := range r.AllSizes() {
		chosen, rivals := quantileCharts(s)
		charts := page.Charts(tailChart(s), stabilityChart(s), meanExcessChart(s), chosen)
		if s.Line == "" {
			charts = page.Charts(tailChart(s), stabilityChart(s), claimsChart(r), meanExcessChart(s), chosen, rivals)
		}
		add(sizesTitle(r, s), page.Titled("What layers of each claim cost a year", layersTable(s).Block(), page.Note(layersNote(r))),
			charts, sizesTable(s).Block(), page.Note(legend))
	}
	add("Arrivals", page.Charts(intensityChart(r), gapsChart(r)),
		arrivalsTable(r).Block(), page.Note("Rates are per year. The likelihoods cover the times alone."), page.Folded("Year by year", yearsTable(r).Block()))
	add("Events", eventsTable(r).Block())
	add("From here to a decision",
		page.Text("The two jobs beside this page have the chosen models. "+RenewalFile+" searches for the best layer, under the doubt about the model. "+
			JobFile+" solves for the best retention at a risk aversion. Put your own figures on the lines marked SET, then give either to “coordinator run”."),
		page.Folded(RenewalFile, page.Code(renewal)), page.Folded(JobFile, page.Code(job)))
	return p
}

// summary says what the jobs have.
func summary(r *calibrate.Result) []string {
	sentences := []string{arrivalsSummary(r)}
	s := &r.Sizes
	switch {
	case len(s.Fits) == 0 || len(r.Lines) > 0:
	case s.Spliced:
		tail := s.Splice.Tail
		sentences = append(sentences, fmt.Sprintf("The %.0f claims over %s give their sizes a generalised Pareto tail, of shape %s.",
			tail.Claims, amount(tail.Threshold), digits.Brief(calibrate.TailParameters(tail)[0].Estimate)))
	case r.Options.Law != "":
		sentences = append(sentences, fmt.Sprintf("Their sizes have the %s law, as --law asks.", s.Name()))
	case s.Splice != nil:
		sentences = append(sentences, fmt.Sprintf("The %s law fits their sizes, the largest too.", s.Name()))
	default:
		sentences = append(sentences, fmt.Sprintf("The %s law fits their sizes best.", s.Name()))
	}
	if len(r.Small) > 0 {
		sentences = append(sentences, fmt.Sprintf("The jobs also have the %s smaller claims, as they are.", digits.Count(len(r.Small))))
	}
	return sentences
}

func arrivalsSummary(r *calibrate.Result) string {
	a := r.Counts.Chosen
	rate := func(name string) string { return digits.Brief(a.Parameter(name)) }
	switch a.Name {
	case "contagion":
		return fmt.Sprintf("Claims come in clusters: each sets off %s more on average, over a level of %s a year.", digits.Brief(a.BranchingRatio), rate("level"))
	case "regimes":
		k := len(a.Shares)
		return fmt.Sprintf("Claims arrive in %d regimes, from %s a year in the calmest to %s in the busiest.", k, rate("intensity.1"), rate(fmt.Sprint("intensity.", k)))
	}
	text := fmt.Sprintf("The year ahead should have %s claims", digits.Estimate(r.Counts.Rate))
	if r.Counts.Mixing > 0 {
		text += fmt.Sprintf(", at a rate that differs from year to year by %s%%", digits.Significant(100*r.Counts.Mixing, 2))
	}
	return text + "."
}

func tiles(r *calibrate.Result) []page.Tile {
	h := r.History
	tiles := []page.Tile{{Label: "Claims", Value: digits.Count(len(h.Times)), Detail: digits.Significant(float64(len(h.Times))/h.Years, 3) + " a year"}}
	if z := r.Sizes.Amounts; len(z) > 0 {
		median := (z[len(z)/2] + z[(len(z)-1)/2]) / 2
		detail := "test p: " + pValue(r.Sizes.Chosen().Test.PValue).Value
		if r.Sizes.Spliced {
			detail = "tail over " + amount(r.Sizes.Splice.Tail.Threshold)
		}
		tiles = append(tiles,
			page.Tile{Label: "Largest claim", Value: digits.Plain(z[len(z)-1]), Detail: "median " + digits.Plain(median)},
			page.Tile{Label: "Claim sizes", Value: r.Sizes.Name(), Detail: detail})
	}
	a := r.Counts.Chosen
	detail := "test p: " + pValue(a.Test.PValue).Value
	if r.Counts.Mixing > 0 {
		detail = "negative binomial counts"
	}
	return append(tiles, page.Tile{Label: "Arrivals", Value: a.Name, Detail: detail})
}
