# Brachetta and Ceci, on optimal excess-of-loss reinsurance for stochastic factor models, Figure 6.
# The value function v(0, x, y) under the variance principle: against the capital x, with a curve for
# each start y of the factor. In the report, see "The value function as expected disutility".
version: 1
name: "Factor paper, Figure 6: the value function"
horizon: 5
capital: 1
interest: 0.05
claims:
  model: factor
  factor: {start: 1, drift: 0.3, volatility: 0.3}
  intensity: 0.1*exp(y/2)
  severity: {law: exponential, rate: exp(y)+1}
premium: {rate: 1}
treaty: {type: excess_of_loss, principle: variance, loading: 0.1}
objective: {type: exponential_utility, risk_aversion: 0.5}
sweep:
  capital: [0, 0.5, 1, 1.5, 2, 3, 4, 5]
  claims.factor.start: [-2, 1, 4]
simulation: {paths: 10_000}
