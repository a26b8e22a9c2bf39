# Table 1 of Brachetta and Ceci's paper on optimal excess-of-loss reinsurance for stochastic factor
# models. One observed factor y drives both how often claims come and how large they are.
# examples/papers has a job for each of the paper's figures.
version: 1
name: The factor paper's Table 1
horizon: 5      # years
capital: 1
interest: 5%    # continuous

claims:
  model: factor
  factor: {start: 1, drift: 0.3, volatility: 0.3}   # dY = 0.3 dt + 0.3 dW
  intensity: 0.1*exp(y/2)                           # claims a year: a formula in y and t
  severity: {law: exponential, rate: exp(y)+1}      # claims shrink as y grows

# At these prices, reinsuring everything costs less than the premium brings in. The run warns of
# that free lunch, which the paper's example has too.
premium: {rate: 1}    # a year
# Try --set treaty.principle=variance: then the retention follows the factor as well as the time.
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.1}
objective: {type: exponential_utility, risk_aversion: 0.5}

simulation:
  paths: 200_000
  steps: 500    # of the factor, over the horizon
