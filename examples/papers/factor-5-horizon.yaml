# Brachetta and Ceci, on optimal excess-of-loss reinsurance for stochastic factor models, Figure 5.
# A longer horizon raises the retention where interest is negative, and lowers it where interest is
# positive. In the report, see "Sweep".
version: 1
name: "Factor paper, Figure 5: the horizon"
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
  horizon: [1, 2, 4, 6, 8, 10]
  interest: [-0.05, 0.05]
  treaty.principle: [expected_value, variance]
simulation: {paths: 10_000}
