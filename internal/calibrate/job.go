package calibrate

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/history"
)

// Job is a commented job file that solves for the best retention. It reads the history from a file beside it.
func (r *Result) Job(historyFile string) (string, error) {
	b, err := r.book()
	if err != nil {
		return "", err
	}
	var j jobText
	r.writeHead(&j, " (fitted)")
	r.writeClaims(&j, b, true)
	j.add("")
	j.remark("capital: "+exact(b.capital), "SET: what stands behind these claims")
	j.add("objective:\n  type: exponential_utility")
	j.remark("  risk_aversion: "+rounded(b.riskAversion, 2), "SET: 1 / a loss that would hurt; here aimed at a retention of %s", rounded(b.retention, 1))
	j.add("\ncompare:")
	j.remark("  - {name: best fixed, control: best}", "the best treaty that stays as signed")
	control := "retention"
	if len(r.Lines) > 0 {
		control = quoted(lineName(r.Lines[0].Line) + ".retention")
	}
	j.remark(fmt.Sprintf("  # - {name: current, control: {%s: %s}}", control, rounded(2*b.retention, 1)), "today's treaty")
	j.add("")
	if clusters(r.Counts.Chosen) {
		j.add("# The past claims tell the state in which the horizon starts. Add new ones to the file, and move `to`.")
		r.writeHistory(&j, historyFile, "")
	} else {
		j.add("# This model has no state to infer from past claims. For one that has, or to play a programme over them:")
		r.writeHistory(&j, historyFile, "# ")
	}
	j.add("\nsimulation: {paths: %d}", b.paths)
	r.writeCaveats(&j, b, nil,
		fmt.Sprintf("The treaty's loading of %v%% is a placeholder, not a quote.", 100*reinsurerLoading),
		fmt.Sprintf("The risk aversion of %s is a placeholder, and it sets the retention.", rounded(b.riskAversion, 2)),
		"This job takes the fitted parameters as known. renewal.yaml carries the doubt about them.")
	return j.String(), nil
}

func (r *Result) writeHead(j *jobText, kind string) {
	h := r.History
	j.add("# Fitted to %d claims of %s, from %s to %s. ± is a standard error.", len(h.Times), quoted(r.File), h.From, h.To)
	j.add("# Lines marked SET are not in the data. Their values only make the job run: put in your own.")
	j.add("# Time is in years, and money in the unit of the file.")
	j.add("version: 1")
	j.add("name: %s", quoted(strings.TrimSuffix(r.File, filepath.Ext(r.File))+kind))
	j.remark("horizon: 1", "SET: the length of the treaty")
}

func (r *Result) writeHistory(j *jobText, file, prefix string) {
	h, o := r.History, r.Options
	add := func(key, value string) { j.add("%s  %s: %s", prefix, key, value) }
	j.add("%shistory:", prefix)
	from, to := h.From, h.To
	if h.Undated {
		from, to = "", ""
	}
	for _, setting := range [][2]string{
		{"file", file}, {"sheet", h.Sheet}, {"time", h.TimeColumn}, {"amount", cmp.Or(h.AmountColumn, history.NoAmount)}, {"id", o.ID},
		{"from", from}, {"to", to}, {"date_order", o.DateOrder}, {"decimal", o.Decimal},
	} {
		if setting[1] != "" {
			add(setting[0], quoted(setting[1]))
		}
	}
	if h.Undated {
		add("years", exact(h.Years))
	}
	if o.Above != nil && len(r.Small) == 0 {
		add("above", exact(*o.Above))
	}
	if r.Sizes.Capped {
		add("limit", exact(r.Sizes.Limit))
	}
	if o.Basis.Inflation != 0 {
		add("inflation", exact(o.Basis.Inflation))
	}
	if o.Basis.Index != nil {
		add("index", seriesText(o.Basis.Index))
	}
	if o.Basis.Exposure != nil {
		add("exposure", seriesText(o.Basis.Exposure))
	}
}

func seriesText(s history.Series) string {
	var entries []string
	for _, year := range slices.Sorted(maps.Keys(s)) {
		entries = append(entries, fmt.Sprintf("%d: %s", year, exact(s[year])))
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

// writeCaveats lists the findings and doubts, and then the placeholders. Of each kind, the job's own come last.
func (r *Result) writeCaveats(j *jobText, b *book, doubts []string, own ...string) {
	var caveats []string
	for _, f := range r.Findings {
		caveats = append(caveats, f.Message)
	}
	caveats = slices.Concat(caveats, r.doubts, doubts)
	caveats = append(caveats,
		fmt.Sprintf("The premium is a placeholder: %v times the expected claims.", 1+grossLoading),
		fmt.Sprintf("The capital of %s is a placeholder.", exact(b.capital)))
	for _, line := range b.lines {
		switch {
		case line.sizes == nil:
			caveats = append(caveats, "The file has no amounts, so the law of claim sizes is a placeholder.")
		case !line.sizes.Capped:
			caveats = append(caveats, fmt.Sprintf("The limit of %s on a claim%s is a placeholder: about %d times the largest in the file.",
				exact(line.sizes.Limit), ofLine(line.sizes.Line), limitMultiple))
		}
	}
	j.add("\n# These are shown beside the decision. Delete each once you have dealt with it.\ncaveats:")
	for _, caveat := range append(caveats, own...) {
		j.add("  - %s", quoted(caveat))
	}
}
