# Reinsurance and investment by mean and variance, at the parameters of Santacroce and Trivellato's
# numerical examples. "optimal" is the time-consistent equilibrium.
version: 1
name: Mean-variance with contagion
horizon: 5      # years
capital: 60     # not in the paper: it adds to the value, and leaves the strategy as it is

claims:
  model: contagion
  start: 3      # claims a year, now
  level: 1
  decay: 3
  severity: {law: exponential, mean: 5}
  self_excitation: {law: exponential, mean: 1}   # the intensity's jump at a claim, whatever its size
  shocks:
    intensity: 2
    size: {law: exponential, mean: 1}

premium: {principle: expected_value, loading: 0.3}
# The paper's contract: keep each claim up to the threshold, and a chosen share of the rest.
treaty: {type: shared_excess, threshold: 4, principle: expected_value, loading: 0.4}
market: {drift: 5%, volatility: 30%}
objective: {type: mean_variance, risk_aversion: 0.05}   # the mean, less 0.05/2 times the variance

compare:
  # An equilibrium is no optimum: an insurer who can commit to one contract does a little better.
  - {name: best fixed contract, control: best}

scenarios:
  - {name: quota share, set: {treaty.threshold: 0}}
  - {name: best threshold, set: {treaty.threshold: 8.92}}

simulation: {paths: 200_000}
