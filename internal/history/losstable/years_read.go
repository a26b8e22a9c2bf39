package losstable

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/cedant-sim/cedant/internal/history"
)

var (
	// Oasis has a Year beside its Period, which is the one that counts.
	yearHeaders = []string{"Period", "YearID", "PeriodId", "PeriodNo", "SimulationYear", "Year", "Trial"}
	lossHeaders = []string{"Loss", "GrossLoss", "PERSPVALUE"}
)

// meanSample is Oasis's SampleId of the mean. The other ids below 1 are statistics, and no losses.
const meanSample = -1

// A yearRow is a row of a year table.
type yearRow struct {
	event        EventID
	loss         float64
	year, sample int32
	day          int16
}

// A yearReader gathers a year table's rows.
type yearReader struct {
	*history.Grid
	yearsHead
	options Options
	// The columns, each -1 where the table lacks it.
	year, event, loss, sample, weight, month, day, catalogue int
	// chunks holds the rows that are taken. One array would need twice their memory to grow.
	chunks [][]yearRow
}

const chunkRows = 1 << 16

// DigestYears reads a year loss table. The name is only for messages.
func DigestYears(name string, data []byte, options Options) (digest []byte, err error) {
	err = history.ReadGrid(name, data, options.grid(yearHeaders, eventHeaders, lossHeaders), func(g *history.Grid) error {
		r := &yearReader{
			Grid: g, options: options, yearsHead: yearsHead{First: MaxYears, Labels: Labels{}},
			year: g.Column(yearHeaders...), event: g.Column(eventHeaders...), loss: g.Column(lossHeaders...),
			sample: g.Column("SampleId", "sidx"), weight: g.Column("PeriodWeight", "Weight"),
			month: g.Column("Month"), day: g.Column("Day", "EventDay", "DayOfYear"), catalogue: g.Column("CatalogTypeCode"),
		}
		if err := r.readRows(); err != nil {
			return err
		}
		digest, err = r.digest()
		return err
	})
	return digest, err
}

func (r *yearReader) readRows() error {
	switch {
	case r.options.AllSamples && r.sample < 0:
		return errors.New("sample is all, but the table has no SampleId; leave out sample")
	case r.Column("SampleType") >= 0:
		return errors.New("the table has a row of moments for each SampleType, which can't be added up; use Oasis's sample period loss table, the one with a SampleId")
	}
	r.Dated = r.month >= 0 || r.day >= 0
	summary := newSummaryFilter(r.Grid, r.options)
	unsimulated := 0
	for row := range r.Rows(r.year, r.loss, r.weight) {
		if !r.isSimulated() {
			unsimulated++
			continue
		}
		if !summary.takes(r.Grid) {
			continue
		}
		sample, taken := r.readSample()
		if !taken {
			continue
		}
		year := whole(r.Grid, r.year, 0, MaxYears)
		if year > r.Last || r.LastRow == 0 {
			r.Last, r.LastRow = year, row
		}
		r.First, r.Samples = min(r.First, year), max(r.Samples, sample+1)
		r.readWeight()
		r.keep(yearRow{event: r.Labels.read(r.Grid, r.event), loss: neededAmount(r.Grid, r.loss), year: int32(year), sample: int32(sample), day: int16(r.readDay())})
	}
	if unsimulated > 0 {
		r.Grid.Notes = append(r.Grid.Notes, fmt.Sprintf("Left out as no part of the simulated years: %d rows whose %s isn't %s.", unsimulated, r.Header(r.catalogue), stochastic))
	}
	switch err := summary.check(); {
	case unsimulated > 0 && summary.seen == nil:
		return fmt.Errorf("no row has a %s of %s, so the table has no simulated years", r.Header(r.catalogue), stochastic)
	case err != nil:
		return err
	case r.Samples == 0 && r.options.AllSamples:
		return errors.New("the table has no SampleId of 1 or more; take its means with sample: mean")
	case r.Samples == 0:
		return errors.New("the table has no means, whose SampleId is -1; take its samples with sample: all")
	case r.slots() > MaxYears:
		return fmt.Errorf("the table has %d samples of %d years, but the limit is %d million in all", r.Samples, r.Last-r.First+1, MaxYears/1_000_000)
	}
	return nil
}

// stochastic is Verisk's code for its simulated years. Its historical events and disaster scenarios share their file.
const stochastic = "STC"

func (r *yearReader) isSimulated() bool {
	return r.catalogue < 0 || strings.EqualFold(r.Text(r.catalogue), stochastic)
}

// readSample gives the row's sample, from 0, and whether it is of the kind that is wanted.
func (r *yearReader) readSample() (sample int, taken bool) {
	if r.sample < 0 {
		return 0, true
	}
	id := whole(r.Grid, r.sample, -MaxYears, MaxYears)
	if r.options.AllSamples {
		return id - 1, id >= 1
	}
	return 0, id == meanSample
}

func (r *yearReader) readWeight() {
	switch weight := chance(r.Grid, r.weight); {
	case !(weight > 0):
	case r.Weight == 0:
		r.Weight = weight
	case weight != r.Weight:
		r.Fail("%s is %g, but earlier rows have %g; a year table's years must be equally likely", r.Header(r.weight), weight, r.Weight)
	}
}

// daysBefore has the days of a common year before each month, and in all.
var daysBefore = [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, DaysInYear}

// readDay gives the day of the year. A day without a month is that already, and a month without a day stands for its middle.
func (r *yearReader) readDay() int {
	const longestMonth, middleOfMonth = 31, 15
	switch {
	case !r.Dated:
		return 0
	case r.Text(r.month) == "" && r.Text(r.day) == "" && r.chunks == nil:
		r.Dated = false // the columns are there, but empty
		return 0
	case r.month < 0:
		return min(whole(r.Grid, r.day, 1, DaysInYear+1), DaysInYear)
	}
	month, day := whole(r.Grid, r.month, 1, len(daysBefore)-1), middleOfMonth
	if r.day >= 0 {
		day = whole(r.Grid, r.day, 1, longestMonth)
	}
	return min(daysBefore[month-1]+day, daysBefore[month])
}

func (r *yearReader) keep(row yearRow) {
	if row.loss == 0 {
		return
	}
	if r.chunks == nil || len(r.chunks[len(r.chunks)-1]) == chunkRows {
		r.chunks = append(r.chunks, make([]yearRow, 0, chunkRows))
	}
	last := &r.chunks[len(r.chunks)-1]
	*last = append(*last, row)
}

// packed visits each row that was kept, as a digest has it, with its slot.
func (r *yearReader) packed(visit func(slot int, packed []byte)) {
	var packed []byte
	for _, chunk := range r.chunks {
		for _, row := range chunk {
			packed = Occurrence{Event: row.event, Day: int(row.day), Loss: row.loss}.appendTo(packed[:0])
			visit(r.slot(int(row.year), int(row.sample)), packed)
		}
	}
}

// digest sorts the rows into their years by counting, which keeps the file's order within each.
func (r *yearReader) digest() ([]byte, error) {
	next := make([]uint32, r.slots())
	r.packed(func(slot int, packed []byte) { next[slot] += uint32(len(packed)) })
	var size uint32
	for slot, length := range next {
		next[slot] = size
		size += length
	}
	r.yearsHead.Notes = r.Grid.Notes
	digest, body, err := newDigest(r.yearsHead, endBytes*len(next)+int(size))
	if err != nil {
		return nil, err
	}
	rows := body[endBytes*len(next):]
	r.packed(func(slot int, packed []byte) { next[slot] += uint32(copy(rows[next[slot]:], packed)) })
	for slot, end := range next {
		binary.LittleEndian.PutUint32(body[endBytes*slot:], end)
	}
	return digest, nil
}
