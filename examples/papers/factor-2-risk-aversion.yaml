# Brachetta and Ceci, on optimal excess-of-loss reinsurance for stochastic factor models, Figure 2.
# The retention falls as risk aversion rises, and the two premium principles draw together.
# In the report, see "Sweep".
version: 1
name: "Factor paper, Figure 2: risk aversion"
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
sweep:
  objective.risk_aversion: [0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1]
  treaty.principle: [expected_value, variance]
simulation: {paths: 10_000}
