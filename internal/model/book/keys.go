package book

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/eventtable"
	"github.com/cedant-sim/cedant/internal/model/yeartable"
)

// maxLines is what a cover's set of lines can hold. docs/job.md lists it.
const maxLines = 64

var lineKeys = setting.Keys{
	setting.Need("name", setting.Label, "The line's name."),
	setting.Need("claims", setting.Defined("claims"), "The line's claim process: any but portfolio and common_shock."),
	setting.Need("premium", setting.Defined("premium"), "The line's gross premium."),
	setting.May("history", setting.Defined("history"), "The line's past claims."),
}

// Keys implements setting.Model.
func (Claims) Keys() setting.Keys {
	return setting.Keys{
		setting.Need("lines", setting.ListOf(setting.GroupOf(lineKeys), 1, maxLines), "The lines of business, each with a model of its own."),
		setting.May("dependence", setting.GroupOf(dependenceKeys), "A copula that joins some lines' total or mixing."),
	}
}

// Read implements setting.Model.
func (Claims) Read(r *setting.Reader, s setting.Section) setting.Risk {
	read := setting.Risk{OwnLines: true, FewerClaims: "or put the small claims in an annual line"}
	var claims Claims
	var fields []setting.Field
	var names []string
	taken := map[string]bool{}
	for _, entry := range r.List(s.Get("lines")) {
		business := r.Group(withoutTreaty(r, entry))
		name := r.UniqueName(business.Get("name"), taken)
		own := r.ReadLine(business)
		if own.OwnLines {
			r.Fail(setting.Section{Field: business.Get("claims")}.Get("model"),
				"has lines of its own, so it can't be a line; list its lines here, where event tables with one catalogue or a dependence can join them")
			own.Claims = nil
		}
		line := r.Line(business, own)
		line.Name = name
		read.Lines, read.Severities = append(read.Lines, line), append(read.Severities, own.Severities...)
		read.ByLine = append(read.ByLine, own)
		claims.Lines, fields, names = append(claims.Lines, own.Claims), append(fields, business.Get("claims")), append(names, name)
	}
	eventtable.ShareCatalogues(r, claims.Lines, fields)
	yeartable.ShareYears(r, claims.Lines, fields)
	claims.Dependence = readDependence(r, s.Get("dependence"), names, claims.Lines)
	if claims.Lines != nil && !slices.ContainsFunc(claims.Lines, func(line model.Claims) bool { return line == nil }) {
		read.Claims = claims
	}
	return read
}

// withoutTreaty names a line's treaty for what it is, and not as an unknown key.
func withoutTreaty(r *setting.Reader, line setting.Field) setting.Field {
	treaty := setting.Section{Field: line}.Get("treaty")
	if !treaty.Given() {
		return line
	}
	r.Fail(treaty, "can't be solved for in a portfolio; buy the cover in a programme under compare, where a search can choose its terms")
	line.Node = setting.Change{Path: "treaty", Value: new(setting.Node)}.Apply(line.Node, &r.Mistakes)
	return line
}
