version: 1
name: history
horizon: 1
capital: 30
claims:
  model: poisson
  intensity: 30
  severity: {law: empirical}
history: {file: claims.csv}
premium: {principle: expected_value, loading: 0.2}
simulation: {paths: 1000}
