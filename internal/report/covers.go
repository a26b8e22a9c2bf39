package report

import (
	"cmp"
	"slices"

	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// coverTable has a row for each cover that a strategy buys. A stored result may have only its layers.
func coverTable(strategy *result.Strategy) page.Table {
	if strategy.Covers == nil {
		return layerTable(strategy)
	}
	table := page.Table{Head: []string{"Cover of " + quoted(strategy.Name), "Premium", "Expected cost", "Recovery", "Attaches", "Exhausted"}}
	for _, c := range bought(strategy) {
		table.Add(c.Name+", "+shortWording(c.Terms), money(c.Premium), money(c.ExpectedCost), money(c.Recovery), chance(c.Attaching), ifApplies(c.Exhaustion, chance))
	}
	return table
}

// allCoversTable has every programme's covers, with the columns that a terminal has no room for.
func (s reportData) allCoversTable() page.Table {
	table := page.Table{Head: []string{"Cover", "Premium", "Expected cost", "Recovery", "Rate on line", "Loss on line", "Attaches", "Exhausted"}}
	for _, strategy := range s.programmes() {
		covers := bought(strategy)
		if len(covers) == 0 {
			continue
		}
		table.Rows = append(table.Rows, page.Row{Name: strategy.Name, Strong: true})
		for i, row := range coverTable(strategy).Rows {
			table.Add(row.Name, slices.Insert(row.Cells, 3, ifApplies(covers[i].RateOnLine, chance), ifApplies(covers[i].LossOnLine, chance))...)
		}
	}
	return table
}

func shortWording(t result.Terms) string {
	switch {
	case t.Type == quotaShare:
		return percent(t.Share)
	case t.Share != 1:
		return percent(t.Share) + " of " + layerWords(t.Attachment, t.Cover)
	}
	return layerWords(t.Attachment, t.Cover)
}

const coverNote = "Figures are for the share that is placed. The premium is before commission. The expected cost is all premiums, " +
	"those for reinstatements too, less commission. The recovery is the expected one. " +
	"The last two columns are the chances that the cover pays anything, and that it pays all it can."

func layerTable(strategy *result.Strategy) page.Table {
	table := page.Table{Head: []string{"Layer of " + quoted(strategy.Name), "Premium", "Reinstating", "Recovery", "Attaches", "Exhausted"}}
	for _, layer := range strategy.Layers {
		table.Add(capitalised(layerWords(layer.Attachment, layer.Cover)), money(layer.Premium), money(layer.ReinstatementPremium),
			money(layer.Recovery), chance(layer.Attaching), ifApplies(layer.Exhaustion, chance))
	}
	return table
}

const layerNote = "Reinstating and recovery are the expected reinstatement premiums and recoveries over the horizon. " +
	"The last two columns are the chances that the layer pays anything, and that it pays all it can."

// programmes lists the strategies with covers, the featured one first.
func (s reportData) programmes() []*result.Strategy {
	var all []*result.Strategy
	featured := s.featured()
	for i := range s.base.Strategies {
		switch strategy := &s.base.Strategies[i]; {
		case !isProgramme(strategy):
		case strategy == featured:
			all = slices.Insert(all, 0, strategy)
		default:
			all = append(all, strategy)
		}
	}
	return all
}

func (s reportData) coverBlocks() []page.Block {
	var blocks []page.Block
	if table := s.allCoversTable(); table.Rows != nil {
		blocks = []page.Block{table.Block(), page.Note(coverNote)}
	}
	var layerTables []page.Block
	for _, strategy := range s.programmes() {
		if strategy.Covers == nil {
			layerTables = append(layerTables, layerTable(strategy).Block())
		} else if strategy != decided(s.base) { // its terms are on the first page
			blocks = append(blocks, page.Titled("The terms of "+quoted(strategy.Name), page.Clauses(slip(strategy)...)))
		}
	}
	if layerTables != nil {
		return append(layerTables, page.Note(layerNote))
	}
	return blocks
}

// towers draw the featured strategy, and the one in force beside it on the same scale.
func (s reportData) towers() []chart.Tower {
	var towers []chart.Tower
	layers := map[string][]chart.Layer{} // by the stack's title
	wide := false
	for _, strategy := range slices.Compact([]*result.Strategy{s.featured(), s.expiring()}) {
		if strategy == nil || nothingMeets(s.base) && strategy != s.expiring() {
			continue
		}
		covers := bought(strategy)
		if strategy.Covers == nil && s.base.Decision != nil && !strategy.Changing {
			covers = s.treatyCovers(strategy)
		}
		if len(covers) == 0 {
			continue
		}
		tower := chart.Tower{Title: "The tower of " + quoted(strategy.Name), Stacks: stacks(covers), Colour: s.colourOf(strategy)}
		for _, stack := range tower.Stacks {
			layers[stack.Title] = append(layers[stack.Title], stack.Layers...)
		}
		wide = wide || len(tower.Stacks) > 1
		towers = append(towers, tower)
	}
	for i, tower := range towers {
		towers[i].Wide = wide
		for j, stack := range tower.Stacks {
			tower.Stacks[j].Beside = layers[stack.Title]
		}
	}
	if towers != nil {
		towers[0].Note = "Colour is reinsured, and grey is kept. A cover's width is the share that is placed. Heights are to scale, but for the thinnest layers."
	}
	return towers
}

// stacks gathers the covers that see the same amounts, in the order that they are settled.
func stacks(covers []result.Cover) []chart.Stack {
	slices.SortStableFunc(covers, func(a, b result.Cover) int { return cmp.Compare(a.Terms.Priority, b.Terms.Priority) })
	var all []chart.Stack
	var firsts []result.Terms // of each stack
	for _, c := range covers {
		t := c.Terms
		at := slices.IndexFunc(firsts, func(first result.Terms) bool {
			return first.Priority == t.Priority && first.Type == t.Type && slices.Equal(first.Lines, t.Lines)
		})
		if at < 0 {
			at = len(all)
			all = append(all, chart.Stack{Title: stackTitle(t, firsts)})
			firsts = append(firsts, t)
		}
		label := shortWording(t)
		if t.Type == quotaShare {
			label += " quota share"
		}
		all[at].Layers = append(all[at].Layers, chart.Layer{Name: c.Name, Label: label, From: t.Attachment, To: t.Attachment + float64(t.Cover), Share: t.Share})
	}
	return all
}

func stackTitle(t result.Terms, earlier []result.Terms) string {
	title := cmp.Or(map[string]string{perEvent: "Each event", stopLoss: "The total"}[t.Type], "Each claim")
	if t.Lines != nil {
		title += " on " + list(t.Lines)
	}
	inures := func(other result.Terms) bool {
		shared := slices.ContainsFunc(other.Lines, func(line string) bool { return slices.Contains(t.Lines, line) })
		return other.Priority < t.Priority && (shared || other.Lines == nil || t.Lines == nil)
	}
	if slices.ContainsFunc(earlier, inures) {
		title += ", net of earlier covers"
	}
	return title
}
