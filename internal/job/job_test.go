package job

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/sim/commonshock"
	"github.com/cedant-sim/cedant/sim/contagion"
	"github.com/cedant-sim/cedant/sim/factor"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/regimes"
	"github.com/cedant-sim/cedant/sim/treaty"
)

func expect(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s is %#v, want %#v", what, got, want)
	}
}

func valuesAt(time float64, formulas []formula.Formula) []float64 {
	var values []float64
	for _, f := range formulas {
		values = append(values, f.At(formula.Point{T: time}))
	}
	return values
}

func TestDefaults(t *testing.T) {
	j := mustParse(t, factorJob)
	base := mustScenario(t, j, 0)
	expect(t, "the name", []string{j.Name(), base.Name}, []string{"job", "base"})
	expect(t, "simulation", base.Simulation, Simulation{Paths: 100_000, Seed: 1, Steps: 500, Particles: 100_000, Levels: []float64{0.95, 0.99, 0.995}})
	expect(t, "hidden", base.Portfolio.Claims.(factor.Claims).Hidden, false)
	for _, filled := range []string{
		`"name":"job"`, `"capital":0`, `"interest":0`, `"observed":true`,
		`"simulation":{"paths":100000,"seed":1,"steps":500,"particles":100000,"levels":[0.95,0.99,0.995],"method":"auto","rare_events":false}`,
	} {
		if !bytes.Contains(j.JSON(), []byte(filled)) {
			t.Errorf("%s lacks %s", j.JSON(), filled)
		}
	}
}

func TestEverySettingArrives(t *testing.T) {
	j, err := Load("testdata/everything.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	base, inf := mustScenario(t, j, 0), math.Inf(1)
	p := base.Portfolio
	expect(t, "money and time", []float64{p.Horizon, p.Capital, p.Interest}, []float64{2, 1000, 0.03})
	expect(t, "market", *p.Market, portfolio.Market{Drift: 0.05, Volatility: 0.3})
	claims := p.Claims.(contagion.Claims)
	expect(t, "contagion", []float64{claims.Start, claims.Level, claims.Decay, claims.Excitation.At(formula.Point{Z: 10})}, []float64{3, 1.5, 3, 2})
	expect(t, "the history's amounts", claims.Severity.Parts[0].Spec.Values, []float64{0.7, 0.9, 1.5, 2, 3.5, 12.25})
	expect(t, "a formula's name", claims.Severity.Parts[1].Spec.Parameters["scale"].Setting(), "claims.severity.parts.1.scale")
	expect(t, "the premium rate", p.Lines[0].Premium.Rate.At(formula.Point{Lambda: 3}), 7.0)
	expect(t, "the treaty", p.Lines[0].Reinsurance.Treaty, treaty.Treaty(treaty.Layer{}))
	expect(t, "priced at the true intensity", p.Lines[0].Reinsurance.PricedAt == nil, true)
	expect(t, "filtered", base.Filtered, true)
	expect(t, "the seed", base.Simulation.Seed, uint64(math.MaxUint64))
	expect(t, "precision", *base.Simulation.Precision, Precision{Strategy: "optimal", Figure: board.Figure{Name: "tvar", Level: 0.995}, Relative: 0.002})

	expect(t, "a name that looks like a number", base.Compare[0].Name, "007")
	expect(t, "controls in t", valuesAt(1, base.Compare[0].Controls), []float64{3, inf})
	expect(t, "no cover", valuesAt(0, base.Compare[1].Controls), []float64{inf, 0})
	expect(t, "investment alone", valuesAt(0, append(base.Compare[2].Controls, *base.Compare[2].Investment)), []float64{inf, 0, 0})
	expect(t, "choices", []Choice{base.Compare[0].Choice, base.Compare[3].Choice, base.Compare[4].Choice}, []Choice{Fixed, Best, Programme})
	layers := programme.OfLayers([]portfolio.Layer{
		{Attachment: 1, Cover: 4, Reinstatements: []float64{1, 0.5}},
		{Attachment: 5, Cover: 5, Reinstatements: []float64{}, AggregateDeductible: 1},
		{Attachment: 10, Cover: inf},
	})
	layers[0].Quote = programme.Quote{Basis: programme.Amount, Value: 2}
	layers[1].Quote = programme.Quote{Basis: programme.Loaded, Value: 0.2}
	layers[2].Quote = programme.Quote{Basis: programme.Loaded, Value: 0.3}
	expect(t, "layers", base.Compare[4].Covers.Template, layers)
}

func TestModels(t *testing.T) {
	claimsOf := func(source string, sets ...string) model.Claims {
		return mustScenario(t, mustParse(t, source, sets...), 0).Portfolio.Claims
	}
	regimes := claimsOf(regimesJob, "claims.observed=no", "claims.switching.0=[-0.3333333, 1/3]").(regimes.Claims)
	expect(t, "regimes", []any{regimes.Hidden, regimes.Regimes[1].Name, regimes.Start}, []any{true, "storm", []float64{0.7, 0.3}})
	expect(t, "a rounded generator", regimes.Switching, [][]float64{{-1.0 / 3, 1.0 / 3}, {1.5, -1.5}})

	fixed := claimsOf(factorJob, "claims.factor.start={law: constant, value: 2}").(factor.Claims)
	expect(t, "a constant start", []any{fixed.Start, fixed.StartLaw == nil}, []any{2.0, true})
	drawn := claimsOf(factorJob, "claims.factor.start={law: normal, mean: 0, sd: 1}",
		"claims.factor.jumps={intensity: 1 + t, size: {law: uniform, min: -1, max: 1}}").(factor.Claims)
	expect(t, "laws of a factor", []string{drawn.StartLaw.Law, drawn.Jumps.Size.Law}, []string{"normal", "uniform"})

	excited := claimsOf(contagionJob, "claims.self_excitation={law: uniform, min: 0, max: 1}").(contagion.Claims)
	expect(t, "a law of excitation", excited.ExcitationLaw.Law, "uniform")

	shock := mustScenario(t, mustParse(t, shockJob,
		"compare=[{name: now, control: {U.S. property.retention: 3, motor.retention: 2, motor.retained_share: 1}}]",
		"compare.now.control.motor.retained_share=50%", "claims.lines.U.S. property.treaty.loading=0.7"), 0)
	expect(t, "events", shock.Portfolio.Claims.(commonshock.Claims).Events, []commonshock.Event{{Intensity: 3, Hits: []int{0}}, {Intensity: 2, Hits: []int{1, 0}}})
	expect(t, "controls of lines", valuesAt(0, shock.Compare[0].Controls), []float64{0.5, 2, 3})
	expect(t, "a line with dots in its name", shock.Portfolio.Lines[1].Reinsurance.Loading.String(), "0.7")
}

func TestNumbers(t *testing.T) {
	for text, want := range map[string]float64{
		"1e6": 1e6, "1E+6": 1e6, "1_000_000": 1e6, "1_000.5": 1000.5, "5%": 0.05, "7 %": 0.07, "'5%'": 0.05, "1e2%": 1,
		".5": 0.5, "5.": 5, "+3": 3, "-2.5e-1": -0.25, "010": 10, "1/8": 0.125, "2*pi": 2 * math.Pi, "1e21": 1e21, "\u22121": -1,
	} {
		j := mustParse(t, poissonJob+"capital: "+text)
		expect(t, text, mustScenario(t, j, 0).Portfolio.Capital, want)
		requireSameScenarios(t, mustParse(t, string(j.JSON())), j)
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	source := everything(t) + "name: Sch\u00e4den \U0001F525\n"
	want := mustParse(t, source)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(source, "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	var tabbed bytes.Buffer
	if err := json.Indent(&tabbed, want.JSON(), "", "\t"); err != nil {
		t.Fatal(err)
	}
	escaped := strings.NewReplacer("\U0001F525", `\ud83d\udd25`, "/", `\/`).Replace(tabbed.String())
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + source, "UTF-16 with CRLF": utf16, "document marks": "---\n" + source + "---\n",
		"JSON with tabs and escapes": escaped,
		"merge key":                  strings.Replace(source, "{drift: 0.05, volatility: 0.3}", "{<<: {drift: 0.05, volatility: 9}, volatility: 0.3}", 1),
	} {
		t.Run(name, func(t *testing.T) { requireSameScenarios(t, mustParse(t, text), want) })
	}
}

func TestVariants(t *testing.T) {
	j := mustParse(t, everything(t))
	var names []string
	for i := range j.Len() {
		names = append(names, mustScenario(t, j, i).Name)
	}
	expect(t, "the names", names, []string{
		"base", "small claims", "shorter",
		"treaty.loading=0.2, simulation.paths=1000", "treaty.loading=0.2, simulation.paths=2000", "treaty.loading=0.2, simulation.paths=3000",
		"treaty.loading=0.5, simulation.paths=1000", "treaty.loading=0.5, simulation.paths=2000", "treaty.loading=0.5, simulation.paths=3000",
	})
	small := mustScenario(t, j, 1)
	shorter := mustScenario(t, j, 2)
	swept := mustScenario(t, j, 7)
	expect(t, "removed settings", []any{small.Portfolio.Market == nil, len(small.Compare), small.Swept}, []any{true, 4, false})
	expect(t, "the amounts of its own history", shorter.Portfolio.Claims.(contagion.Claims).Severity.Parts[0].Spec.Values, []float64{0.9, 3.5})
	expect(t, "a retention of null", valuesAt(0, shorter.Compare[0].Controls)[0], math.Inf(1))
	expect(t, "a swept variant", []any{swept.Swept, swept.Simulation.Paths, swept.Set[0].Path, string(swept.Set[0].Value)},
		[]any{true, int64(2000), "treaty.loading", "0.5"})
	expect(t, "the base afterwards", len(mustScenario(t, j, 0).Compare), 5)
	if _, err := j.Scenario(j.Len()); err == nil {
		t.Error("a scenario past the last was given")
	}
}

func TestDefaultsDoNotSpoilAScenarioWithAnotherModel(t *testing.T) {
	j := mustParse(t, factorJob+`scenarios:
  - {name: flat, set: {claims.model: poisson, claims.factor: null, claims.intensity: 5, claims.severity.rate: 2}}`)
	requireSameScenarios(t, mustParse(t, string(j.JSON())), j)
}

func TestHistory(t *testing.T) {
	const withHistory, unknownRate = "history.file=claims.csv", "claims.factor={start: {law: gamma, shape: 2, scale: 1}, drift: 0, volatility: 0}"
	for _, c := range []struct {
		name, source string
		sets         []string
		filtered     bool
		unused       bool
	}{
		{"poisson", poissonJob, []string{withHistory}, false, true},
		{"poisson with its amounts", poissonJob, []string{withHistory, "claims.severity={law: empirical}"}, false, false},
		{"observed", regimesJob, []string{withHistory}, false, true},
		{"hidden", regimesJob, []string{withHistory, "claims.observed=false"}, true, false},
		{"contagion", contagionJob, []string{withHistory}, true, false},
		{"whole years and a constant rate", factorJob, []string{"history.file=years.csv", "claims.observed=false", "claims.intensity=y", unknownRate}, true, false},
	} {
		j := mustParse(t, c.source+"sweep: {capital: [1]}", c.sets...)
		for i := range j.Len() {
			s := mustScenario(t, j, i)
			unused := slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, "nothing to infer") })
			expect(t, c.name, []bool{s.History != nil, s.Filtered, unused}, []bool{true, c.filtered, c.unused})
		}
	}
	if _, err := Parse("job.yaml", []byte(contagionJob), []string{withHistory}, nil); err == nil {
		t.Error("a history was accepted with no way to read it")
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct{ source, set, want string }{
		{poissonJob, "compare=[{name: a, layers: [{attachment: 1, cover: 4, premium: 1}, {attachment: 3, premium: 1}]}]", "overlap: both pay for the part of a claim from 3 to 5"},
		{poissonJob, "compare=[{name: a, layers: [{attachment: 0.1, cover: 0.2, premium: 1}, {attachment: 0.3, premium: 1}]}]", ""},
		{contagionJob, "claims.self_excitation=3*z", "branching ratio (the mean of claims.self_excitation over claims.decay) is 1:"},
		{contagionJob, "claims.self_excitation={law: uniform, min: 0, max: 9}", "is 1.5:"},
		{contagionJob, "claims.self_excitation=2.9", ""},
		{poissonJob, "interest=3", "interest is 300% a year"},
		{poissonJob, "treaty.loading=-0.1", "treaty.loading is negative"},
		{poissonJob, "claims.intensity=1 - t", `the run will fail where a path gets this far: claims.intensity "1 - t"`},
		{poissonJob, "treaty.loading=0.4 - t", ""},
		{poissonJob, "claims.severity={law: mixture, parts: [{law: constant, value: 1, weight: 2}]}", "add up to 2"},
		{contagionJob, "history={file: claims.csv, above: 0.5}", "claims.severity expects smaller ones too"},
		{shockJob, "claims.events.1=null", `no event hits the line "U.S. property"`},
		{poissonJob, "sweep.treaty.loading=[0.1, -0.1, -0.2]", `scenario "treaty.loading=-0.1": treaty.loading is negative`},
	} {
		got := mustParse(t, c.source, c.set, "objective.risk_aversion=0.001").Warnings()
		if c.want == "" && len(got) > 0 || c.want != "" && (len(got) != 1 || !strings.Contains(got[0], c.want)) {
			t.Errorf("%s gave %q, want %q", c.set, got, c.want)
		}
	}
}

func fullSweep() string {
	hundred := func(format string) string {
		values := make([]string, 100)
		for i := range values {
			values[i] = strings.ReplaceAll(format, "#", setting.Grouped(float64(i+1)))
		}
		return strings.Join(values, ", ")
	}
	return "sweep:\n  treaty.loading: [" + hundred("#%") + "]\n  horizon: [" + hundred("#e-2") + "]\n"
}

func BenchmarkScenario(b *testing.B) {
	for _, source := range everyModel[:4] {
		j := mustParse(b, source+fullSweep())
		b.Run(mustScenario(b, j, 0).Portfolio.Claims.Model(), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				mustScenario(b, j, i%j.Len())
			}
		})
	}
}

func BenchmarkFullSweep(b *testing.B) {
	source := factorJob + fullSweep()
	packed := mustPack(b, mustParse(b, source))
	b.Run("parse", func(b *testing.B) {
		for b.Loop() {
			mustParse(b, source)
		}
	})
	b.Run("unpack", func(b *testing.B) {
		for b.Loop() {
			mustUnpack(b, packed)
		}
	})
}
