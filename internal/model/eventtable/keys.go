package eventtable

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/history/losstable"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
)

// Keys implements setting.Model.
func (Claims) Keys() setting.Keys {
	return slices.Concat(setting.TableKeys, setting.Keys{
		setting.May("catalogue", setting.Label, "Tables with the same catalogue share their events by id."),
		setting.May("years", setting.NumberIn(setting.Positive), "For a table without rates: each event comes once in so many years."),
		setting.May("rate_scale", setting.NumberIn(setting.NotNegative), "Multiplies every rate, in all the tables of the catalogue, for a stress."),
	})
}

// Read implements setting.Model.
func (Claims) Read(r *setting.Reader, s setting.Section) setting.Risk {
	sound := r.Watch()
	c := Claims{Catalogue: r.Text(s.Get("catalogue")), PerYear: 1, RateScale: 1, LossScale: r.Number(s.Get("loss_scale"))}
	if scale := s.Get("rate_scale"); scale.Given() {
		c.RateScale = r.Number(scale)
	}
	years, options := r.Number(s.Get("years")), r.TableOptions(s)
	if sound() {
		c.Table, _ = setting.Attach(r, s.Get("file"), setting.TableFormat("events", options, losstable.DigestEvents, open))
	}
	if c.Table == nil {
		return setting.Risk{Prices: setting.InTime}
	}
	file := s.Get("file").Text
	for _, note := range c.Table.Notes {
		r.Warn("%s: %s", file, note)
	}
	switch {
	case c.Table.HasRates && years > 0:
		r.Warn("%s is not used, since %s has rates of its own", s.Get("years").Path, file)
	case c.Table.HasRates:
	case years > 0:
		c.PerYear = 1 / years
	default:
		r.Fail(s.Missing("years"), "is missing: %s gives its events no rates, as Oasis doesn't unless it is asked to; "+
			"give the number of years that were simulated, and each event comes once in so many, or head its column of rates Rate, or use the period loss table as a year_table", file)
	}
	return setting.Risk{Claims: c, Largest: c.LossScale * c.Table.Largest, Prices: setting.InTime, FewerClaims: "or check that the table's rates are rates a year"}
}

func open(digest []byte) (*Table, error) {
	events, err := losstable.OpenEvents(digest)
	if err != nil {
		return nil, err
	}
	return NewTable(events), nil
}

// ShareCatalogues makes the tables of each catalogue among a book's lines agree on its rates, or says
// why they can't. Each line's claims were read from its field.
func ShareCatalogues(r *setting.Reader, lines []model.Claims, fields []setting.Field) {
	for _, members := range catalogues(lines) {
		stressed := -1
		for place, i := range members {
			for _, earlier := range members[:place] {
				checkRates(r, lines[earlier].(Claims), lines[i].(Claims), fields[earlier], fields[i])
			}
			scale := setting.Section{Field: fields[i]}.Get("rate_scale")
			if scale.Given() && stressed >= 0 && lines[i].(Claims).RateScale != lines[stressed].(Claims).RateScale {
				r.Fail(scale, "differs from %s.rate_scale, but the two tables share their events; give it once, and it applies to both", fields[stressed].Path)
			}
			if scale.Given() {
				stressed = i
			}
		}
		if stressed < 0 {
			continue
		}
		for _, i := range members {
			c := lines[i].(Claims)
			c.RateScale = lines[stressed].(Claims).RateScale
			lines[i] = c
		}
	}
}

// catalogues groups the lines that are event tables. One without a catalogue is a group by itself.
func catalogues(lines []model.Claims) (groups [][]int) {
	for i, line := range lines {
		c, ok := line.(Claims)
		if !ok {
			continue
		}
		group := slices.IndexFunc(groups, func(members []int) bool {
			return c.Catalogue != "" && lines[members[0]].(Claims).Catalogue == c.Catalogue
		})
		if group < 0 {
			group, groups = len(groups), append(groups, nil)
		}
		groups[group] = append(groups[group], i)
	}
	return groups
}

func checkRates(r *setting.Reader, first, second Claims, firstField, secondField setting.Field) {
	catalogue := setting.Section{Field: secondField}.Get("catalogue")
	firstFile, secondFile := firstField.Child("file").Text, secondField.Child("file").Text
	if first.PerYear != second.PerYear || first.Table.HasRates != second.Table.HasRates {
		r.Fail(catalogue, "is shared with %s, but an event has one rate: either both %s and %s need rates, or both the same years", firstField.Path, firstFile, secondFile)
		return
	}
	if c := first.Table.Conflict(second.Table.Events); c != nil {
		r.Fail(catalogue, "gives the event %s two rates: %g in row %d of %s, and %g in row %d of %s; tables from different event sets need different catalogues",
			setting.Quote(c.Event), c.Rates[0], c.Rows[0], firstFile, c.Rates[1], c.Rows[1], secondFile)
	}
}
