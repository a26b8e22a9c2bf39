package job

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

// This file lists every key of a job. The reader and the JSON Schema both work from it.

var jobKeys = keys{
	need("version", numberIn(span{1, 1, true, "1, the only version that this release reads"}), "The version of the job format: 1."),
	may("name", label, "A label; by default, the file's name."),
	need("horizon", numberIn(positive), "The length of the plan, in years."),
	may("capital", numberIn(finite), "Wealth at the start.").or("0"),
	may("interest", numberIn(finite), "The continuous interest rate a year, possibly negative.").or("0"),
	need("claims", named("claims"), "The claim process."),
	may("premium", named("premium"), "The gross premium. Under common_shock each line has its own."),
	may("treaty", named("treaty"), "The cover on offer and its price. Under common_shock each line has its own."),
	may("objective", group(objectiveKeys), "What the insurer wants. Without it, strategies are only evaluated."),
	may("market", group(marketKeys), "A risky asset, which adds the control investment."),
	may("compare", listOf(group(comparisonKeys), 0, maxStrategies), "Strategies to evaluate beside optimal and none."),
	may("history", group(historyKeys), "Past claims to filter."),
	may("scenarios", listOf(group(scenarioKeys), 0, maxVariants), "Variants of the job."),
	may("sweep", byPath(listOf(anything, 1, maxVariants)), "Values for each setting: one more scenario for each combination."),
	may("simulation", group(simulationKeys), "How much to sample.").or("{}"),
}

var objectiveKeys = keys{
	need("type", oneOf(string(strategy.ExponentialUtility), string(strategy.MeanVariance)), "The criterion."),
	need("risk_aversion", numberIn(positive), "The aversion to risk, per unit of money."),
}

var marketKeys = keys{
	need("drift", numberIn(finite), "The asset's expected return a year."),
	need("volatility", numberIn(positive), "The asset's volatility a year."),
}

var simulationKeys = keys{
	may("paths", numberIn(wholeNumbers(2, maxPaths)), "Paths to play; with precision, the most to play.").or("100000"),
	may("seed", numberIn(span{0, math.MaxUint64, true, "a whole number from 0 to 2^64 - 1"}), "Fixes the random numbers.").or("1"),
	may("steps", numberIn(wholeNumbers(1, maxSteps)), "Time steps per horizon, where a factor needs them.").or("500"),
	may("particles", numberIn(wholeNumbers(minParticles, maxParticles)), "Particles of a filter that needs them.").or("100000"),
	may("levels", listOf(numberIn(fraction), 1, maxLevels), "The levels of VaR and TVaR.").or("[0.95, 0.99, 0.995]"),
	may("method", oneOf("auto", "regression"), "The solver: the best for the model, or regression as a check.").or("auto"),
	may("rare_events", truth, "Estimate a small ruin probability by a change of measure.").or("false"),
	may("precision", group(precisionKeys), "Stop once a figure is precise enough."),
}

var precisionKeys = keys{
	need("at", label, "The figure, such as strategies/optimal/tvar/0.995."),
	need("relative", numberIn(fraction), "The standard error to reach, as a fraction of the figure."),
}

var historyKeys = keys{
	need("file", label, "The claims file, relative to the job."),
	may("time", label, "The column of times; detected where left out."),
	may("amount", label, "The column of amounts, or none; detected where left out."),
	may("from", label, "The first day or year of the period; by default, that of the first claim."),
	may("to", label, "The last day or year of the period; by default, that of the last claim."),
	may("above", numberIn(notNegative), "Keep only the claims over this amount."),
	may("date_order", oneOf("day-first", "month-first"), "How to read a date such as 01/02/2024."),
	may("decimal", oneOf("point", "comma"), "The decimal mark."),
	may("sheet", label, "The sheet of a workbook."),
}

var scenarioKeys = keys{
	need("name", label, "The scenario's name in the result."),
	need("set", byPath(anything), "A new value for each setting, by its dotted path."),
}

var comparisonKeys = keys{
	need("name", label, "The strategy's name in the result."),
	may("control", named("control"), "Each control's value, or myopic, or best."),
	may("layers", listOf(group(layerKeys), 1, maxLayers), "A programme of layers, each on the gross claim."),
}

var choices = oneOf("myopic", "best")

var investmentKey = may("investment", formulaIn(finite), "The money held in the market; by default, as the optimum holds.")

func controlKey(name string, control treaty.Control) key {
	if math.IsInf(control.Max, 1) {
		return need(name, formulaIn(unlimited), "An amount, or a formula in t; null is unlimited.")
	}
	return need(name, formulaIn(span{most: control.Max, words: "from 0 to " + grouped(control.Max)}), "A share, or a formula in t.")
}

var layerKeys = keys{
	need("attachment", numberIn(notNegative), "The part of each claim that lies below the layer."),
	may("cover", numberIn(unlimited), "The layer's width; unlimited where left out."),
	may("aggregate_deductible", numberIn(notNegative), "The total of the layer's claims that the insurer keeps.").or("0"),
	may("reinstatements", listOf(numberIn(notNegative), 0, maxReinstatements),
		"The price of each, as a fraction of the premium. Left out, they are free and unlimited."),
	may("premium", numberIn(notNegative), "Paid at the start. Give this or loading."),
	may("loading", numberIn(loadings), "Sets expected premiums to (1 + loading) times expected recoveries."),
}

var principles = oneOf(string(sim.ExpectedValue), string(sim.Variance))

var premiumKeys = keys{
	may("rate", formulaIn(notNegative), "Income a year. Give this, or principle and loading."),
	may("principle", principles, "How the premium follows from the claims."),
	may("loading", formulaIn(loadings), "The principle's loading."),
}

var treaties = func() family {
	all := family{by: "type", doc: "The kind of cover."}
	for _, kind := range treaty.Kinds() {
		var own keys
		for _, term := range kind.Terms {
			own = append(own, key{name: term.Name, shape: numberIn(spanOf(term.Rule)), required: !term.Optional, doc: "A term of the treaty."})
		}
		all.add(kind.Name, append(own,
			need("principle", principles, "How the reinsurer prices."),
			may("priced_at", formulaIn(notNegative), "Under contagion, the intensity at which the reinsurer prices; by default, lambda."),
			need("loading", formulaIn(loadings), "The reinsurer's loading.")))
	}
	return all
}()

var (
	severityKey  = need("severity", named("law"), "The law of a claim's size.")
	intensityKey = need("intensity", formulaIn(notNegative), "Expected claims a year.")
	observedKey  = may("observed", truth, "Whether the insurer sees the state, or only the claims.").or("true")
)

var models = func() family {
	all := family{by: "model", doc: "The kind of claim process."}
	all.add(sim.Poisson{}.Model(), keys{intensityKey, severityKey})
	all.add(sim.Factor{}.Model(), keys{
		need("factor", group(factorKeys), "The process y that drives the claims."), intensityKey, severityKey, observedKey,
	})
	all.add(sim.Regimes{}.Model(), keys{
		need("regimes", listOf(group(regimeKeys), 1, maxRegimes), "The states of the risk."),
		need("switching", listOf(listOf(numberIn(finite), 1, maxRegimes), 1, maxRegimes),
			"The generator: the rate a year from each row's regime to each column's. Rows sum to 0."),
		need("start", listOf(numberIn(probability), 1, maxRegimes), "The probability of each regime at the start."),
		observedKey,
	})
	all.add(sim.Contagion{}.Model(), keys{
		need("start", numberIn(notNegative), "The intensity at the start."),
		need("level", numberIn(notNegative), "The intensity that it decays to."),
		need("decay", numberIn(positive), "The rate of that decay, a year."),
		severityKey,
		need("self_excitation", orLaw(formulaIn(notNegative)), "The intensity's jump at a claim: a number, a law or a formula of the claim z."),
		may("shocks", group(jumpKeys), "Jumps of the intensity that come from outside."),
	})
	all.add(sim.CommonShock{}.Model(), keys{
		need("lines", listOf(group(lineKeys), 1, maxLines), "The lines of business."),
		need("events", listOf(group(eventKeys), 1, maxEvents), "The kinds of event, each of which hits some lines."),
	})
	return all
}()

var factorKeys = keys{
	need("start", orLaw(numberIn(finite)), "y at the start: a number or a law."),
	need("drift", formulaIn(finite), "The drift of y, a year."),
	need("volatility", formulaIn(notNegative), "The volatility of y, a year."),
	may("jumps", group(jumpKeys), "Jumps of y."),
}

var jumpKeys = keys{
	need("intensity", formulaIn(notNegative), "Expected jumps a year."),
	need("size", named("law"), "The law of a jump's size."),
}

var regimeKeys = keys{need("name", label, "The regime's name."), intensityKey, severityKey}

var lineKeys = keys{
	need("name", label, "The line's name."),
	severityKey,
	need("premium", named("premium"), "The line's gross premium."),
	may("treaty", named("treaty"), "The cover on offer for the line."),
}

var eventKeys = keys{
	need("intensity", numberIn(notNegative), "Expected events a year."),
	need("hits", listOf(label, 1, maxLines), "The lines on which each event causes a claim."),
}

var (
	lawKinds = severity.Kinds()
	laws     = lawFamily()
	parts    = lawFamily(need("weight", formulaIn(notNegative), "The part's share of the mixture."))
)

func lawFamily(extra ...key) family {
	all := family{by: "law", doc: "The family of the law."}
	for _, kind := range lawKinds {
		var own keys
		for _, p := range kind.Parameters {
			own = append(own, key{
				name: p.Name, shape: formulaIn(spanOf(p.Rule)), required: !p.Optional && p.Alternative == "",
				doc: "A parameter of the " + kind.Name + " law: " + p.Rule.String() + ".",
			})
		}
		if kind.TakesValues {
			own = append(own, may("values", listOf(numberIn(finite), 1, maxValues), "Equally likely values; by default, the history's amounts."))
		}
		if kind.TakesParts {
			own = append(own, need("parts", listOf(named("part"), 1, maxParts), "The laws to mix, each with a weight."))
		}
		all.add(kind.Name, slices.Concat(own, extra, keys{
			may("above", formulaIn(finite), "Conditions the law on values above this."),
			may("below", formulaIn(finite), "Conditions the law on values below this."),
			may("limit", formulaIn(finite), "Caps each value at this."),
		}))
	}
	return all
}
