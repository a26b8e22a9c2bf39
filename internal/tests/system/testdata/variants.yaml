version: 1
name: variants
horizon: 1
capital: 30
claims:
  model: poisson
  intensity: 200
  severity: {law: lognormal, mu: 0, sigma: 1, limit: 100}
premium: {principle: expected_value, loading: 0.2}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.4}
objective: {type: exponential_utility, risk_aversion: 0.02}
simulation: {paths: 300_000}
sweep: {treaty.loading: [0.3, 0.5]}
