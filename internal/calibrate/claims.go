package calibrate

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/sim/fit"
)

// writeClaims writes the claims and their premium. A job that is solved has a treaty too, and any other has room for the refits.
func (r *Result) writeClaims(j *jobText, b *book, solved bool) {
	if len(r.Lines) > 0 {
		r.writeLines(j, b, solved)
		return
	}
	law := r.jobLaw(b.lines[0], solved)
	a := r.Counts.Chosen
	switch {
	case a.Name == "regimes":
		writeRegimes(j, a, law)
	case a.Name == "contagion":
		writeContagion(j, a, law)
	case r.Counts.Mixing > 0 && solved:
		r.writeKindsOfYear(j, law)
	default:
		j.add("\nclaims:\n  model: poisson")
		r.writeIntensity(j, "  ", 1)
		if r.Counts.Mixing > 0 {
			j.remark(fmt.Sprintf("  mixing: {law: gamma, mean: 1, cv: %s}", rounded(r.Counts.Mixing, 3)), "the rate differs from year to year")
		} else if a.Name == "season" && !solved {
			j.remark("  mixing: {law: constant, value: 1}", "the refits scale the rate by this")
		}
		law.write(j, "  ", "")
	}
	j.add("\npremium:")
	j.remark("  rate: "+rounded((1+grossLoading)*b.expected, 3), "SET: a year's premium for these claims, less expenses; here %v times their expected cost", 1+grossLoading)
	if solved {
		writeTreaty(j, "")
	}
}

// jobLaw is the severity of one line as a job has it.
func (r *Result) jobLaw(line bookLine, solved bool) (law jobSeverity) {
	switch {
	case line.sizes == nil:
		return law
	case solved:
		law = line.sizes.severity(r.Small)
	default:
		law = line.sizes.refittable(r.Small)
	}
	// A filter needs every past claim to be possible, as none is under bands.
	if clusters(r.Counts.Chosen) && law.body >= 0 && !line.sizes.ownBody {
		law.parts[law.body].fromHistory = true
		law.parts[law.body].what = "the body: the history's own amounts"
	}
	return law
}

// allClaims is how many claims the job has for each that was fitted, which is more than 1 under --above.
func (r *Result) allClaims() float64 {
	return 1 + float64(len(r.Small))/float64(len(r.History.Times))
}

func (r *Result) writeIntensity(j *jobText, indent string, factor float64) {
	factor *= r.allClaims()
	rate := aggregate.Estimate{Value: factor * r.Counts.Rate.Value, StdError: factor * r.Counts.Rate.StdError}
	if r.Counts.Chosen.Name != "season" {
		j.estimate(indent, fit.Parameter{Estimate: rate}, "intensity")
		return
	}
	j.remark(indent+"intensity: "+seasonText(r.Counts.Chosen, rate.Value), "%s ± %s a year; t = 0 is the end of %s", rounded(rate.Value, 4), rounded(rate.StdError, 2), r.History.To)
}

// seasonText is a formula whose mean over a year is the rate.
func seasonText(a fit.Arrivals, rate float64) string {
	var terms []string
	for k, wave := range seasonWaves(a) {
		terms = append(terms, fmt.Sprintf("%s*cos(%d*pi*t) + %s*sin(%[2]d*pi*t)", rounded(wave[0], 5), 2*(k+1), rounded(wave[1], 5)))
	}
	return fmt.Sprintf("%s*exp(%s)", rounded(rate/seasonMean(a), 6), strings.ReplaceAll(strings.Join(terms, " + "), "+ -", "- "))
}

// writeKindsOfYear stands for the mixing, under which no solver finds an optimum, by regimes that never switch.
func (r *Result) writeKindsOfYear(j *jobText, law jobSeverity) {
	factors, chances := gammaPoints(r.Counts.Mixing)
	j.add("\n# The rate of claims differs from year to year, by %s%%. So that the optimum can be solved for, a year is one of three kinds.", rounded(100*r.Counts.Mixing, 2))
	j.add("claims:\n  model: regimes\n  regimes:")
	for i, name := range regimeNames(len(factors)) {
		j.add("    - name: %s", name)
		r.writeIntensity(j, "      ", factors[i])
		writeSharedLaw(j, i, law)
	}
	j.add("  switching: [[0, 0, 0], [0, 0, 0], [0, 0, 0]]")
	j.remark("  start: "+flow(sharesOf(chances)), "the chance of each")
}

// gammaPoints gives the three values, and their chances, that share the first five moments of a gamma law of mean 1.
// They are the nodes and weights of Gauss's quadrature, by Golub and Welsch's method.
func gammaPoints(cv float64) (values, chances []float64) {
	const points = 3
	shape := 1 / (cv * cv)
	jacobi := mat.NewSymDense(points, nil)
	for i := range points {
		k := float64(i)
		jacobi.SetSym(i, i, (2*k+shape)/shape)
		if i > 0 {
			jacobi.SetSym(i-1, i, math.Sqrt(k*(k-1+shape))/shape)
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(jacobi, true) // it can't fail on a small, finite matrix
	eigen.VectorsTo(&vectors)
	for i := range points {
		chances = append(chances, math.Pow(vectors.At(0, i), 2))
	}
	return eigen.Values(nil), chances
}

func writeTreaty(j *jobText, indent string) {
	j.add("%streaty:", indent)
	j.remark(indent+"  type: excess_of_loss", "SET: the cover on offer")
	j.add("%s  principle: expected_value", indent)
	j.remark(fmt.Sprint(indent, "  loading: ", reinsurerLoading), "SET: the reinsurer's price over its expected payments")
}

func writeContagion(j *jobText, a fit.Arrivals, law jobSeverity) {
	j.add("\nclaims:\n  model: contagion")
	j.remark("  start: "+rounded(a.Parameter("level").Value, 6), "the intensity where the history starts")
	for _, parameter := range a.Parameters {
		j.estimate("  ", parameter, parameter.Name)
	}
	j.add("  # Each claim sets off %s ± %s more (the branching ratio).", rounded(a.BranchingRatio.Value, 2), rounded(a.BranchingRatio.StdError, 1))
	law.write(j, "  ", "")
}

func regimeNames(k int) []string {
	names := make([]string, k)
	for i := range names {
		names[i] = fmt.Sprint("level_", i+1)
		if k <= 3 {
			names[i] = []string{"calm", "normal", "busy"}[2*i/(k-1)]
		}
	}
	return names
}

func writeSharedLaw(j *jobText, regime int, law jobSeverity) {
	if regime == 0 {
		law.write(j, "      ", " &size")
	} else {
		j.remark("      severity: *size", "the same law in every regime")
	}
}

func writeRegimes(j *jobText, a fit.Arrivals, law jobSeverity) {
	k := len(a.Shares)
	j.add("\nclaims:\n  model: regimes")
	j.remark("  observed: false", "the regime is inferred from the claims")
	j.add("  regimes:")
	for i, name := range regimeNames(k) {
		j.add("    - name: %s", name)
		j.estimate("      ", a.Parameters[i], "intensity")
		writeSharedLaw(j, i, law)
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
	j.remark("  start: "+flow(sharesOf(a.Shares)), "the long-run shares, taken where the history starts")
}

func (r *Result) writeLines(j *jobText, b *book, solved bool) {
	j.add("\nclaims:\n  model: common_shock\n  lines:")
	for _, line := range b.lines {
		j.add("    - name: %s", quoted(lineName(line.sizes.Line)))
		r.jobLaw(line, solved).write(j, "      ", "")
		j.add("      premium:\n        principle: expected_value")
		j.remark(fmt.Sprint("        loading: ", grossLoading), "SET: your premium over the expected claims")
		if solved {
			writeTreaty(j, "      ")
		}
	}
	j.remark("  events:", "the amounts on the lines of one event are independent")
	for _, event := range r.Events {
		names := make([]string, len(event.Hits))
		for i, name := range event.Hits {
			names[i] = quoted(lineName(name))
		}
		j.add("    - hits: [%s]", strings.Join(names, ", "))
		j.estimate("      ", fit.Parameter{Estimate: event.Intensity}, "intensity")
	}
}
