package job

import (
	"errors"
	"fmt"
	"math"
	"slices"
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
	readFile func(name string) ([]byte, error) // nil once the job is checked
	files    map[string][]byte
	readings map[string]*reading
	claims   int
}

func (a *archive) get(file string, options history.Options) *reading {
	above := "none"
	if options.Above != nil {
		above = fmt.Sprint(*options.Above)
	}
	// Packed jobs hold this key.
	key := fmt.Sprintf("%q", []string{
		file, options.Time, options.Amount, options.From, options.To, options.DateOrder, options.Decimal, options.Sheet, above,
	})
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
	a.readings[key] = newReading(a.read(file, options))
	return a.readings[key]
}

func (a *archive) read(file string, options history.Options) (*history.History, error) {
	data, known := a.files[file]
	if !known {
		var err error
		data, err = a.readFile(file)
		if err != nil {
			return nil, err
		}
		a.files[file] = data
	}
	h, err := history.Read(file, data, options)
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
	s := r.Group(f)
	file := r.Text(s.Get("file"))
	options := history.Options{
		Time: r.Text(s.Get("time")), Amount: r.Text(s.Get("amount")),
		From: r.Text(s.Get("from")), To: r.Text(s.Get("to")),
		DateOrder: r.Choice(s.Get("date_order")), Decimal: r.Choice(s.Get("decimal")), Sheet: r.Text(s.Get("sheet")),
	}
	if above := s.Get("above"); above.Given() {
		options.Above = new(r.Number(above))
	}
	if !sound() {
		return past{}
	}
	read := r.job.archive.get(file, options)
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

// filtered reports whether the history says anything of the model's state, and checks that it can be used.
func (r *reader) filtered(of setting.Risk) bool {
	h := r.past.history
	if h == nil || of.Claims == nil {
		return false
	}
	traits := of.Claims.Dynamics().Traits()
	if !traits.Filtered {
		if r.Past.Samples == 0 {
			r.Warn("the history is not used: %s", nothingToInfer(of.Claims))
		}
		return false
	}
	if h.WholeYears && traits.Clusters {
		r.Fail(r.Past.Field, "gives only the year of each claim, which can't show the clustering that the %s model filters; "+
			"use dates, or the poisson model", of.Claims.Model())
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
