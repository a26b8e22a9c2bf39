version: 1
name: stress
horizon: 1
capital: 300
claims:
  model: poisson
  intensity: 4000
  severity: {law: lognormal, mu: 0, sigma: 1, limit: 100}
premium: {principle: expected_value, loading: 0.2}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.4}
compare: [{name: fixed, control: {retention: 10}}, {name: higher, control: {retention: 20}}]
simulation: {every_claim: true, paths: 1_000_000_000}
