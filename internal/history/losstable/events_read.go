package losstable

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/history"
)

var meanHeaders = []string{"MeanLoss", "PERSPVALUE", "Loss", "Mean", "ExpectedLoss", "GrossLoss"}

// Oasis's SampleTypes: moments by integration, and moments of its samples.
const analytical, sampled = 1, 2

// An event is a row of an event table.
type event struct {
	id   EventID
	rate float64
	Loss
	row        int32
	sampleType int32
}

// eventColumns are an event table's, each -1 where it lacks it.
type eventColumns struct {
	id, rate, mean, exposed, sampleType int
	deviations                          []int // which add up
}

func findEventColumns(g *history.Grid) eventColumns {
	c := eventColumns{
		id: g.Column(eventHeaders...), mean: g.Column(meanHeaders...), sampleType: g.Column("SampleType"),
		rate:       g.Column("Rate", "EventRate", "AnnualRate", "Frequency", "Freq"),
		exposed:    g.Column("EXPVALUE", "MaxLoss", "ExposedValue", "ExposureValue", "Exposure"),
		deviations: []int{g.Column("SDLoss", "StdDev", "StDev", "SD", "StandardDeviation")},
	}
	if c.deviations[0] < 0 {
		c.deviations = []int{
			g.Column("STDDEVI", "SDI", "SDIndependent", "StdDevInd", "StdDevIndependent"),
			g.Column("STDDEVC", "SDC", "SDCorrelated", "StdDevCorr", "StdDevCorrelated"),
		}
	}
	return c
}

// unreadDeviations names the columns that seem to hold a deviation under a header that isn't known,
// since to pass over one would thin the tail unseen.
func (c eventColumns) unreadDeviations(g *history.Grid) (notes []string) {
	if slices.Min(c.deviations) >= 0 {
		return nil
	}
	for _, column := range g.Mentioning("sd", "std", "stdev", "stddev", "deviation", "sigma", "cv", "cov") {
		if !slices.Contains(c.deviations, column) {
			notes = append(notes, fmt.Sprintf("The column %.60q is not read. A loss's standard deviation is headed StdDev, or its two parts STDDEVI and STDDEVC.", g.Header(column)))
		}
	}
	return notes
}

// DigestEvents reads an event loss table. The name is only for messages.
func DigestEvents(name string, data []byte, options Options) (digest []byte, err error) {
	err = history.ReadGrid(name, data, options.grid(eventHeaders, meanHeaders), func(g *history.Grid) error {
		head := eventsHead{Labels: Labels{}}
		events, err := readEvents(g, options, head.Labels)
		if err != nil {
			return err
		}
		events, err = oneRowEach(g, events, head.Labels)
		if err != nil {
			return err
		}
		head.HasRates, err = settleRates(events)
		if err != nil {
			return err
		}
		head.Notes = slices.Concat(g.Notes, findEventColumns(g).unreadDeviations(g), settleDeviations(events))
		var body []byte
		digest, body, err = newDigest(head, eventBytes*len(events))
		body = body[:0]
		for _, e := range events {
			body = e.appendTo(body)
		}
		return err
	})
	return digest, err
}

func readEvents(g *history.Grid, options Options, labels Labels) (events []event, err error) {
	// Single precision may put a total loss just above the exposed value.
	const rounding = 1e-6
	c, summary := findEventColumns(g), newSummaryFilter(g, options)
	for row := range g.Rows(c.id, append([]int{c.rate, c.mean, c.exposed}, c.deviations...)...) {
		if !summary.takes(g) {
			continue
		}
		e := event{id: labels.read(g, c.id), rate: chance(g, c.rate), row: int32(row)}
		e.Mean, e.Exposed = neededAmount(g, c.mean), amount(g, c.exposed)
		for _, column := range c.deviations {
			if part := amount(g, column); part > 0 {
				e.Deviation += part
			}
		}
		if e.Mean > e.Exposed*(1+rounding) {
			g.Fail("%s is %s, which is above the exposed value, %s, of %s", g.Header(c.mean), g.Text(c.mean), g.Header(c.exposed), g.Text(c.exposed))
		}
		if c.sampleType >= 0 {
			e.sampleType = int32(whole(g, c.sampleType, analytical, sampled))
		}
		if len(events) == MaxEvents*sampled || c.sampleType < 0 && len(events) == MaxEvents {
			return nil, errTooManyEvents
		}
		events = append(events, e)
	}
	return events, summary.check()
}

var errTooManyEvents = fmt.Errorf("the table has more than the limit of %d million events", MaxEvents/1_000_000)

// oneRowEach sorts the events by id, and keeps of each its sampled row, or else its only one.
func oneRowEach(g *history.Grid, events []event, labels Labels) ([]event, error) {
	slices.SortFunc(events, func(a, b event) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(b.sampleType, a.sampleType), cmp.Compare(a.row, b.row))
	})
	repeat := 0
	for i := 1; i < len(events); i++ {
		same := events[i].id == events[i-1].id && events[i].sampleType == events[i-1].sampleType
		if same && (repeat == 0 || events[i].row < events[repeat].row) {
			repeat = i
		}
	}
	if repeat > 0 {
		advice := "an event table has one row for each event"
		if g.Column(yearHeaders...) >= 0 {
			advice += ", and this looks like a year_table"
		}
		return nil, history.FaultAt(int(events[repeat].row), "the event %.60q is repeated from row %d; %s", labels.Of(events[repeat].id), events[repeat-1].row, advice)
	}
	events = slices.CompactFunc(events, func(a, b event) bool { return a.id == b.id })
	if len(events) > MaxEvents {
		return nil, errTooManyEvents
	}
	return events, nil
}

// settleRates gives each event a rate of 1 where none has a rate.
func settleRates(events []event) (hasRates bool, err error) {
	hasRates = slices.ContainsFunc(events, func(e event) bool { return e.rate > 0 })
	for i := range events {
		switch {
		case !hasRates:
			events[i].rate = 1
		case math.IsNaN(events[i].rate):
			return false, history.FaultAt(int(events[i].row), "the rate is missing, though other events have one")
		}
	}
	return hasRates, nil
}

// settleDeviations takes away those that no beta law has, and says so.
func settleDeviations(events []event) (notes []string) {
	var unexposed, unfitted, firstUnfitted int32
	for i := range events {
		e := &events[i]
		switch {
		case e.Deviation == 0 || e.fitsBeta():
		case math.IsNaN(e.Exposed):
			unexposed++
			e.Deviation = 0
		default:
			unfitted++
			firstUnfitted = min(cmp.Or(firstUnfitted, e.row), e.row)
			e.Deviation = 0
		}
		if math.IsNaN(e.Exposed) {
			e.Exposed = 0
		}
	}
	if unexposed > 0 {
		notes = append(notes, fmt.Sprintf("%d of the %d events have a standard deviation but no exposed value, so each loses just its mean.", unexposed, len(events)))
	}
	if unfitted > 0 {
		notes = append(notes, fmt.Sprintf("%d of the %d events, the first in row %d, have a standard deviation that no beta law within the exposed value has, so each loses just its mean.",
			unfitted, len(events), firstUnfitted))
	}
	return notes
}
