# Brachetta and Ceci, on optimal excess-of-loss reinsurance for stochastic factor models, Figure 1.
# The optimal retention as time passes, under each premium principle. Only under the variance
# principle does it follow the factor. In the report, see "Scenarios".
version: 1
name: "Factor paper, Figure 1: the retention over time"
horizon: 5
capital: 1
interest: 0.05
claims:
  model: factor
  factor: {start: 1, drift: 0.3, volatility: 0.3}
  intensity: 0.1*exp(y/2)
  severity: {law: exponential, rate: exp(y)+1}
premium: {rate: 1}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.1}
objective: {type: exponential_utility, risk_aversion: 0.5}
scenarios:
  - {name: variance principle, set: {treaty.principle: variance}}
simulation: {paths: 10_000}
