# Santacroce and Trivellato, on mean-variance reinsurance and investment under contagion, Figure 1d.
# k changes sign twice over the threshold. The paper's text gives no parameters for this panel, so
# these are panel a's with the insurer's own loading cut to 0.1. In the report, see "k at the start".
version: 1
name: "Mean-variance paper, Figure 1d: two changes of sign"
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
premium: {principle: expected_value, loading: 0.1}
treaty: {type: shared_excess, threshold: 0, principle: expected_value, loading: 0.4}
objective: {type: mean_variance, risk_aversion: 0.05}
market: {drift: 0.05, volatility: 0.3}
sweep:
  treaty.threshold: [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7]
simulation: {paths: 10_000}
