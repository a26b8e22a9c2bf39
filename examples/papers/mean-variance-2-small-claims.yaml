# Santacroce and Trivellato, on mean-variance reinsurance and investment under contagion, Figure 2.
# With a mean claim of 5, k(t) is positive and falls to 0, and so does the retained share; a higher
# threshold lowers the share. The base, at threshold 0, is a quota share. In the report, see "Scenarios".
version: 1
name: "Mean-variance paper, Figure 2: small claims"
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
scenarios:
  - {name: threshold 2, set: {treaty.threshold: 2}}
  - {name: threshold 4, set: {treaty.threshold: 4}}
  - {name: threshold 6, set: {treaty.threshold: 6}}
  - {name: threshold 8, set: {treaty.threshold: 8}}
  - {name: threshold 10, set: {treaty.threshold: 10}}
simulation: {paths: 10_000}
