# Brachetta and Ceci, on optimal excess-of-loss reinsurance for stochastic factor models, Figure 3.
# The retention rises with the reinsurer's loading. The two premium principles agree at 0 and then
# draw apart. In the report, see "Sweep".
version: 1
name: "Factor paper, Figure 3: the reinsurer's loading"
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
  treaty.loading: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
  treaty.principle: [expected_value, variance]
simulation: {paths: 10_000}
