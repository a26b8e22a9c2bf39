# Santacroce and Trivellato, on mean-variance reinsurance and investment under contagion, Figure 4.
# The value over the threshold at times 0, 2 and 4, and its difference from that of the base, which is
# excess of loss. In the report, see "The value at three times" and the chart after it.
version: 1
name: "Mean-variance paper, Figure 4: the best threshold"
horizon: 5
claims:
  model: contagion
  start: 3
  level: 1
  decay: 3
  severity: {law: exponential, mean: 5}
  self_excitation: {law: exponential, mean: 1}
  shocks:
    intensity: 2
    size: {law: exponential, mean: 1}
premium: {principle: expected_value, loading: 0.3}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.4}
objective: {type: mean_variance, risk_aversion: 0.05}
market: {drift: 0.05, volatility: 0.3}
sweep:
  treaty.type: [shared_excess]
  treaty.threshold: [0, 1, 2, 3, 4, 5, 6, 7, 7.5, 8, 8.5, 9, 9.5, 10, 11, 12, 13, 14, 16, 18, 20]
simulation: {paths: 10_000}
