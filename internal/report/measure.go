package report

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/messages/result"
)

// measure is one of the figures that every strategy has.
type measure struct {
	key, level  string // as in the result
	label       string
	probability bool
	risk        bool // more of it is worse
	get         func(*result.Figures) aggregate.Estimate
}

var (
	valueMeasure = measure{key: "certainty_equivalent", label: "Certainty equivalent",
		get: func(f *result.Figures) aggregate.Estimate { return optional(f.CertaintyEquivalent) }}
	addedMeasure = measure{key: "value_added", label: "Value added",
		get: func(f *result.Figures) aggregate.Estimate { return optional(f.ValueAdded) }}
	capitalMeasure = measure{key: "required_capital", label: "Required capital", risk: true,
		get: func(f *result.Figures) aggregate.Estimate { return optional(f.RequiredCapital) }}
	meanMeasure = measure{key: "mean", label: "Expected final wealth",
		get: func(f *result.Figures) aggregate.Estimate { return f.Mean }}
	varianceMeasure = measure{key: "variance", label: "Variance", risk: true,
		get: func(f *result.Figures) aggregate.Estimate { return f.Variance }}
	ruinMeasure = measure{key: "ruin_probability", label: "Chance of ruin", probability: true, risk: true,
		get: func(f *result.Figures) aggregate.Estimate { return f.RuinProbability }}
	cededLossMeasure = measure{key: "ceded_loss", label: "Claims ceded",
		get: func(f *result.Figures) aggregate.Estimate { return f.CededLoss }}
	cededPremiumMeasure = measure{key: "ceded_premium", label: "Premium ceded",
		get: func(f *result.Figures) aggregate.Estimate { return f.CededPremium }}
)

func varMeasure(level string) measure {
	return measure{key: "var", level: level, label: "VaR " + levelName(level), risk: true,
		get: func(f *result.Figures) aggregate.Estimate { return atLevel(f.VaR, level) }}
}

func tvarMeasure(level string) measure {
	return measure{key: "tvar", level: level, label: "TVaR " + levelName(level), risk: true,
		get: func(f *result.Figures) aggregate.Estimate { return atLevel(f.TVaR, level) }}
}

func occurrenceMeasure(level string) measure {
	return measure{key: "occurrence", level: level, label: "Largest event " + levelName(level), risk: true,
		get: func(f *result.Figures) aggregate.Estimate { return atLevel(f.Occurrence, level) }}
}

// words is the measure's name within a sentence.
func (m measure) words() string {
	if m.level != "" {
		return m.label
	}
	return strings.ToLower(m.label)
}

// measuresOf lists the measures that apply to a strategy, in the order they are shown.
func measuresOf(f *result.Figures) []measure {
	var all []measure
	if f.CertaintyEquivalent.Applies {
		all = append(all, valueMeasure)
	}
	if f.ValueAdded.Applies {
		all = append(all, addedMeasure, capitalMeasure)
	}
	all = append(all, meanMeasure, varianceMeasure, ruinMeasure)
	for _, level := range levels(f) {
		all = append(all, varMeasure(level), tvarMeasure(level))
	}
	return append(all, cededLossMeasure, cededPremiumMeasure)
}

// inFull is undefined where there are no figures, as in a scenario that failed.
func (m measure) inFull(f *result.Figures) aggregate.Estimate {
	if f == nil {
		return aggregate.Undefined()
	}
	return m.get(f)
}

// of is the figure as people are shown it. Where no sampling is left in it, its error is the
// arithmetic's, and the ten digits that this supports would only distract.
func (m measure) of(f *result.Figures) aggregate.Estimate {
	e := m.inFull(f)
	if f == nil || m.probability || m.key == varianceMeasure.key {
		return e
	}
	controlled := m.key == meanMeasure.key && e.StdError < 1e-4*samplingError(f)
	if controlled || e.StdError < arithmeticError(f) || (unchanged(f) && math.Abs(e.Value) < decisive*e.StdError) {
		return exact(e)
	}
	if m.key == valueMeasure.key || (m.key == meanMeasure.key && e.StdError > negligible*math.Sqrt(math.Abs(f.Variance.Value))) {
		return e // these hold the capital, beside which any error is small
	}
	return settled(e)
}

// negligible is an error, as a part of its figure, that moves none of the digits shown. A transform's mostly is.
const negligible = 1e-5

// settled drops an error that is negligible.
func settled(e aggregate.Estimate) aggregate.Estimate {
	if e.StdError < negligible*math.Abs(e.Value) {
		e.StdError = 0
	}
	return e
}

// exact drops a figure's error, and with it a value that the error could account for.
func exact(e aggregate.Estimate) aggregate.Estimate {
	if math.Abs(e.Value) < decisive*e.StdError {
		return aggregate.Estimate{}
	}
	return aggregate.Estimate{Value: e.Value}
}

// arithmeticError is an error in money too small for any sample of these figures to give.
func arithmeticError(f *result.Figures) float64 {
	scale := math.Abs(f.CededPremium.Value) // the only one left when every claim is ceded
	if f.Variance.Defined() {
		spread := math.Sqrt(math.Abs(f.Variance.Value))
		level := math.Abs(f.Mean.Value)
		scale = max(scale, spread)
		if spread < 1e-12*level { // nothing is random
			scale = max(scale, level)
		}
	}
	return 1e-8 * scale
}

// unchanged reports whether the figures are the differences between two strategies that did the same
// on every path. The errors that the two share then cancel.
func unchanged(f *result.Figures) bool {
	moved := func(e aggregate.Estimate) bool { return e.Defined() && e.Value != 0 }
	all := slices.Concat([]aggregate.Estimate{f.Mean, f.Variance, f.CededLoss, f.CededPremium},
		slices.Collect(maps.Values(f.VaR)), slices.Collect(maps.Values(f.TVaR)))
	return !slices.ContainsFunc(all, moved)
}

// samplingError is the size of an error in money that does come from the sample.
func samplingError(f *result.Figures) (largest float64) {
	for level, e := range f.VaR {
		if tail := atLevel(f.TVaR, level); e.StdError < arithmeticError(f) && tail.Defined() {
			e = tail // where most paths have no claim, the VaR is exact too
		}
		if e.Defined() {
			largest = max(largest, e.StdError)
		}
	}
	return largest
}

func (m measure) text(e aggregate.Estimate) digits.Figure {
	if m.probability {
		return digits.Probability(e)
	}
	return digits.Estimate(e)
}

func (m measure) changeText(e aggregate.Estimate) digits.Figure {
	if m.probability {
		return digits.ProbabilityDifference(e)
	}
	return digits.Difference(e)
}

// change is the difference between two strategies' figures. Where both are only bounds, so little
// is known of it that a difference of 0 would mislead.
func (m measure) change(difference, from, to *result.Figures) aggregate.Estimate {
	bound := func(f *result.Figures) bool { return m.of(f).UpperBound > 0 || m.of(f).Value == 1 }
	if m.probability && bound(from) && bound(to) {
		return aggregate.Undefined()
	}
	return m.of(difference)
}

func optional(o result.Optional) aggregate.Estimate {
	if !o.Applies {
		return aggregate.Undefined()
	}
	return o.Estimate
}

func atLevel(byLevel map[string]aggregate.Estimate, level string) aggregate.Estimate {
	if e, ok := byLevel[level]; ok {
		return e
	}
	return aggregate.Undefined()
}

func figuresOf(strategy *result.Strategy) *result.Figures {
	if strategy == nil {
		return nil
	}
	return &strategy.Figures
}

// deviation is the square root of a variance, with its error to first order.
func deviation(variance aggregate.Estimate) aggregate.Estimate {
	if variance.Value <= 0 {
		return aggregate.Estimate{StdError: math.Sqrt(variance.StdError)}
	}
	root := math.Sqrt(variance.Value)
	return aggregate.Estimate{Value: root, StdError: variance.StdError / (2 * root)}
}

func size(e aggregate.Estimate) aggregate.Estimate {
	e.Value = math.Abs(e.Value)
	return e
}

// confidence is how many standard errors a 95% interval reaches on either side.
const confidence = 1.96

// decisive is how many standard errors apart two strategies must be for one to be called better.
// A report makes many such comparisons, and at two errors one in twenty would be false.
const decisive = 3

func interval(e aggregate.Estimate) (low, high float64) {
	return e.Value - confidence*e.StdError, e.Value + confidence*e.StdError
}

// clearSign is the sign of a figure, or 0 where its interval holds 0.
func clearSign(e aggregate.Estimate) int {
	switch low, high := interval(e); {
	case low > 0:
		return 1
	case high < 0:
		return -1
	}
	return 0
}
