package report

import (
	"encoding/json"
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

// pastMean is the mean of a figure over the past years. Its error is the data's.
func pastMean(years []result.PastYear, figure func(result.PastYear) float64) aggregate.Estimate {
	n := float64(len(years))
	var mean, squares float64
	for _, y := range years {
		mean += figure(y) / n
	}
	for _, y := range years {
		squares += (figure(y) - mean) * (figure(y) - mean)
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

// expectedClaims is the model's mean of the gross claims, where the result gives it away.
func (s reportData) expectedClaims() aggregate.Estimate {
	premium, known := s.grossPremium()
	bare := find(s.base, none)
	if !known || bare == nil || s.job.Interest != 0 || s.job.Market != nil {
		return aggregate.Undefined()
	}
	claims := s.profit(bare)
	claims.Value = premium - claims.Value
	return claims
}

// pastWords sets what a strategy would have done in the past years beside what the model expects of it.
func (s reportData) pastWords(strategy *result.Strategy) []string {
	years := wholeYears(strategy)
	if len(years) == 0 {
		return nil
	}
	var clauses []string
	compare := func(words string, past, model aggregate.Estimate) {
		text := words + " " + digits.Estimate(past).String() + " a year"
		if past.Value == 0 {
			text = words + " nothing"
		}
		if model.Defined() {
			text += ", where the model expects " + digits.Brief(model)
		}
		clauses = append(clauses, text)
	}
	compare("gross claims were", pastMean(years, func(y result.PastYear) float64 { return y.Gross }), s.expectedClaims())
	if s.buys(strategy) {
		recovered := pastMean(years, func(y result.PastYear) float64 { return y.Recovered })
		compare(quoted(strategy.Name)+" would have recovered", recovered, cededLossMeasure.of(&strategy.Figures))
	}
	text := "Over the " + count(len(years), "past year") + ", " + strings.Join(clauses, "; ") + "."
	if len(years) > 1 {
		text += " Here ± is the data's."
	}
	return []string{text + s.worstPast(strategy, years)}
}

// worstPast says how the worst of the past years would have ended, at today's premium and capital.
func (s reportData) worstPast(strategy *result.Strategy, years []result.PastYear) string {
	premium, known := s.grossPremium()
	if !known || s.job.Capital == 0 {
		return ""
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
	text := " At today's premium the worst year, " + strconv.Itoa(worst.Year) + ", would have ended in " + outcome + " of " + roughly(math.Abs(profit)) + "."
	if ruinous > 0 {
		text += " The loss would have passed the capital in " + spelt(ruinous) + " of the years, where the model's chance of ruin is " + chanceWords(strategy.RuinProbability) + "."
	}
	return text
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
	intro := s.indexingWords()
	if s.buys(strategy) {
		intro = "Each year is settled as if " + quoted(strategy.Name) + " had been in force, at today's price. " + intro
	}
	table := s.pastTable(strategy).Block()
	if len(strategy.AsIf) > openYears {
		table = page.Folded("The table of "+count(len(strategy.AsIf), "year"), table)
	}
	return []page.Block{page.Text(intro), page.Charts(s.pastCharts(strategy)...), table}
}

// indexingWords says how far the past claims were brought up to the year that is priced.
func (s reportData) indexingWords() string {
	given := func(setting json.RawMessage) bool { return setting != nil && string(setting) != "0" }
	indexed := slices.ContainsFunc(s.lines(), func(l line) bool { return given(l.History.Inflation) || given(l.History.Index) })
	scaled := slices.ContainsFunc(s.lines(), func(l line) bool { return given(l.History.Exposure) })
	switch {
	case indexed && scaled:
		return "The claims are brought to the prices and the exposure of the year ahead."
	case indexed:
		return "The claims are brought to the prices of the year ahead. The job gives no exposure, so any growth of the book is left out."
	case scaled:
		return "The claims are scaled to the exposure of the year ahead. The job gives no inflation, so the amounts are as they stand."
	}
	return "The job gives no inflation and no exposure, so the claims are as they stand, however prices or the book have grown."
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
