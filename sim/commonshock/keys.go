package commonshock

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
)

func (dynamics) Read(r *setting.Reader, s setting.Section) setting.Risk {
	var businesses []setting.Section
	var names []string
	taken := map[string]bool{}
	for _, entry := range r.List(s.Get("lines")) {
		business := r.Group(entry)
		businesses = append(businesses, business)
		names = append(names, r.UniqueName(business.Get("name"), taken))
	}
	var claims Claims
	intensities := make([]float64, len(names))
	sound := r.Watch()
	for _, entry := range r.List(s.Get("events")) {
		event := readEvent(r, r.Group(entry), names)
		for _, line := range event.Hits {
			intensities[line] += event.Intensity
		}
		claims.Events = append(claims.Events, event)
	}
	known := sound() && claims.Events != nil

	read := setting.Risk{OwnLines: true}
	for i, business := range businesses {
		prices := setting.Scope{Variables: formula.T | formula.Lambda}
		if known {
			prices.Starts = []formula.Point{{Lambda: intensities[i]}}
		}
		if intensities[i] == 0 {
			r.Warn("no event hits the line %q, so it has no claims", names[i])
		}
		sizes := r.Sizes(business.Get("severity"), setting.Constants)
		line := r.Line(business, setting.Risk{Claims: claims, Severities: []setting.Law{sizes}, Prices: prices})
		line.Name = names[i]
		claims.Severities = append(claims.Severities, sizes.Spec)
		read.Severities = append(read.Severities, sizes)
		read.Lines = append(read.Lines, line)
	}
	read.Claims = claims
	return read
}

func readEvent(r *setting.Reader, s setting.Section, lines []string) Event {
	event := Event{Intensity: r.Number(s.Get("intensity"))}
	for _, hit := range r.List(s.Get("hits")) {
		name := r.Text(hit)
		switch line := slices.Index(lines, name); {
		case name == "" || len(lines) == 0:
		case line < 0:
			r.Fail(hit, "is %s, but no line has that name%s", hit.Describe(), setting.Suggestion(name, lines))
		case slices.Contains(event.Hits, line):
			r.Fail(hit, "repeats %s, but an event hits a line once", hit.Describe())
		default:
			event.Hits = append(event.Hits, line)
		}
	}
	return event
}

var lineKeys = setting.Keys{
	setting.Need("name", setting.Label, "The line's name."),
	setting.SeverityKey,
	setting.Need("premium", setting.Defined("premium"), "The line's gross premium."),
	setting.May("treaty", setting.Defined("treaty"), "The cover on offer for the line."),
}

var eventKeys = setting.Keys{
	setting.Need("intensity", setting.NumberIn(setting.NotNegative), "Expected events a year."),
	setting.Need("hits", setting.ListOf(setting.Label, 1, maxLines), "The lines on which each event causes a claim."),
}

// The limits on a job, both well above real use. docs/job.md lists them.
const (
	maxLines  = 64
	maxEvents = 4096
)

func (dynamics) Keys() setting.Keys {
	return setting.Keys{
		setting.Need("lines", setting.ListOf(setting.GroupOf(lineKeys), 1, maxLines), "The lines of business."),
		setting.Need("events", setting.ListOf(setting.GroupOf(eventKeys), 1, maxEvents), "The kinds of event, each of which hits some lines."),
	}
}
