package job

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
)

// past is the history of one variant.
type past struct {
	history *history.History // nil for none, and after a mistake
	above   *float64         // smaller claims were left out
}

// reading is a claims file as read under one set of options.
type reading struct {
	history *history.History
	err     error
	record  *setting.Record // nil after an error
}

func newReading(h *history.History, err error) *reading {
	if err != nil {
		return &reading{err: err}
	}
	amounts := sync.OnceValue(func() []float64 {
		known := slices.DeleteFunc(slices.Clone(h.Amounts), math.IsNaN)
		slices.Sort(known)
		return known
	})
	return &reading{history: h, record: &setting.Record{Years: h.Years, Amounts: amounts}}
}

// archive holds the histories of all a job's variants, each read once.
type archive struct {
	mutex    sync.Mutex
	readFile func(name string, limit int64) ([]byte, error) // nil once the job is checked
	files    map[string][]byte
	readings map[string]*reading
	claims   int
}

// source is a claims file and how to read it. The index and the exposure may be in files of their own.
type source struct {
	file                    string
	options                 history.Options
	indexFile, exposureFile string
}

// key tells sources apart. Packed jobs hold it, so a source that an earlier release could read keeps its key.
func (s source) key() string {
	o, above := s.options, "none"
	if o.Above != nil {
		above = fmt.Sprint(*o.Above)
	}
	key := fmt.Sprintf("%q", []string{s.file, o.Time, o.Amount, o.From, o.To, o.DateOrder, o.Decimal, o.Sheet, above})
	const format = "%q %q %q %v %v %v"
	if more := fmt.Sprintf(format, o.ID, s.indexFile, s.exposureFile, o.Years, o.Limit, o.Basis); more != fmt.Sprintf(format, "", "", "", 0, 0, history.Basis{}) {
		key += more
	}
	return key
}

func (a *archive) get(from source) *reading {
	key := from.key()
	a.mutex.Lock()
	defer a.mutex.Unlock()
	switch known := a.readings[key]; {
	case known != nil:
		return known
	case a.readFile == nil:
		return newReading(nil, errors.New("no claims file can be read here"))
	case len(a.readings) >= maxHistories:
		return newReading(nil, fmt.Errorf("the scenarios read a history in more than %d ways, which is the limit", maxHistories))
	}
	a.readings[key] = newReading(a.read(from))
	return a.readings[key]
}

func (a *archive) contents(file string) ([]byte, error) {
	if data, known := a.files[file]; known {
		return data, nil
	}
	data, err := a.readFile(file, history.MaxBytes)
	if err == nil {
		a.files[file] = data
	}
	return data, err
}

// series reads a file of years and values, or gives the series that the job lists where no file is named.
func (a *archive) series(file string, listed history.Series) (history.Series, error) {
	if file == "" {
		return listed, nil
	}
	data, err := a.contents(file)
	if err != nil {
		return nil, err
	}
	return history.ReadSeries(file, data)
}

func (a *archive) read(from source) (*history.History, error) {
	data, err := a.contents(from.file)
	if err != nil {
		return nil, err
	}
	basis := &from.options.Basis
	basis.Index, err = a.series(from.indexFile, basis.Index)
	if err != nil {
		return nil, err
	}
	basis.Exposure, err = a.series(from.exposureFile, basis.Exposure)
	if err != nil {
		return nil, err
	}
	h, err := history.Read(from.file, data, from.options)
	if err != nil {
		return nil, err
	}
	a.claims += len(h.Times)
	if a.claims > maxHistoryClaims {
		return nil, fmt.Errorf("the scenarios' histories hold more than %s claims in all, which is the limit", setting.Grouped(maxHistoryClaims))
	}
	return h, nil
}

func (r *reader) history(f setting.Field) past {
	if !f.Given() {
		return past{}
	}
	r.Past.Field = f
	sound := r.Watch()
	s := r.Section(f, historyKeys)
	file := r.Text(s.Get("file"))
	options := history.Options{
		Time: r.Text(s.Get("time")), Amount: r.Text(s.Get("amount")),
		From: r.Text(s.Get("from")), To: r.Text(s.Get("to")),
		DateOrder: r.Choice(s.Get("date_order")), Decimal: r.Choice(s.Get("decimal")), Sheet: r.Text(s.Get("sheet")),
		ID: r.Text(s.Get("id")), Limit: r.Number(s.Get("limit")), Years: r.Number(s.Get("years")),
		Basis: history.Basis{Inflation: r.Number(s.Get("inflation"))},
	}
	if options.Basis.Inflation != 0 {
		options.Basis.Horizon = r.Horizon
	}
	if above := s.Get("above"); above.Given() {
		options.Above = new(r.Number(above))
	}
	from := source{file: file, options: options}
	from.indexFile, from.options.Basis.Index = r.series(s.Get("index"))
	from.exposureFile, from.options.Basis.Exposure = r.series(s.Get("exposure"))
	if !sound() {
		return past{}
	}
	read := r.job.archive.get(from)
	if read.err != nil {
		r.Fail(setting.Field{Node: s.Get("file").Node, Path: f.Path}, ": %v", read.err)
		return past{}
	}
	for _, note := range read.history.Notes {
		r.Warn("%s: %s", file, note)
	}
	r.Past.Record = read.record
	return past{history: read.history, above: options.Above}
}

// series reads the name of a file, or a value for each year.
func (r *reader) series(f setting.Field) (file string, listed history.Series) {
	if !f.Given() || f.IsScalar() {
		return r.Text(f), nil
	}
	if f.Kind != setting.MappingNode || len(f.Names) == 0 {
		r.Fail(f, "must be a file's name, or a value for each year, such as {2024: 100, 2025: 104}")
		return "", nil
	}
	listed = history.Series{}
	for i, name := range f.Names {
		entry := setting.Field{Node: f.Items[i], Path: setting.Join(f.Path, name), Shape: setting.NumberIn(setting.Positive)}
		year, err := strconv.Atoi(name)
		switch {
		case err != nil || strconv.Itoa(year) != name:
			r.Fail(entry, "is not a year, such as 2024")
		case !entry.Given():
			r.Fail(entry, "is blank, but needs a value")
		default:
			listed[year] = r.Number(entry)
		}
	}
	return "", listed
}

// filtered reports whether the history says anything of the model's state, and checks that it can be used.
func (r *reader) filtered(of setting.Risk) bool {
	h := r.past.history
	if h == nil || of.Claims == nil {
		return false
	}
	traits := of.Claims.Dynamics().Traits()
	if !traits.Filtered {
		playedAsIf := r.hasProgramme && h.Amounts != nil && traits.Lines == 1 && r.Horizon == 1
		if r.Past.Samples == 0 && !playedAsIf {
			r.Warn("the history is not used: %s", nothingToInfer(of.Claims))
		}
		return false
	}
	if h.Undated {
		r.Fail(r.Past.Field, "has no times, from which the state of the %s model could be inferred; use dates, or the poisson model", of.Claims.Model())
	} else if h.WholeYears && traits.Clusters {
		r.Fail(r.Past.Field, "gives only the year of each claim, which can't show the clustering that the %s model filters; "+
			"use dates, or the poisson model", of.Claims.Model())
	}
	if h.Exposure != nil {
		r.Warn("the filter takes no account of history.exposure, so it may take growth of the book for a change of state")
	}
	if of.NeedsAmounts != "" && h.Amounts == nil && len(h.Times) > 0 {
		r.Fail(r.Past.Field, "has no amounts, but %s depends on the claim's size z", of.NeedsAmounts)
	}
	for _, sizes := range of.Severities {
		if above := r.past.above; above != nil && sizes.AtStart != nil && sizes.AtStart.Survival(*above) < 1-model.SumTolerance {
			r.Warn("the history keeps only the claims over %g, but %s expects smaller ones too, which misleads the filter; give it above: %[1]g",
				*above, sizes.Field.Path)
		}
	}
	if r.thorough {
		r.checkAmounts(of.Severities)
	}
	return true
}

// checkAmounts names the first past claim that no state could cause, where the laws don't vary.
func (r *reader) checkAmounts(severities []setting.Law) {
	if len(severities) == 0 || slices.ContainsFunc(severities, func(l setting.Law) bool {
		return l.AtStart == nil || l.Spec.Uses(formula.T|formula.Y)
	}) {
		return
	}
	h := r.past.history
	for i, amount := range h.Amounts {
		possible := func(l setting.Law) bool { return !math.IsInf(l.AtStart.LogDensity(amount), -1) }
		if math.IsNaN(amount) || slices.ContainsFunc(severities, possible) {
			continue
		}
		culprit := severities[0].Field.Path
		if len(severities) > 1 {
			culprit = "the severity of every regime"
		}
		r.Fail(r.Past.Field, "has a claim of %g in row %d of %s, which is impossible under %s", amount, h.Rows[i], r.Past.Field.Child("file").Text, culprit)
		return
	}
}

func nothingToInfer(claims model.Claims) string {
	if _, concealable := claims.Dynamics().(model.Concealable); concealable {
		return "the state is observed, so there is nothing to infer; set claims.observed to false to filter it"
	}
	return fmt.Sprintf("the %s model has no hidden state, so there is nothing to infer", claims.Model())
}
