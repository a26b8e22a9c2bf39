version: 1
name: particles
horizon: 1
capital: 30
claims:
  model: factor
  observed: false
  factor: {start: 0, drift: -y, volatility: 0.25}
  intensity: 30*exp(y)
  severity: {law: lognormal, mu: 0.8, sigma: 0.7}
history: {file: claims.csv}
premium: {rate: 110}
simulation: {paths: 2000, particles: 100_000}
