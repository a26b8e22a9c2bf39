package fitreport

import (
	"fmt"

	"github.com/cedant-sim/cedant/internal/calibrate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
)

func newPage(r *calibrate.Result, job string) page.Page {
	p := page.Page{Kind: "Fitted models", Title: r.File, Subtitle: period(r)}
	add := func(title string, blocks ...page.Block) {
		p.Sections = append(p.Sections, page.Section{Title: title, Blocks: blocks})
	}
	add("Summary", page.Lead(finding(r)), page.Tiles(tiles(r)...), page.Note(columns(r)), page.Warnings(r.Warnings...))
	for _, s := range r.AllSizes() {
		chosen, rivals := quantileCharts(s)
		charts := page.Charts(meanExcessChart(s), chosen)
		if s.Line == "" {
			charts = page.Charts(claimsChart(r), meanExcessChart(s), chosen, rivals)
		}
		add(sizesTitle(r, s), charts, sizesTable(s).Block(), page.Note(legend))
	}
	add("Arrivals", page.Charts(intensityChart(r), gapsChart(r)),
		arrivalsTable(r).Block(), page.Note("Rates are per year. The likelihoods cover the times alone."))
	add("Events", eventsTable(r).Block())
	add("From here to a decision",
		page.Text("The job beside this page has the chosen models. Put your own figures on its lines marked SET, then give it to “coordinator run”."),
		page.Folded(JobFile, page.Code(job)))
	return p
}

func finding(r *calibrate.Result) string {
	a := r.ChosenArrivals()
	rate := func(name string) string { return digits.Brief(a.Parameter(name)) }
	var text string
	switch a.Name {
	case "contagion":
		text = fmt.Sprintf("Claims come in clusters: each sets off %s more on average, over a level of %s a year.", digits.Brief(a.BranchingRatio), rate("level"))
	case "regimes":
		k := len(a.Shares)
		text = fmt.Sprintf("Claims arrive in %d regimes, from %s a year in the calmest to %s in the busiest.", k, rate("intensity.1"), rate(fmt.Sprint("intensity.", k)))
	default:
		text = fmt.Sprintf("Claims arrive at %s a year.", rate("intensity"))
	}
	if len(r.Sizes.Fits) > 0 {
		text += fmt.Sprintf(" The %s law fits their sizes best.", r.Sizes.Chosen().Name)
	}
	return text
}

func tiles(r *calibrate.Result) []page.Tile {
	h := r.History
	tiles := []page.Tile{{Label: "Claims", Value: digits.Count(len(h.Times)), Detail: digits.Significant(float64(len(h.Times))/h.Years, 3) + " a year"}}
	if z := r.Sizes.Amounts; len(z) > 0 {
		median := (z[len(z)/2] + z[(len(z)-1)/2]) / 2
		tiles = append(tiles,
			page.Tile{Label: "Largest claim", Value: digits.Plain(z[len(z)-1]), Detail: "median " + digits.Plain(median)},
			page.Tile{Label: "Claim sizes", Value: r.Sizes.Chosen().Name, Detail: "test p: " + pValue(r.Sizes.Chosen().Test.PValue).Value})
	}
	a := r.ChosenArrivals()
	return append(tiles, page.Tile{Label: "Arrivals", Value: a.Name, Detail: "test p: " + pValue(a.Test.PValue).Value})
}
