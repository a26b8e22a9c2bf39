package job

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/sim"
)

// past is the history of one variant.
type past struct {
	field   field
	history *history.History // nil for none, and after a mistake
	reading *reading
	above   *float64 // smaller claims were left out
	samples int      // empirical laws that take its amounts
}

// start is the time at which a model starts: where the history does, if that is filtered.
func (p past) start(filtered bool) float64 {
	if filtered && p.history != nil {
		return -p.history.Years
	}
	return 0
}

// reading is a claims file as read under one set of options.
type reading struct {
	history *history.History
	err     error
	amounts func() []float64 // those that are known, in order of size
}

func newReading(h *history.History, err error) *reading {
	return &reading{h, err, sync.OnceValue(func() []float64 {
		known := slices.DeleteFunc(slices.Clone(h.Amounts), math.IsNaN)
		slices.Sort(known)
		return known
	})}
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
		return nil, fmt.Errorf("the scenarios' histories hold more than %s claims in all, which is the limit", grouped(maxHistoryClaims))
	}
	return h, nil
}

func (r *reader) history(f field) past {
	if !f.given() {
		return past{}
	}
	sound := r.watch()
	s := r.group(f)
	file := r.text(s.get("file"))
	options := history.Options{
		Time: r.text(s.get("time")), Amount: r.text(s.get("amount")),
		From: r.text(s.get("from")), To: r.text(s.get("to")),
		DateOrder: r.choice(s.get("date_order")), Decimal: r.choice(s.get("decimal")), Sheet: r.text(s.get("sheet")),
	}
	if above := s.get("above"); above.given() {
		options.Above = new(r.number(above))
	}
	if !sound() {
		return past{field: f}
	}
	read := r.job.archive.get(file, options)
	if read.err != nil {
		r.fail(field{node: s.get("file").node, path: f.path}, ": %v", read.err)
		return past{field: f}
	}
	for _, note := range read.history.Notes {
		r.warn("%s: %s", file, note)
	}
	return past{field: f, history: read.history, reading: read, above: options.Above}
}

// pastAmounts gives the values of an empirical law that lists none.
func (r *reader) pastAmounts(values field) []float64 {
	r.past.samples++
	switch {
	case !r.past.field.given():
		r.fail(values, "is missing: an empirical law needs values, or a history whose amounts it can take")
	case r.past.history == nil:
		r.faults++ // the history's mistake has been named
	case len(r.past.reading.amounts()) == 0:
		r.fail(values, "is missing, and the history has no amounts to take in their place")
	default:
		return r.past.reading.amounts()
	}
	return nil
}

// filtered reports whether the history says anything of the model's state, and checks that it can be used.
func (r *reader) filtered(of risk) bool {
	h := r.past.history
	if h == nil || of.claims == nil {
		return false
	}
	hidden, clusters := inference(of.claims)
	if !hidden {
		if r.past.samples == 0 {
			r.warn("the history is not used: %s", nothingToInfer(of.claims))
		}
		return false
	}
	if h.WholeYears && clusters {
		r.fail(r.past.field, "gives only the year of each claim, which can't show the clustering that the %s model filters; "+
			"use dates, or the poisson model", of.claims.Model())
	}
	if contagion, ok := of.claims.(sim.Contagion); ok && contagion.Excitation.Uses(formula.Z) && h.Amounts == nil && len(h.Times) > 0 {
		r.fail(r.past.field, "has no amounts, but %s depends on the claim's size z", contagion.Excitation.Setting())
	}
	for _, sizes := range of.severities {
		if above := r.past.above; above != nil && sizes.atStart != nil && sizes.atStart.Survival(*above) < 1-sumTolerance {
			r.warn("the history keeps only the claims over %g, but %s expects smaller ones too, which misleads the filter; give it above: %[1]g",
				*above, sizes.field.path)
		}
	}
	if r.thorough {
		r.checkAmounts(of.severities)
	}
	return true
}

// inference says whether a model has a state to infer, and whether that depends on when in a year claims fall.
func inference(claims sim.Claims) (hidden, clusters bool) {
	switch c := claims.(type) {
	case sim.Contagion:
		return true, true
	case sim.Regimes:
		return c.Hidden, slices.ContainsFunc(c.Switching, func(row []float64) bool {
			return slices.ContainsFunc(row, func(rate float64) bool { return rate != 0 })
		})
	case sim.Factor:
		return c.Hidden, c.Jumps != nil || !isZero(c.Drift) || !isZero(c.Volatility)
	}
	return false, false
}

func isZero(f sim.Formula) bool {
	value, constant := f.Constant()
	return constant && value == 0
}

func nothingToInfer(claims sim.Claims) string {
	switch claims.(type) {
	case sim.Regimes, sim.Factor:
		return "the state is observed, so there is nothing to infer; set claims.observed to false to filter it"
	}
	return fmt.Sprintf("the %s model has no hidden state, so there is nothing to infer", claims.Model())
}

// checkAmounts names the first past claim that no state could cause, where the laws don't vary.
func (r *reader) checkAmounts(severities []law) {
	if len(severities) == 0 || slices.ContainsFunc(severities, func(l law) bool {
		return l.atStart == nil || l.spec.Uses(formula.T|formula.Y)
	}) {
		return
	}
	h := r.past.history
	for i, amount := range h.Amounts {
		possible := func(l law) bool { return !math.IsInf(l.atStart.LogDensity(amount), -1) }
		if math.IsNaN(amount) || slices.ContainsFunc(severities, possible) {
			continue
		}
		culprit := severities[0].field.path
		if len(severities) > 1 {
			culprit = "the severity of every regime"
		}
		r.fail(r.past.field, "has a claim of %g in row %d of %s, which is impossible under %s", amount, h.Rows[i], r.past.field.child("file").text, culprit)
		return
	}
}
