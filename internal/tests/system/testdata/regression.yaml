version: 1
name: regression
horizon: 2
capital: 5
interest: 0.03
claims:
  model: contagion
  start: 3
  level: 1.5
  decay: 3
  severity: {law: exponential, mean: 1}
  self_excitation: 0.8*z
  shocks:
    intensity: 2
    size: {law: exponential, mean: 1}
premium: {rate: 4}
treaty: {type: quota_share, principle: expected_value, loading: 0.6}
objective: {type: exponential_utility, risk_aversion: 0.3}
simulation: {paths: 20_000, method: regression}
