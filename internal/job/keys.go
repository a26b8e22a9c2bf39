package job

import (
	"math"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// This file lists the keys of a job, beside those that each model has. The reader and the JSON Schema both work from it.

var jobKeys = setting.Keys{
	setting.Need("version", setting.NumberIn(setting.Span{Least: 1, Most: 1, Whole: true, Words: "1, the only version that this release reads"}), "The version of the job format: 1."),
	setting.May("name", setting.Label, "A label; by default, the file's name."),
	setting.Need("horizon", setting.NumberIn(setting.Positive), "The length of the plan, in years."),
	setting.May("capital", setting.NumberIn(setting.Finite), "Wealth at the start.").Or("0"),
	setting.May("interest", setting.NumberIn(setting.Finite), "The continuous interest rate a year, possibly negative.").Or("0"),
	setting.Need("claims", setting.Defined("claims"), "The claim process."),
	setting.May("premium", setting.Defined("premium"), "The gross premium. Under common_shock and portfolio each line has its own."),
	setting.May("treaty", setting.Defined("treaty"), "The cover on offer and its price. Under common_shock each line has its own."),
	setting.May("objective", setting.Defined("objective"), "What the insurer wants. Without it, strategies are only evaluated."),
	setting.May("market", setting.GroupOf(marketKeys), "A risky asset, which adds the control investment."),
	setting.May("compare", setting.ListOf(setting.GroupOf(comparisonKeys), 0, maxStrategies), "Strategies to evaluate beside optimal and none."),
	setting.May("constraints", setting.ListOf(setting.GroupOf(constraintKeys), 0, maxConstraints), "Bounds on figures, which the decision must meet."),
	setting.May("uncertainty", setting.GroupOf(uncertaintyKeys), "Doubt about the claims' parameters."),
	setting.May("hold_prices", setting.Boolean, "Whether scenarios pay the base's prices for their covers."),
	setting.May("caveats", setting.ListOf(setting.Label, 0, maxCaveats), "Sentences to show beside the decision."),
	setting.May("history", setting.GroupOf(historyKeys), "Past claims to filter."),
	setting.May("scenarios", setting.ListOf(setting.GroupOf(scenarioKeys), 0, maxVariants), "Variants of the job."),
	setting.May("sweep", setting.ByPath(setting.ListOf(setting.Anything, 1, maxVariants)), "Values for each setting: one more scenario for each combination."),
	setting.May("simulation", setting.GroupOf(simulationKeys), "How much to sample.").Or("{}"),
}

var marketKeys = setting.Keys{
	setting.Need("drift", setting.NumberIn(setting.Finite), "The asset's expected return a year."),
	setting.Need("volatility", setting.NumberIn(setting.Positive), "The asset's volatility a year."),
}

var simulationKeys = setting.Keys{
	setting.May("paths", setting.NumberIn(setting.WholeNumbers(2, maxPaths)), "Paths to play; with precision, the most to play.").Or("100000"),
	setting.May("seed", setting.NumberIn(setting.Span{Least: 0, Most: math.MaxUint64, Whole: true, Words: "a whole number from 0 to 2^64 - 1"}), "Fixes the random numbers.").Or("1"),
	setting.May("steps", setting.NumberIn(setting.WholeNumbers(1, maxSteps)), "Time steps per horizon, where a factor needs them.").Or("500"),
	setting.May("particles", setting.NumberIn(setting.WholeNumbers(minParticles, maxParticles)), "Particles of a filter that needs them.").Or("100000"),
	setting.May("levels", setting.ListOf(setting.NumberIn(setting.Fraction), 1, maxLevels), "The levels of VaR and TVaR.").Or("[0.95, 0.99, 0.995]"),
	setting.May("method", setting.OneOf("auto", "regression", "transform"), "The best method for the model; regression, as a check on the solver; or the transform, for figures without sampling.").Or("auto"),
	setting.May("occurrence", setting.Boolean, "Whether to give each strategy's largest event. By default every job does, but one that only studies a treaty on one line."),
	setting.May("rare_events", setting.Boolean, "Estimate a small ruin probability by a change of measure.").Or("false"),
	setting.May("every_claim", setting.Boolean, "Draw every claim of a large book, and never its small ones as a total."),
	setting.May("upper_bound", setting.Boolean, "Bound the optimum from above under any solver, as under a hidden state."),
	setting.May("precision", setting.GroupOf(precisionKeys), "Stop once a figure is precise enough."),
}

var precisionKeys = setting.Keys{
	setting.Need("at", setting.Label, "The figure, such as strategies/optimal/tvar/0.995."),
	setting.Need("relative", setting.NumberIn(setting.Fraction), "The standard error to reach, as a fraction of the figure."),
}

var historyKeys = setting.Keys{
	setting.Need("file", setting.Label, "The claims file, relative to the job."),
	setting.May("time", setting.Label, "The column of times; detected where left out."),
	setting.May("amount", setting.Label, "The column of amounts, or none; detected where left out."),
	setting.May("from", setting.Label, "The first day or year of the period; by default, that of the first claim."),
	setting.May("to", setting.Label, "The last day or year of the period; by default, that of the last claim."),
	setting.May("above", setting.NumberIn(setting.NotNegative), "Keep only the claims over this amount."),
	setting.May("date_order", setting.OneOf("day-first", "month-first"), "How to read a date such as 01/02/2024."),
	setting.May("decimal", setting.OneOf("point", "comma"), "The decimal mark."),
	setting.May("sheet", setting.Label, "The sheet of a workbook."),
	setting.May("id", setting.Label, "The column whose rows of one value are one claim; the last stands."),
	setting.May("limit", setting.NumberIn(setting.Positive), "The most that a claim costs, before indexing and after."),
	setting.May("years", setting.NumberIn(setting.Positive), "The length of the period, for a file without times."),
	setting.May("inflation", setting.NumberIn(setting.Finite), "A yearly rate that brings each claim to the middle of the horizon."),
	setting.May("index", setting.Defined("series"), "Prices by year, in place of inflation; the last is for the year being priced."),
	setting.May("exposure", setting.Defined("series"), "The size of the book by year; the last is for the year being priced."),
}

var scenarioKeys = setting.Keys{
	setting.Need("name", setting.Label, "The scenario's name in the result."),
	setting.Need("set", setting.ByPath(setting.Anything), "A new value for each setting, by its dotted path."),
}

var comparisonKeys = setting.Keys{
	setting.Need("name", setting.Label, "The strategy's name in the result."),
	setting.May("control", setting.Defined("control"), "Each control's value, or myopic, or best."),
	setting.May("programme", setting.ListOf(setting.Defined("cover"), 1, maxLayers), "The covers of a broker's slip."),
	setting.May("layers", setting.ListOf(setting.GroupOf(layerKeys), 1, maxLayers), "A programme of layers, each on the gross claim."),
}

var choices = setting.OneOf("myopic", "best")

var investmentKey = setting.May("investment", setting.FormulaIn(setting.Finite), "The money held in the market; by default, as the optimum holds.")

func controlKey(name string, control treaty.Control) setting.Key {
	if math.IsInf(control.Max, 1) {
		return setting.Need(name, setting.FormulaIn(setting.Unlimited), "An amount, or a formula in t and the state; null is unlimited.")
	}
	return setting.Need(name, setting.FormulaIn(setting.Span{Most: control.Max, Words: "from 0 to " + setting.Grouped(control.Max)}), "A share, or a formula in t and the state.")
}

// homeOf is the top-level group that alone has a key, or "".
func homeOf(name string) string {
	switch {
	case simulationKeys.Find(name) != nil:
		return "simulation"
	case name == "risk_aversion":
		return "objective"
	case name == models.By:
		return "claims"
	}
	return ""
}
