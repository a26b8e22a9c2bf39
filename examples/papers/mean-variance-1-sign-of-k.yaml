# Santacroce and Trivellato, on mean-variance reinsurance and investment under contagion, Figure 1.
# The sign of k over the threshold, for the mean claims of panels a, b and c. With a mean of 5 it is
# always positive; with 18 and 30 it changes sign once, below and above a threshold of 8.
# In the report, see "k at the start".
version: 1
name: "Mean-variance paper, Figure 1: the sign of k"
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
treaty: {type: shared_excess, threshold: 0, principle: expected_value, loading: 0.4}
objective: {type: mean_variance, risk_aversion: 0.05}
market: {drift: 0.05, volatility: 0.3}
sweep:
  treaty.threshold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12]
  claims.severity.mean: [5, 18, 30]
simulation: {paths: 10_000}
