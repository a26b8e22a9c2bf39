# Santacroce and Trivellato, on mean-variance reinsurance and investment under contagion, Figure 3.
# With a mean claim of 18, k(t) is negative and rising at low thresholds, 0 at one threshold, and
# positive and falling above it. The base, at threshold 0, is a quota share. In the report, see "Scenarios".
version: 1
name: "Mean-variance paper, Figure 3: large claims"
horizon: 5
claims:
  model: contagion
  start: 3
  level: 1
  decay: 3
  severity: {law: exponential, mean: 18}
  self_excitation: {law: exponential, mean: 1}
  shocks:
    intensity: 2
    size: {law: exponential, mean: 1}
premium: {principle: expected_value, loading: 0.3}
treaty: {type: shared_excess, threshold: 0, principle: expected_value, loading: 0.4}
objective: {type: mean_variance, risk_aversion: 0.05}
market: {drift: 0.05, volatility: 0.3}
scenarios:
  - {name: threshold 1, set: {treaty.threshold: 1}}
  - {name: threshold 1.74, set: {treaty.threshold: 1.74}}
  - {name: threshold 4, set: {treaty.threshold: 4}}
  - {name: threshold 6, set: {treaty.threshold: 6}}
  - {name: threshold 8, set: {treaty.threshold: 8}}
simulation: {paths: 10_000}
