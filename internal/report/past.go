package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

func wholeYears(strategy *result.Strategy) []result.PastYear {
	return slices.DeleteFunc(slices.Clone(strategy.AsIf), func(y result.PastYear) bool { return y.Short })
}

// burningCost is a strategy's mean recovery over the past years. Its error is the data's.
func burningCost(years []result.PastYear) aggregate.Estimate {
	n := float64(len(years))
	var mean, squares float64
	for _, y := range years {
		mean += y.Recovered / n
	}
	for _, y := range years {
		squares += (y.Recovered - mean) * (y.Recovered - mean)
	}
	return aggregate.Estimate{Value: mean, StdError: math.Sqrt(squares / n / max(n-1, 1))}
}

// grossPremium is the premium of the priced year, where the job gives it as a sum.
func (s reportData) grossPremium() (total float64, known bool) {
	for _, l := range s.lines() {
		rate, ok := number(l.Premium.Rate)
		if !ok {
			return 0, false
		}
		total += rate
	}
	return total, true
}

func pastProfit(y result.PastYear, premium float64) float64 {
	return premium - y.Gross + y.Recovered - y.Cost
}

// pastWords sets what a strategy would have done in the past years beside what the model expects of it.
func (s reportData) pastWords(strategy *result.Strategy) []string {
	years := wholeYears(strategy)
	if len(years) == 0 {
		return nil
	}
	span := "the " + count(len(years), "past year")
	var sentences []string
	if s.buys(strategy) {
		text := "In " + span + " " + quoted(strategy.Name) + " would have recovered nothing"
		if burnt := burningCost(years); burnt.Value > 0 {
			text = "Over " + span + " " + quoted(strategy.Name) + " would have recovered " + digits.Estimate(burnt).String() + " a year"
			if burnt.StdError > 0 {
				text += " (that ± is the data's)"
			}
		}
		if expected := cededLossMeasure.of(&strategy.Figures); expected.Defined() {
			text += ", where the model expects " + digits.Brief(expected)
		}
		sentences = append(sentences, text+".")
	}
	premium, known := s.grossPremium()
	if !known || s.job.Capital == 0 {
		return sentences
	}
	worst, ruinous := years[0], 0
	for _, y := range years {
		if pastProfit(y, premium) < pastProfit(worst, premium) {
			worst = y
		}
		if pastProfit(y, premium) < -float64(s.job.Capital) {
			ruinous++
		}
	}
	profit := pastProfit(worst, premium)
	outcome := "a profit"
	if profit < 0 {
		outcome = "a loss"
	}
	text := "The worst of " + span + ", " + strconv.Itoa(worst.Year) + ", would have ended in " + outcome + " of " + digits.Significant(math.Abs(profit), 3) + "."
	if ruinous > 0 {
		text += " The loss would have passed the capital in " + spelt(ruinous) + " of them, where the model's chance of ruin is " + chanceWords(strategy.RuinProbability) + "."
	}
	return []string{strings.Join(append(sentences, text), " ")}
}

// replayed is the strategy whose past years are shown: the featured one, or else the first with cover that has any.
func (s reportData) replayed() *result.Strategy {
	candidates := []*result.Strategy{s.featured()}
	for i := range s.base.Strategies {
		candidates = append(candidates, &s.base.Strategies[i])
	}
	for _, needsCover := range []bool{true, false} {
		for _, strategy := range candidates {
			if strategy != nil && strategy.AsIf != nil && (s.buys(strategy) || !needsCover) {
				return strategy
			}
		}
	}
	return nil
}

func (s reportData) pastBlocks() []page.Block {
	strategy := s.replayed()
	if strategy == nil {
		return nil
	}
	intro := "Each year's claims are brought to the prices and exposure of the year being priced, and settled as if " + quoted(strategy.Name) + " had been in force."
	if !s.buys(strategy) {
		intro = "Each year's claims are brought to the prices and exposure of the year being priced."
	}
	table := s.pastTable(strategy).Block()
	if len(strategy.AsIf) > openYears {
		table = page.Folded("The table of "+count(len(strategy.AsIf), "year"), table)
	}
	return []page.Block{page.Text(intro), page.Charts(s.pastCharts(strategy)...), table}
}

// openYears is the longest history whose table isn't folded away.
const openYears = 25

func (s reportData) pastTable(strategy *result.Strategy) page.Table {
	table := page.Table{Head: []string{"Year", "Gross claims"}}
	covered := s.buys(strategy)
	if covered {
		table.Head = append(table.Head, "Recovered", "Cost of cover", "Net claims")
	}
	premium, known := s.grossPremium()
	if known {
		table.Head = append(table.Head, "Profit")
	}
	largest := 0.0
	for _, y := range strategy.AsIf {
		largest = max(largest, y.Gross)
	}
	add := func(name string, y result.PastYear) {
		values := []float64{y.Gross}
		if covered {
			values = append(values, y.Recovered, y.Cost, y.Gross-y.Recovered)
		}
		if known && !y.Short {
			values = append(values, pastProfit(y, premium))
		}
		var cells []digits.Figure
		for _, v := range values {
			cells = append(cells, digits.Figure{Value: digits.Beside(v, largest)})
		}
		table.Add(name, cells...)
	}
	var mean result.PastYear
	n := float64(len(wholeYears(strategy)))
	for _, y := range strategy.AsIf {
		if y.Short {
			add(strconv.Itoa(y.Year)+", in part", y)
			continue
		}
		add(strconv.Itoa(y.Year), y)
		mean.Gross += y.Gross / n
		mean.Recovered += y.Recovered / n
		mean.Cost += y.Cost / n
	}
	if n > 1 {
		add("Mean of the whole years", mean)
		table.Rows[len(table.Rows)-1].Strong = true
	}
	return table
}

func (s reportData) pastCharts(strategy *result.Strategy) []page.Figure {
	years := wholeYears(strategy)
	if len(years) < 2 {
		return nil
	}
	gross := chart.Series{Name: "gross", Kind: chart.Marked, Colour: s.colourOf(find(s.base, none))}
	net := chart.Series{Name: "net of " + strategy.Name, Kind: chart.Marked, Colour: s.colourOf(strategy)}
	recovered := chart.Series{Name: "as if", Kind: chart.Bars, Colour: s.colourOf(strategy)}
	for _, y := range years {
		gross.X = append(gross.X, float64(y.Year))
		gross.Y = append(gross.Y, y.Gross)
		net.Y = append(net.Y, y.Gross-y.Recovered)
		recovered.Y = append(recovered.Y, y.Recovered)
	}
	net.X, recovered.X = gross.X, gross.X
	axis := chart.Axis{Label: "Year", Years: true}
	claims := chart.Chart{Title: "Claims in each past year", X: axis, Y: chart.Axis{Label: "Claims", Zero: true}, Series: []chart.Series{gross}}
	if !s.buys(strategy) {
		return []page.Figure{claims}
	}
	claims.Series = append(claims.Series, net)
	expected := strategy.CededLoss.Value
	model := chart.Series{Name: "the model's mean", Kind: chart.Guide, X: []float64{gross.X[0] - 0.5, gross.X[len(years)-1] + 0.5}, Y: []float64{expected, expected}}
	return []page.Figure{claims, chart.Chart{Title: "Recoveries in each past year", X: axis, Y: chart.Axis{Label: "Recovered"}, Series: []chart.Series{recovered, model}}}
}
