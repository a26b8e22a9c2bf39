package report

import (
	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// tradeOffTiles are the headline figures of a strategy against no cover.
func (s reportData) tradeOffTiles(strategy, bare *result.Strategy) []page.Tile {
	tail := tvarMeasure(s.tailLevel())
	var tiles []page.Tile
	add := func(e aggregate.Estimate, rise, fall, detail string) {
		if e.Value <= 0 {
			rise = fall
		}
		figure := digits.Estimate(size(e))
		if figure.Error == "" {
			figure.Value = digits.Brief(size(e))
		}
		tiles = append(tiles, tile(rise, figure, detail)...)
	}
	add(meanMeasure.of(strategy.FromNone), "Expected profit gained", "Expected profit given up", "after recoveries")
	if s.chargesCapital() {
		add(capitalMeasure.of(strategy.FromNone), "Capital added", "Capital freed", "in "+s.capitalBasis().label)
	} else {
		add(tail.of(strategy.FromNone), "Tail risk added", "Tail risk removed", "in "+tail.label)
	}
	tiles = append(tiles, tile("Worth over no cover", digits.Estimate(s.valueMeasure().of(strategy.FromNone)), "in "+s.valueName())...)
	without := ""
	if before := ruinMeasure.of(figuresOf(bare)); before.Defined() {
		without = "(" + digits.Probability(before).Value + " with no cover)"
	}
	return append(tiles, tile(ruinMeasure.label, digits.Probability(strategy.RuinProbability), without)...)
}

// capitalBasis is the measure of the loss that capital is held for.
func (s reportData) capitalBasis() measure {
	if s.job.Objective.Measure == "var" {
		return varMeasure(s.tailLevel())
	}
	return tvarMeasure(s.tailLevel())
}

func (s reportData) outlookTiles(strategy *result.Strategy) []page.Tile {
	tiles := tile("Expected profit", digits.Estimate(s.profit(strategy)), "")
	for _, m := range []measure{varMeasure(s.tailLevel()), tvarMeasure(s.tailLevel()), ruinMeasure} {
		tiles = append(tiles, tile(m.label, m.text(m.of(&strategy.Figures)), "")...)
	}
	return tiles
}

// tile is one tile, or none for a figure that doesn't exist.
func tile(label string, f digits.Figure, detail string) []page.Tile {
	if f.Value == digits.Missing {
		return nil
	}
	if f.Error != "" {
		detail = "± " + f.Error + " " + detail
	}
	return []page.Tile{{Label: label, Value: f.Value, Detail: detail}}
}
