# Brachetta and Ceci, on optimal excess-of-loss reinsurance for stochastic factor models, Figure 4.
# The retention falls as interest rises, and so does the gap between the two premium principles.
# In the report, see "Sweep".
version: 1
name: "Factor paper, Figure 4: the interest rate"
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
  interest: [-0.1, -0.075, -0.05, -0.025, 0, 0.025, 0.05, 0.075, 0.1]
  treaty.principle: [expected_value, variance]
simulation: {paths: 10_000}
