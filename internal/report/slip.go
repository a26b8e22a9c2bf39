package report

import (
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// The types of cover, as a result names them.
const (
	quotaShare = "quota_share"
	perClaim   = "per_claim"
	perEvent   = "per_event"
	stopLoss   = "stop_loss"
)

// termDigits keeps every digit of an amount that a user would write on a slip.
const termDigits = 9

func amount(v float64) string { return digits.Significant(v, termDigits) }

func percent(v float64) string { return digits.Significant(100*v, 6) + "%" }

// bought lists the covers of a strategy that are placed.
func bought(strategy *result.Strategy) []result.Cover {
	return slices.DeleteFunc(slices.Clone(strategy.Covers), func(c result.Cover) bool { return c.Terms.Share == 0 })
}

// isProgramme looks at the layers too, since a stored result may have those alone.
func isProgramme(strategy *result.Strategy) bool {
	return len(strategy.Covers) > 0 || len(strategy.Layers) > 0
}

// slip has each cover that a programme buys, in the market's words.
func slip(strategy *result.Strategy) []page.Clause {
	var clauses []page.Clause
	for _, c := range bought(strategy) {
		clauses = append(clauses, page.Clause{Name: c.Name, Text: capitalised(wording(c.Terms)) + ". " + priceWords(c) + "."})
	}
	return clauses
}

// wording is a cover as a broker says it, such as "per claim, 30 xs 20, 85% placed, one reinstatement at 100%".
func wording(t result.Terms) string {
	basis := strings.ReplaceAll(t.Type, "_", " ")
	if t.Type == quotaShare {
		basis = percent(t.Share) + " " + basis
	}
	if t.Lines != nil {
		basis += " on " + list(t.Lines)
	}
	parts := []string{basis}
	if t.Type != quotaShare {
		parts = append(parts, layerWords(t.Attachment, t.Cover))
		if t.Share != 1 {
			parts = append(parts, percent(t.Share)+" placed")
		}
	}
	if t.Franchise > 0 {
		parts = append(parts, "franchise "+amount(t.Franchise))
	}
	if t.AggregateDeductible > 0 {
		parts = append(parts, "aggregate deductible "+amount(t.AggregateDeductible))
	}
	if t.AggregateLimit.Finite() {
		parts = append(parts, "aggregate limit "+amount(float64(t.AggregateLimit)))
	}
	limitedOtherwise := t.Reinstatements == nil && t.AggregateLimit.Finite()
	if (t.Type == perClaim || t.Type == perEvent) && t.Cover.Finite() && !limitedOtherwise {
		parts = append(parts, reinstatementWords(t.Reinstatements))
	}
	if t.Commission != nil {
		parts = append(parts, commissionWords(t.Commission))
	}
	return strings.Join(parts, ", ")
}

func layerWords(attachment float64, cover result.Number) string {
	if !cover.Finite() {
		return "unlimited xs " + amount(attachment)
	}
	return amount(float64(cover)) + " xs " + amount(attachment)
}

func reinstatementWords(prices []float64) string {
	switch {
	case prices == nil:
		return "unlimited free reinstatements"
	case len(prices) == 0:
		return "no reinstatement"
	}
	var runs []string
	for rest := prices; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n] == rest[0] {
			n++
		}
		noun := ""
		if runs == nil {
			noun = " " + plural(n, "reinstatement")
		}
		if rest[0] == 0 {
			runs = append(runs, spelt(n)+" free"+noun)
		} else {
			runs = append(runs, spelt(n)+noun+" at "+percent(rest[0]))
		}
		rest = rest[n:]
	}
	return list(runs)
}

// spelt writes a small count as a word.
func spelt(n int) string {
	if words := strings.Fields("no one two three four five six seven eight nine"); n < len(words) {
		return words[n]
	}
	return digits.Count(n)
}

func commissionWords(scale [][2]float64) string {
	first, last := scale[0], scale[len(scale)-1]
	if len(scale) == 1 {
		return percent(first[1]) + " commission"
	}
	return "commission sliding from " + percent(first[1]) + " at a loss ratio of " + percent(first[0]) + " to " + percent(last[1]) + " at " + percent(last[0])
}

// priceWords gives a cover's premium for the share that is placed, and says where that is no quote.
func priceWords(c result.Cover) string {
	if swing := c.Terms.Swing; swing != nil {
		share := c.Terms.Share
		return "Premium " + digits.Plain(swing.Factor) + " times the recovery, from " + digits.Plain(share*swing.Min) + " to " + digits.Plain(share*swing.Max)
	}
	text := "Premium " + price(c.Premium)
	if c.Terms.PricedBy == "loading" {
		text = "Modelled premium " + price(c.Premium)
	}
	if rate := optional(c.RateOnLine); rate.Defined() {
		text += ", " + digits.Significant(100*rate.Value, 3) + "% on line"
	}
	return text
}

// treatyCovers gives the treaties of a strategy that stays fixed as covers, rounded as its controls are shown.
func (s reportData) treatyCovers(strategy *result.Strategy) []result.Cover {
	unlimited := result.Number(math.Inf(1))
	var covers []result.Cover
	for _, l := range s.lines() {
		t, ok := l.terms(strategy.Control)
		if !ok {
			continue
		}
		var lines []string
		if l.Name != "" {
			lines = []string{l.Name}
		}
		if t.Share < 1 {
			terms := result.Terms{Type: quotaShare, Lines: lines, Priority: 1, Share: math.Round(1000*(1-t.Share)) / 1000, Cover: unlimited, AggregateLimit: unlimited}
			covers = append(covers, result.Cover{Name: "treaty", Terms: terms})
		}
		if cedesLayer(t) && t.Share > 0 {
			terms := result.Terms{Type: perClaim, Lines: lines, Priority: 2, Share: math.Round(1000*t.Ceded) / 1000,
				Attachment: asShown(t.Attachment), Cover: result.Number(asShown(t.Cover)), AggregateLimit: unlimited}
			covers = append(covers, result.Cover{Name: "treaty", Terms: terms})
		}
	}
	return covers
}

// choiceWords names a candidate of a search by the choices in which it differs from the one chosen.
func choiceWords(choices, chosen map[string]result.Number) string {
	var parts []string
	for _, key := range sortedKeys(choices) {
		v := choices[key]
		if v == chosen[key] {
			continue
		}
		text := "unlimited"
		cover, term := control(key).split()
		switch {
		case !v.Finite():
		case slices.Contains([]string{"share", "rate", "rate_on_line", "loading", "commission"}, term), strings.Contains(key, ".reinstatements."):
			text = percent(float64(v))
		default:
			text = amount(float64(v))
		}
		if strings.Trim(term, "0123456789") == "" { // an entry of a list
			parts = append(parts, key+" "+text)
			continue
		}
		parts = append(parts, strings.ReplaceAll(term, "_", " ")+" "+text+" on "+quoted(cover))
	}
	return list(parts)
}
