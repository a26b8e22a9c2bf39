package report

import (
	"bufio"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/outdir"
	"github.com/cedant-sim/cedant/internal/report/sheet"
	"github.com/cedant-sim/cedant/messages/result"
)

// csvTable is a tidy table: one observation to a row, after the name of its scenario.
type csvTable struct {
	file    string
	columns string
	rows    func(*result.Scenario, addRow)
}

type addRow func(cells ...sheet.Cell)

// after puts some cells before those of each row.
func (add addRow) after(first ...sheet.Cell) addRow {
	return func(cells ...sheet.Cell) { add(slices.Concat(first, cells)...) }
}

// of gives the table's rows for a result.
func (t csvTable) of(r *result.Result) sheet.Table {
	return sheet.Table{Name: strings.TrimSuffix(t.file, ".csv"), Columns: strings.Split(t.columns, ","), Rows: func(add func(...sheet.Cell)) {
		for i := range r.Scenarios {
			t.rows(&r.Scenarios[i], addRow(add).after(sheet.Text(r.Scenarios[i].Name)))
		}
	}}
}

// writeWorkbook writes each CSV table that has rows as a sheet.
func writeWorkbook(w io.Writer, r *result.Result) error {
	var tables []sheet.Table
	for _, table := range csvTables() {
		tables = append(tables, table.of(r))
	}
	return sheet.WriteWorkbook(w, tables)
}

func csvTables() []csvTable {
	return []csvTable{
		{"decision.csv", "scenario,strategy,chosen,too_close_to_call,changing,meets_constraints,wins", decisionRows},
		{"breaches.csv", "scenario,strategy,figure,value,std_error,min,max", byStrategy(breachRows)},
		{"programmes.csv", "scenario,strategy,name,type,lines,priority,share,attachment,cover,franchise,aggregate_deductible," +
			"aggregate_limit,reinstatements,priced_by,wording", byStrategy(termRows)},
		{"covers.csv", "scenario,strategy,name,measure,value,std_error,upper_bound", byStrategy(coverRows)},
		{"search.csv", "scenario,strategy,role,candidate,quantity,value,std_error", byStrategy(searchRows)},
		{"scenarios.csv", "scenario,paths,method,certainty_equivalent,std_error,difference_from_base,difference_from_base_std_error,k,error," +
			"upper_bound,upper_bound_std_error,doubtful", scenarioRows},
		{"settings.csv", "scenario,setting,value", settingRows},
		{"controls.csv", "scenario,strategy,control,value", controlRows},
		{"strategies.csv", "scenario,strategy,measure,level,value,std_error,upper_bound," +
			"difference_from_none,difference_from_none_std_error,difference_from_base,difference_from_base_std_error", strategyRows},
		{"layers.csv", "scenario,strategy,layer,attachment,cover,measure,value,std_error,upper_bound", layerRows},
		{"surface.csv", "scenario,time,state_name,state,quantity,value", surfaceRows},
		{"exceedance.csv", "scenario,strategy,loss,probability,std_error", exceedanceRows},
		{"occurrence.csv", "scenario,strategy,loss,probability,std_error", byStrategy(occurrenceRows)},
		{"as_if.csv", "scenario,strategy,year,gross,recovered,cost,short", byStrategy(asIfRows)},
		{"lines.csv", "scenario,strategy,line,measure,value,std_error", byStrategy(lineRows)},
		{"worst_years.csv", "scenario,strategy,rank,year,sample,loss,gross,bulk,events", byStrategy(worstYearRows)},
		{"worst_events.csv", "scenario,strategy,rank,event,id,time,line,gross", byStrategy(worstEventRows)},
		{"wealth_paths.csv", "scenario,strategy,path,time,wealth", wealthRows},
		{"filter.csv", "scenario,measure,regime,value,std_error", filterRows},
		{"filter_track.csv", "scenario,time,intensity,low,high", trackRows},
		{"line_filters.csv", "scenario,line,measure,regime,value,std_error", lineFilterRows},
		{"caveats.csv", "scenario,caveat", caveatRows},
		{"warnings.csv", "scenario,warning", warningRows},
	}
}

// csvFiles has the tables with rows, and removes those without that an earlier run left in dir.
func csvFiles(dir string, r *result.Result) []outdir.File {
	var files []outdir.File
	for _, table := range csvTables() {
		content := table.of(r)
		rows := sheet.New(content.Columns...)
		content.Rows(rows.Add)
		if !rows.Empty() {
			files = append(files, outdir.File{Name: table.file, Write: rows.Write})
		} else if table.foundIn(dir) {
			files = append(files, outdir.File{Name: table.file})
		}
	}
	return files
}

// foundIn goes by the heading, so that a user's own file of the same name is left alone.
func (t csvTable) foundIn(dir string) bool {
	path := filepath.Join(dir, t.file)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	lines := bufio.NewScanner(f)
	return lines.Scan() && strings.TrimPrefix(lines.Text(), "\ufeff") == t.columns
}

// pair is an estimate's value and standard error. Both are blank for a figure that doesn't exist.
func pair(e aggregate.Estimate) []sheet.Cell {
	if !e.Defined() {
		return make([]sheet.Cell, 2)
	}
	return []sheet.Cell{sheet.Number(e.Value), sheet.Number(e.StdError)}
}

// triple adds the upper bound of a probability with too few hits, and leaves out an error of 0.
func triple(e aggregate.Estimate) []sheet.Cell {
	cells := append(pair(e), sheet.Cell{})
	if e.UpperBound > 0 {
		cells[2] = sheet.Number(e.UpperBound)
		if e.StdError == 0 {
			cells[1] = sheet.Cell{}
		}
	}
	return cells
}

func whole[T int | int64](n T) sheet.Cell { return sheet.Number(float64(n)) }

func scenarioRows(s *result.Scenario, add addRow) {
	solved := make([]sheet.Cell, 6)
	if o := s.Optimum; o != nil {
		solved = slices.Concat([]sheet.Cell{sheet.Text(o.Method)}, pair(o.CertaintyEquivalent), pair(optional(o.FromBase)), solved[:1])
		if o.K != nil {
			solved[5] = sheet.Number(*o.K)
		}
	}
	var bound []sheet.Cell
	if o := s.Optimum; o != nil {
		bound = append(pair(optional(o.UpperBound)), sheet.Flag(o.Doubtful))
	}
	add(slices.Concat([]sheet.Cell{whole(s.Paths)}, solved, []sheet.Cell{sheet.Text(s.Error)}, bound)...)
}

func settingRows(s *result.Scenario, add addRow) {
	for _, setting := range s.Set {
		value := sheet.Text(settingText(setting.Value))
		if v, ok := number(setting.Value); ok {
			value = sheet.Number(v)
		}
		add(sheet.Text(setting.Path), value)
	}
}

func controlRows(s *result.Scenario, add addRow) {
	for _, strategy := range s.Strategies {
		controls := strategy.Control
		if strategy.Name == optimal && s.Optimum != nil {
			controls = s.Optimum.Control
		}
		for _, c := range controlsOf(controls) {
			add(sheet.Text(strategy.Name), sheet.Text(string(c)), sheet.Number(float64(controls[string(c)])))
		}
	}
}

func strategyRows(s *result.Scenario, add addRow) {
	for _, strategy := range s.Strategies {
		measures := measuresOf(&strategy.Figures)
		for _, level := range levels(&strategy.Figures) {
			if strategy.Occurrence != nil {
				measures = append(measures, occurrenceMeasure(level))
			}
		}
		for _, m := range measures {
			names := []sheet.Cell{sheet.Text(strategy.Name), sheet.Text(m.key), levelCell(m.level)}
			add(slices.Concat(names, triple(m.inFull(&strategy.Figures)), pair(m.inFull(strategy.FromNone)), pair(m.inFull(strategy.FromBase)))...)
		}
	}
}

func layerRows(s *result.Scenario, add addRow) {
	for _, strategy := range s.Strategies {
		for i, layer := range strategy.Layers {
			row := func(key string, e aggregate.Estimate) {
				add(append([]sheet.Cell{sheet.Text(strategy.Name), whole(i), sheet.Number(layer.Attachment),
					sheet.Number(float64(layer.Cover)), sheet.Text(key)}, triple(e)...)...)
			}
			row("premium", layer.Premium)
			row("reinstatement_premium", layer.ReinstatementPremium)
			row("expected_recovery", layer.Recovery)
			row("attachment_probability", layer.Attaching)
			if layer.Exhaustion.Applies {
				row("exhaustion_probability", layer.Exhaustion.Estimate)
			}
		}
	}
}

func surfaceRows(s *result.Scenario, add addRow) {
	if s.Optimum == nil || s.Optimum.Surface == nil {
		return
	}
	surface := s.Optimum.Surface
	rows := func(quantity string, values [][]result.Number) {
		for i, row := range values {
			for j, v := range row {
				var state sheet.Cell
				if j < len(surface.Regimes) {
					state = sheet.Text(surface.Regimes[j])
				} else if j < len(surface.States) {
					state = sheet.Number(surface.States[j])
				}
				add(sheet.Number(surface.Times[i]), sheet.Text(surface.State), state, sheet.Text(quantity), sheet.Number(float64(v)))
			}
		}
	}
	for _, c := range controlsOf(surface.Control) {
		rows(string(c), surface.Control[string(c)])
	}
	rows(valueMeasure.key, surface.CertaintyEquivalent)
	rows(meanMeasure.key, surface.Mean)
	for _, edges := range surface.BreakEven {
		prefix := ""
		if edges.Line != "" {
			prefix = edges.Line + "."
		}
		rows(prefix+"most_cover_below", edges.MostCover)
		rows(prefix+"no_cover_above", edges.NoCover)
	}
	for i, k := range surface.K {
		add(sheet.Number(surface.Times[i]), sheet.Cell{}, sheet.Cell{}, sheet.Text("k"), sheet.Number(k))
	}
}

func exceedanceRows(s *result.Scenario, add addRow) {
	for _, strategy := range s.Strategies {
		for _, point := range strategy.Exceedance {
			add(sheet.Text(strategy.Name), sheet.Number(point.Loss), sheet.Number(point.Probability), sheet.Number(point.StdError))
		}
	}
}

func wealthRows(s *result.Scenario, add addRow) {
	for _, strategy := range s.Strategies {
		for i, path := range strategy.Wealth {
			for j, t := range path.Times {
				add(sheet.Text(strategy.Name), whole(i), sheet.Number(t), sheet.Number(path.Wealth[j]))
			}
		}
	}
}

func filterRows(s *result.Scenario, add addRow) {
	if s.Filter != nil {
		stateRows(s.Filter, add)
	}
}

func stateRows(f *result.Filter, add addRow) {
	row := func(key string, e aggregate.Estimate) { add(append([]sheet.Cell{sheet.Text(key), {}}, pair(e)...)...) }
	row("claims", aggregate.Estimate{Value: float64(f.Claims)})
	row("log_likelihood", f.LogLikelihood)
	row("intensity", f.Intensity)
	if f.FactorMean.Applies {
		row("factor_mean", f.FactorMean.Estimate)
	}
	for _, regime := range slices.Sorted(maps.Keys(f.Belief)) {
		add(sheet.Text("belief"), sheet.Text(regime), sheet.Number(f.Belief[regime]))
	}
}

func trackRows(s *result.Scenario, add addRow) {
	if s.Filter == nil || s.Filter.Track == nil {
		return
	}
	track := s.Filter.Track
	for i, t := range track.Times {
		cells := []sheet.Cell{sheet.Number(t), sheet.Number(track.Mean[i])}
		if len(track.Low) > 0 {
			cells = append(cells, sheet.Number(track.Low[i]), sheet.Number(track.High[i]))
		}
		add(cells...)
	}
}

func warningRows(s *result.Scenario, add addRow) {
	for _, warning := range s.Warnings {
		add(sheet.Text(warning))
	}
}
