package calibrate

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/sim/fit"
)

// jobText is a job file in the making. A YAML library would not set its comments in line.
type jobText struct{ strings.Builder }

func (j *jobText) add(format string, args ...any) { fmt.Fprintf(j, format+"\n", args...) }

// remark adds a line with a comment beside it.
func (j *jobText) remark(line, format string, args ...any) {
	j.add("%-33s # %s", line, fmt.Sprintf(format, args...))
}

func (j *jobText) estimate(indent string, p fit.Parameter, key string) {
	if p.StdError == 0 || p.Name == "minimum" { // rounding could put a past claim outside the law
		j.add("%s%s: %s", indent, key, exact(p.Value))
		return
	}
	digits := 6
	for digits < 17 && roundTo(p.Value+p.StdError/100, digits) == roundTo(p.Value, digits) {
		digits++
	}
	j.remark(fmt.Sprintf("%s%s: %s", indent, key, rounded(p.Value, digits)), "± %s", rounded(p.StdError, 2))
}

// Job is a commented job file with the chosen models, which reads the history from a file beside it.
func (r *Result) Job(historyFile string) (string, error) {
	var j jobText
	h := r.History
	j.add("# Fitted to %d claims of %s, from %s to %s. ± is a standard error.", len(h.Times), quoted(r.File), h.From, h.To)
	j.add("# Lines marked SET are not in the data. Their values only make the job run: put in your own.")
	j.add("# Time is in years, and money in the unit of the file.")
	j.add("version: 1")
	j.add("name: %s", quoted(strings.TrimSuffix(r.File, filepath.Ext(r.File))+" (fitted)"))
	j.remark("horizon: 1", "SET: the length of the treaty")
	write := r.writeOneLine
	if len(r.Lines) > 0 {
		write = r.writeLines
	}
	p, filtered, err := write(&j)
	if err != nil {
		return "", err
	}
	j.add("")
	j.remark("capital: "+rounded(p.capital, 2), "SET: here %d standard deviations of a year's kept claims", capitalSpreads)
	j.add("objective:\n  type: exponential_utility")
	j.remark("  risk_aversion: "+rounded(p.riskAversion, 2), "SET: 1 / a loss that would hurt; here aimed at a retention of %s", rounded(p.retention, 1))
	j.add("")
	r.writeHistory(&j, historyFile, filtered)
	j.add("\n# To weigh today's treaty against the optimum:\n# compare:")
	control := "retention"
	if len(r.Lines) > 0 {
		control = quoted(lineName(r.Lines[0].Line) + ".retention")
	}
	j.add("#   - {name: current, control: {%s: %s}}", control, rounded(2*p.retention, 1))
	j.add("\nsimulation: {paths: %d}", p.paths)
	return j.String(), nil
}

func (r *Result) writeOneLine(j *jobText) (p placeholders, filtered bool, err error) {
	size, err := newClaimSize(r.Sizes)
	if err != nil {
		return p, false, err
	}
	arrivals := r.ChosenArrivals()
	j.add("\nclaims:\n  model: %s", arrivals.Name)
	switch arrivals.Name {
	case "regimes":
		r.writeRegimes(j, arrivals, size)
	case "contagion":
		j.remark("  start: "+rounded(arrivals.Parameter("level").Value, 6), "the intensity where the history starts")
		fallthrough
	default:
		for _, parameter := range arrivals.Parameters {
			j.estimate("  ", parameter, parameter.Name)
		}
		if ratio := arrivals.BranchingRatio; ratio.Defined() {
			j.add("  # Each claim sets off %s ± %s more (the branching ratio).", rounded(ratio.Value, 2), rounded(ratio.StdError, 1))
		}
		r.writeSeverity(j, "  ", "", size)
	}
	intensity, foretold := frequency(arrivals, r.History.Years)
	j.add("\npremium:")
	j.remark("  rate: "+rounded((1+grossLoading)*intensity*size.mean, 3), "SET: a year's premium for these claims; here %v times their long-run cost", 1+grossLoading)
	writeTreaty(j, "")
	return newPlaceholders([]claimSize{size}, []float64{intensity}, foretold), arrivals.Name != "poisson", nil
}

func writeTreaty(j *jobText, indent string) {
	j.add("%streaty:", indent)
	j.remark(indent+"  type: excess_of_loss", "SET: the cover on offer")
	j.add("%s  principle: expected_value", indent)
	j.remark(fmt.Sprint(indent, "  loading: ", reinsurerLoading), "SET: the reinsurer's price over its expected payments")
}

func (r *Result) writeRegimes(j *jobText, a fit.Arrivals, size claimSize) {
	k := len(a.Shares)
	j.remark("  observed: false", "the regime is inferred from the claims")
	j.add("  regimes:")
	for i := range k {
		name := fmt.Sprint("level_", i+1)
		if k <= 3 {
			name = []string{"calm", "normal", "busy"}[2*i/(k-1)]
		}
		j.add("    - name: %s", name)
		j.estimate("      ", a.Parameters[i], "intensity")
		if i == 0 {
			r.writeSeverity(j, "      ", " &size", size)
		} else {
			j.remark("      severity: *size", "the same law in every regime")
		}
	}
	j.remark("  switching:", "rates from the row's regime to the column's")
	for from := range k {
		row := make([]float64, k)
		for to := range k {
			if rate := roundTo(switchingRate(a, from, to), 6); to != from {
				row[to], row[from] = rate, row[from]-rate
			}
		}
		j.remark("    - "+flow(row), "a stay lasts %s years on average", rounded(-1/row[from], 2))
	}
	start := make([]float64, k)
	start[0] = 1
	for i := 1; i < k; i++ {
		start[i] = roundTo(a.Shares[i], 6)
		start[0] = max(start[0]-start[i], 0)
	}
	j.remark("  start: "+flow(start), "the long-run shares, taken where the history starts")
}

func (r *Result) writeSeverity(j *jobText, indent, anchor string, size claimSize) {
	j.add("%sseverity:%s", indent, anchor)
	indent += "  "
	if !size.fitted {
		j.remark(indent+"law: exponential", "SET: the file has no amounts")
		j.remark(indent+"mean: 1", "SET: so money is counted in mean claims")
		return
	}
	j.add("%slaw: %s", indent, size.Name)
	for _, parameter := range size.Parameters {
		j.estimate(indent, parameter, parameter.Name)
	}
	if size.Spec.Above != nil {
		j.add("%sabove: %s", indent, exact(*r.Options.Above))
	}
	switch limit := "limit: " + exact(size.limit); {
	case size.limited:
		j.remark(indent+limit, "SET: the largest possible claim, on which the price of cover hangs")
	case size.Law.Tail().Rate == 0:
		j.remark(indent+"# "+limit, "a largest possible claim would give going without cover a finite utility")
	}
}

func (r *Result) writeLines(j *jobText) (p placeholders, filtered bool, err error) {
	var sizes []claimSize
	var intensities []float64
	j.add("\nclaims:\n  model: common_shock\n  lines:")
	for _, line := range r.Lines {
		size, err := newClaimSize(line)
		if err != nil {
			return p, false, err
		}
		sizes = append(sizes, size)
		intensities = append(intensities, float64(len(line.Amounts))/r.History.Years)
		j.add("    - name: %s", quoted(lineName(line.Line)))
		r.writeSeverity(j, "      ", "", size)
		j.add("      premium:\n        principle: expected_value")
		j.remark(fmt.Sprint("        loading: ", grossLoading), "SET: your premium over the expected claims")
		writeTreaty(j, "      ")
	}
	j.remark("  events:", "the amounts on the lines of one event are independent")
	var together float64 // other lines that a line's claim comes with
	for _, event := range r.Events {
		names := make([]string, len(event.Hits))
		for i, name := range event.Hits {
			names[i] = quoted(lineName(name))
		}
		j.add("    - hits: [%s]", strings.Join(names, ", "))
		j.estimate("      ", fit.Parameter{Estimate: event.Intensity}, "intensity")
		together += float64(event.Claims*(len(names)-1)) / float64(len(r.History.Times))
	}
	together /= float64(len(r.Lines))
	return newPlaceholders(sizes, intensities, news{together, together}), false, nil
}

func (r *Result) writeHistory(j *jobText, file string, filtered bool) {
	h, prefix := r.History, ""
	if filtered {
		j.add("# The past claims tell the state in which the horizon starts. Add new ones to the file, and move `to`.")
	} else {
		j.add("# This model has no state to infer from past claims. For one that has, or for an empirical law:")
		prefix = "# "
	}
	amount := h.AmountColumn
	if amount == "" {
		amount = history.NoAmount
	}
	j.add("%shistory:", prefix)
	for _, setting := range [][2]string{
		{"file", file}, {"sheet", h.Sheet}, {"time", h.TimeColumn}, {"amount", amount}, {"from", h.From}, {"to", h.To},
		{"date_order", r.Options.DateOrder}, {"decimal", r.Options.Decimal},
	} {
		if setting[1] != "" {
			j.add("%s  %s: %s", prefix, setting[0], quoted(setting[1]))
		}
	}
	if r.Options.Above != nil {
		j.add("%s  above: %s", prefix, exact(*r.Options.Above))
	}
}

// baseName is a file's name, short and plain enough for a job's name and for a copy on any system.
func baseName(path string) string {
	name := []rune(strings.Map(func(r rune) rune {
		if !strconv.IsPrint(r) || strings.ContainsRune(`\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, filepath.Base(path)))
	return string(name[max(len(name)-80, 0):])
}

// lineName fits a column's header into the length of a name.
func lineName(header string) string { return fmt.Sprintf("%.150s", header) }

// quoted relies on Go's escapes all being YAML's too.
func quoted(text string) string { return strconv.Quote(strings.ToValidUTF8(text, "_")) }

func roundTo(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return x
}

func rounded(x float64, digits int) string { return exact(roundTo(x, digits)) }

func exact(x float64) string {
	if text := strconv.FormatFloat(x, 'f', -1, 64); len(text) <= 16 {
		return text
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// flow writes numbers whose sum matters, without the noise of adding them.
func flow(numbers []float64) string {
	texts := make([]string, len(numbers))
	for i, x := range numbers {
		texts[i] = rounded(x, 13)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
