package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

func estimate(value, stdError float64) aggregate.Estimate {
	return aggregate.Estimate{Value: value, StdError: stdError}
}

// figures makes up a strategy's figures, with money in the given unit.
func figures(unit, value, mean, tail, ruin float64) result.Figures {
	money := func(v, stdError float64) aggregate.Estimate { return estimate(v*unit, stdError*unit) }
	return result.Figures{
		CertaintyEquivalent: result.Some(money(value, 0.03)), Mean: money(mean, 0.02), Variance: estimate(400*unit*unit, 2*unit*unit),
		RuinProbability: estimate(ruin, 0.0003), CededLoss: money(8, 0.01), CededPremium: money(11, 0),
		VaR:  map[string]aggregate.Estimate{"0.95": money(tail/2, 0.2), "0.995": money(tail*0.8, 0.3)},
		TVaR: map[string]aggregate.Estimate{"0.95": money(tail*0.7, 0.2), "0.995": money(tail, 0.4)},
	}
}

// sample makes up the result of an excess-of-loss job under contagion, with a history and a programme.
func sample(unit float64) *result.Result {
	surface := &result.Surface{Times: []float64{0, 0.5, 1}, State: "lambda", States: []float64{1, 2, 3}, Start: 2, Control: map[string][][]result.Number{}}
	for _, t := range surface.Times {
		var retentions, values []result.Number
		for _, state := range surface.States {
			retentions = append(retentions, result.Number(unit*(2+t+state/4)))
			values = append(values, result.Number(unit*(100+(1-t)*10*state)))
		}
		surface.Control["retention"] = append(surface.Control["retention"], retentions)
		surface.CertaintyEquivalent = append(surface.CertaintyEquivalent, values)
	}
	controls := map[string]result.Number{"retention": result.Number(2.5 * unit)}
	strategies := []result.Strategy{
		{Name: optimal, Control: controls, Figures: figures(unit, 120, 127, 40, 0.002), FromNone: new(figures(unit, 5.5, -3, -60, -0.018))},
		{Name: none, Figures: figures(unit, 114.5, 130, 100, 0.02)},
		{Name: "current", Figures: figures(unit, 118, 126, 55, 0.004), FromNone: new(figures(unit, 3.5, -4, -45, -0.016)),
			FromOptimal: result.Some(estimate(-2*unit, 0.02*unit)),
			Layers: []result.Layer{{Attachment: 5 * unit, Cover: result.Number(math.Inf(1)), Premium: estimate(4*unit, 0),
				Recovery: estimate(3*unit, 0.02*unit), Attaching: estimate(0.4, 0.002)}}},
	}
	for i := range strategies {
		for p := 0.5; p > 1e-4; p /= 2 {
			strategies[i].Exceedance = append(strategies[i].Exceedance,
				result.Exceedance{Loss: -unit * (30 + float64(10+5*i)*math.Log(p)), Probability: p, StdError: math.Sqrt(p / 1e5)})
		}
		strategies[i].Wealth = []result.WealthPath{{Times: []float64{0, 0.4, 0.4, 1}, Wealth: []float64{100 * unit, 120 * unit, float64(110-9*i) * unit, 130 * unit}}}
	}
	return &result.Result{
		Format: result.Format,
		Job: fmt.Appendf(nil, `{"version":1,"name":"Fire","horizon":1,"capital":%g,"claims":{"model":"contagion"},
			"treaty":{"type":"excess_of_loss","principle":"expected_value","loading":0.4},"history":{"file":"fire.csv","to":"1990-12-31"},
			"objective":{"type":"exponential_utility","risk_aversion":0.1},"simulation":{"paths":100000,"seed":77}}`, 100*unit),
		Scenarios: []result.Scenario{{
			Name: "base", Paths: 100_000, Strategies: strategies,
			Filter: &result.Filter{Claims: 2167, LogLikelihood: estimate(-4057.912, 0), Intensity: estimate(2, 0),
				Track: &result.Track{Times: []float64{-11, -5, 0}, Mean: []float64{1, 3, 2}, Low: []float64{0.5, 2, 1}, High: []float64{2, 4, 3}}},
			Optimum: &result.Optimum{Method: "ODE", CertaintyEquivalent: estimate(120*unit, 0), Control: controls, Surface: surface,
				BreakEven: []result.BreakEven{{MostCover: 0.05, NoCover: 1.5}}},
		}},
		Run: &result.Run{Seconds: 1.234, Workers: 2, Shards: 16, Version: "v1.2.3", Numerics: "1-amd64-fma"},
	}
}

// vary adds a scenario whose value differs from the base's by change.
func vary(r *result.Result, name string, change float64, set ...result.Setting) {
	controls := map[string]result.Number{"retention": result.Number(2.5 + change/100)}
	r.Scenarios = append(r.Scenarios, result.Scenario{
		Name: name, Set: set, Swept: set != nil, Paths: 100_000,
		Optimum: &result.Optimum{CertaintyEquivalent: estimate(120+change, 0), FromBase: result.Some(estimate(change, 0)), Control: controls},
		Strategies: []result.Strategy{{Name: optimal, Control: controls, Figures: figures(1, 120+change, 127+change, 40-change, 0.002),
			FromBase: new(figures(1, change, change, -change, 0))}},
	})
}

// swept is the sample with a sweep of the settings a, b, ... over 1, 2, ... up to their sizes.
func swept(sizes ...int) *result.Result {
	r := sample(1)
	var add func(set []result.Setting, names []string, change float64)
	add = func(set []result.Setting, names []string, change float64) {
		d := len(set)
		if d == len(sizes) {
			vary(r, strings.Join(names, ", "), change, set...)
			return
		}
		for v := 1; v <= sizes[d]; v++ {
			setting := result.Setting{Path: string(rune('a' + d)), Value: fmt.Append(nil, v)}
			add(append(set[:d:d], setting), append(names[:d:d], fmt.Sprint(setting.Path, "=", v)), change-float64(v)/float64(d+1))
		}
	}
	add(nil, nil, 10)
	return r
}

func setJob(t *testing.T, r *result.Result, key, value string) {
	t.Helper()
	var job map[string]json.RawMessage
	if err := json.Unmarshal(r.Job, &job); err != nil {
		t.Fatal(err)
	}
	job[key] = json.RawMessage(value)
	if value == "" {
		delete(job, key)
	}
	r.Job = encode(t, job)
}

func encode(t *testing.T, v any) []byte {
	t.Helper()
	data, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// render passes the result through JSON first, as the commands do.
func render(t *testing.T, write func(io.Writer, *result.Result) error, r *result.Result) string {
	t.Helper()
	var read result.Result
	if err := json.Unmarshal(encode(t, r), &read); err != nil {
		t.Fatal(err)
	}
	var b bytes.Buffer
	if err := write(&b, &read); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// expect looks for the phrases in order, whatever the spacing.
func expect(t *testing.T, text string, phrases ...string) {
	t.Helper()
	rest := strings.Join(strings.Fields(text), " ")
	for _, phrase := range phrases {
		_, after, found := strings.Cut(rest, phrase)
		if !found {
			t.Fatalf("no %q, or not in its place, in:\n%.6000s", phrase, text)
		}
		rest = after
	}
}

// hostile is the sample with every name that a user chooses set to name.
func hostile(t *testing.T, name string) *result.Result {
	t.Helper()
	r := swept(3, 2)
	setJob(t, r, "name", string(encode(t, name)))
	base := &r.Scenarios[0]
	base.Strategies[2].Name = name
	base.Warnings = []string{name}
	base.Filter.Belief = map[string]float64{name: 1}
	base.Optimum.Surface.Regimes = []string{name, "b", "c"}
	for i := range r.Scenarios[1:] {
		set := r.Scenarios[i+1].Set
		set[0].Path, set[1].Value = name, encode(t, name+string(set[1].Value))
	}
	vary(r, name, -30)
	r.Scenarios = append(r.Scenarios, result.Scenario{Name: name + "2", Error: name})
	return r
}
