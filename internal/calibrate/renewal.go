package calibrate

import (
	"bytes"
	"encoding/csv"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// The board's criteria, as placeholders: those of Solvency II's risk margin and capital requirement.
const (
	costOfCapital = "6%"
	capitalLevel  = 0.995
	mostRuin      = "0.5%"
)

// Renewal is a commented job file that searches for the best layer under the doubt about the model. It reads the
// history and the refits from files beside it.
func (r *Result) Renewal(historyFile, refitsFile string) (string, error) {
	b, err := r.book()
	if err != nil {
		return "", err
	}
	var j jobText
	r.writeHead(&j, " (renewal)")
	r.writeClaims(&j, b, false)
	j.remark("capital: "+exact(b.capital), "SET: what stands behind these claims")
	j.add("\nobjective:\n  type: cost_of_capital")
	j.remark("  rate: "+costOfCapital, "SET: what capital costs a year")
	j.add("  measure: tvar\n  level: %v\nconstraints:", capitalLevel)
	j.remark("  - {figure: ruin_probability, max: "+mostRuin+"}", "SET: the board's limit")
	j.add("\ncompare:\n  - name: best layer\n    programme:\n      - name: xl\n        type: per_claim")
	j.add("        attachment: {choose: %s}", flow(b.attachments))
	j.remark("        cover: "+exact(b.largest), "enough for the largest possible claim")
	j.remark("        principle: proportional_hazard", "a remote layer costs more times its expected payments")
	j.remark(fmt.Sprint("        loading: ", reinsurerLoading), "SET: so that the prices are near those that you are quoted")
	j.add("  # A broker's quote is a strategy of its own:\n  # - name: quoted\n  #   programme:")
	middle := b.attachments[len(b.attachments)/2]
	j.add("  #     - {name: first, type: per_claim, attachment: %s, cover: %s, rate_on_line: 20%%, reinstatements: [100%%]}", exact(middle), rounded(2*middle, 3))
	j.add("\n# The model fitted again to %d reweighted copies of the file. Each row sets the keys that head its columns, so an edit to\n"+
		"# one of those above changes the prices alone.", Refits)
	j.add("uncertainty: {draws: %s}", quoted(refitsFile))
	var doubts []string
	if len(r.Lines) == 0 && (r.History.Amounts != nil || clusters(r.Counts.Chosen)) {
		j.add("\n# Each programme is played over these claims too, as if it had been in force.")
		r.writeHistory(&j, historyFile, "")
		if r.History.Amounts != nil && r.Counts.Chosen.Parameter("growth").Defined() {
			doubts = append(doubts, "The past years are played as they were, without the trend in the number of claims. "+
				"That sets their burning cost apart from the model's figure.")
		}
	}
	j.add("\nsimulation: {paths: %d}", max(b.paths, leastRenewalPaths))
	r.writeCaveats(&j, b, doubts,
		"The layer's price is a placeholder, not a quote.",
		"The cost of capital of "+costOfCapital+" is a placeholder.",
		"The limit of "+mostRuin+" on the chance of ruin is a placeholder.")
	return j.String(), nil
}

// leastRenewalPaths leaves fifty years beyond the level of the capital.
const leastRenewalPaths = 10_000

// draw is one row of the refits: a value for each path of the renewal.
type draw struct{ paths, values []string }

func (d *draw) set(path, value string) {
	d.paths = append(d.paths, path)
	d.values = append(d.values, value)
}

// RefitsCSV is the table that the renewal's uncertainty reads.
func (r *Result) RefitsCSV() ([]byte, error) {
	var text bytes.Buffer
	table := csv.NewWriter(&text)
	events := stream(eventStream, "")
	for i, rate := range r.rates {
		var d draw
		factor := rate / r.Counts.Rate.Value
		if len(r.Lines) == 0 {
			r.drawOneLine(&d, i, factor)
		}
		for k := range r.Lines {
			d.setLaw(fmt.Sprintf("claims.lines.%s.severity.", lineName(r.Lines[k].Line)), r.Lines[k].refitted(nil, r.Lines[k].refits[i]))
		}
		// The rate carries the doubt about all events together, and these draws that about their shares.
		shares := make([]float64, len(r.Events))
		for k, event := range r.Events {
			shares[k] = distuv.Gamma{Alpha: float64(event.Claims), Beta: 1, Src: events}.Rand()
		}
		for k, share := range shares {
			d.set(fmt.Sprintf("claims.events.%d.intensity", k), rounded(rate*share/floats.Sum(shares), 6))
		}
		if i == 0 {
			_ = table.Write(d.paths) // Error has any fault
		}
		_ = table.Write(d.values)
	}
	table.Flush()
	return text.Bytes(), table.Error()
}

// drawOneLine scales every intensity by one factor. How claims cluster stays as it was fitted.
func (r *Result) drawOneLine(d *draw, refit int, factor float64) {
	var law jobSeverity
	if s := &r.Sizes; s.refits != nil {
		law = s.refitted(r.Small, s.refits[refit])
		factor *= floats.Sum(law.weights())
	}
	switch a := r.Counts.Chosen; a.Name {
	case "regimes":
		for i, name := range regimeNames(len(a.Shares)) {
			d.set("claims.regimes."+name+".intensity", rounded(factor*regimeIntensity(a, i), 6))
			d.setLaw("claims.regimes."+name+".severity.", law)
		}
		return
	case "contagion":
		level := rounded(factor*a.Parameter("level").Value, 6)
		d.set("claims.start", level)
		d.set("claims.level", level)
	case "season": // its intensity is a formula, and a draw is a number
		path := "claims.mixing.value"
		if r.Counts.Mixing > 0 {
			path = "claims.mixing.mean"
		}
		d.set(path, rounded(factor, 6))
	default:
		d.set("claims.intensity", rounded(factor*r.allClaims()*r.Counts.Rate.Value, 6))
	}
	d.setLaw("claims.severity.", law)
}

func (d *draw) setLaw(prefix string, law jobSeverity) {
	if law.parts == nil {
		return
	}
	shares := sharesOf(law.weights())
	for i, p := range law.parts {
		if len(law.parts) > 1 {
			d.set(prefix+law.path(i, "weight"), exact(shares[i]))
		}
		if p.below != nil {
			d.set(prefix+law.path(i, "below"), exact(*p.below))
		}
		if i == law.body && law.tail >= 0 {
			continue // under a tail, the body keeps its shape
		}
		for _, parameter := range p.parameters {
			value := parameter.Value
			if parameter.StdError != 0 && parameter.Name != "minimum" {
				value = roundTo(value, 7)
			}
			d.set(prefix+law.path(i, parameter.Name), exact(value))
		}
	}
}
