package calibrate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/calibrate/splice"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/fit"
	"github.com/cedant-sim/cedant/sim/severity"
)

// jobSeverity is a job's law of claim sizes: small claims, a body and a tail, in that order, or some of them.
type jobSeverity struct {
	parts      []part
	body, tail int // indices; -1 for none
	limit      float64
	capped     bool
}

// part is one law of a jobSeverity.
type part struct {
	what         string
	weight       float64
	law          string
	parameters   []fit.Parameter
	bands        []splice.Band // of an empirical law
	fromHistory  bool          // the history's amounts are written in place of the bands
	above, below *float64
}

// severity gives the law of the claims that were fitted, together with any smaller ones.
func (s *Sizes) severity(small []float64) jobSeverity {
	law := jobSeverity{body: -1, tail: -1, limit: s.Limit, capped: s.Capped}
	all := float64(len(small) + len(s.Amounts))
	if len(small) > 0 {
		law.add(part{what: "the claims under --above, as they are", weight: float64(len(small)) / all, law: "empirical", bands: splice.Bands(small)})
	}
	chosen := s.Chosen()
	body := part{what: "the body", weight: float64(len(s.Amounts)) / all, law: chosen.Name, parameters: chosen.Parameters}
	if chosen.Spec.Above != nil {
		body.above = s.sample.Above
	}
	if !s.Spliced {
		body.what = "the fitted law"
		law.body = law.add(body)
		return law
	}
	tail := s.Splice.Tail
	if !s.ownBody {
		body = part{what: "the body: the claims as they are, in bands", weight: body.weight, law: "empirical", bands: s.Splice.Body()}
	}
	body.below = &tail.Threshold
	body.weight -= tail.Claims / all
	if int(tail.Claims) < len(s.Amounts) {
		law.body = law.add(body)
	}
	law.tail = law.add(tailPart(tail, fmt.Sprintf("the tail, fitted to the largest %.0f claims", tail.Claims), tail.Claims/all))
	return law
}

func tailPart(t splice.Tail, what string, weight float64) part {
	return part{what: what, weight: weight, law: "gpd", parameters: TailParameters(t)}
}

// TailParameters names them as a job does.
func TailParameters(t splice.Tail) []fit.Parameter {
	shapeError, scaleError := t.Errors()
	return []fit.Parameter{
		{Name: "shape", Estimate: aggregate.Estimate{Value: t.Shape, StdError: shapeError}},
		{Name: "scale", Estimate: aggregate.Estimate{Value: t.Scale, StdError: scaleError}},
		{Name: "location", Estimate: aggregate.Estimate{Value: t.Threshold}},
	}
}

func (l *jobSeverity) add(p part) (index int) {
	l.parts = append(l.parts, p)
	return len(l.parts) - 1
}

// path leads from the severity to a key of one part.
func (l jobSeverity) path(part int, key string) string {
	if len(l.parts) == 1 {
		return key
	}
	return fmt.Sprintf("parts.%d.%s", part, key)
}

func (l jobSeverity) spec() severity.Spec {
	spec := severity.Spec{Law: "mixture", Limit: new(formula.Number(l.limit))}
	for _, p := range l.parts {
		spec.Parts = append(spec.Parts, severity.Part{Weight: formula.Number(p.weight), Spec: p.spec()})
	}
	return spec
}

func (p part) spec() severity.Spec {
	values := map[string]float64{}
	for _, parameter := range p.parameters {
		values[parameter.Name] = parameter.Value
	}
	spec := severity.Fixed(p.law, values)
	for _, band := range p.bands {
		spec.Values = append(spec.Values, band.Mean)
		spec.Weights = append(spec.Weights, band.Claims)
	}
	if p.above != nil {
		spec.Above = new(formula.Number(*p.above))
	}
	if p.below != nil {
		spec.Below = new(formula.Number(*p.below))
	}
	return spec
}

// weightDigits keeps the mean count of each part well within its error.
const weightDigits = 6

// sharesOf rounds weights so that they add up to 1 as written.
func sharesOf(weights []float64) []float64 {
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	largest := slices.Index(weights, slices.Max(weights))
	shares := make([]float64, len(weights))
	shares[largest] = 1
	for i, weight := range weights {
		if i != largest {
			shares[i] = roundTo(weight/total, weightDigits)
			shares[largest] -= shares[i]
		}
	}
	shares[largest] = roundTo(shares[largest], 13)
	return shares
}

func (l jobSeverity) weights() (weights []float64) {
	for _, p := range l.parts {
		weights = append(weights, p.weight)
	}
	return weights
}

func (l jobSeverity) write(j *jobText, indent, anchor string) {
	j.add("%sseverity:%s", indent, anchor)
	indent += "  "
	switch {
	case l.limit == 0:
		j.remark(indent+"law: exponential", "SET: the file has no amounts")
		j.remark(indent+"mean: 1", "SET: so money is counted in mean claims")
		return
	case len(l.parts) == 1:
		j.add("%slaw: %s", indent, l.parts[0].law)
		l.parts[0].write(j, indent)
	default:
		j.add("%slaw: mixture\n%[1]sparts:", indent)
		for i, share := range sharesOf(l.weights()) {
			j.remark(indent+"  - law: "+l.parts[i].law, "%s", l.parts[i].what)
			j.add("%s    weight: %s", indent, exact(share))
			l.parts[i].write(j, indent+"    ")
		}
	}
	if l.capped {
		j.remark(indent+"limit: "+exact(l.limit), "where the file's claims are capped")
	} else {
		j.remark(indent+"limit: "+exact(l.limit), "SET: the largest possible claim, on which the price of cover hangs")
	}
}

func (p part) write(j *jobText, indent string) {
	for _, parameter := range p.parameters {
		j.estimate(indent, parameter, parameter.Name)
	}
	if p.above != nil {
		j.add("%sabove: %s", indent, exact(*p.above))
	}
	if p.below != nil {
		j.add("%sbelow: %s", indent, exact(*p.below))
	}
	if p.bands != nil && !p.fromHistory {
		spec := p.spec()
		j.list(indent, "values", spec.Values)
		j.list(indent, "weights", spec.Weights)
	}
}

// list writes numbers in brackets, on as many lines as they need.
func (j *jobText) list(indent, key string, numbers []float64) {
	const width = 110
	line := indent + key + ": ["
	for _, x := range numbers {
		if len(line)+len(exact(x)) > width {
			j.add("%s", strings.TrimRight(line, " "))
			line = indent + "  "
		}
		line += exact(x) + ", "
	}
	j.add("%s]", strings.TrimSuffix(line, ", "))
}
