# A new line of business, whose claim rate is constant but unknown. Each claim, and each quiet
# month, sharpens the estimate. The figures are illustrative; see docs/hidden-risk.md.
version: 1
name: An uncertain claim rate
horizon: 2      # years
capital: 15

claims:
  model: factor
  observed: false
  factor:
    start: {law: gamma, shape: 6, scale: 0.5}   # the prior: 3 claims a year, give or take 1.2
    drift: 0                                    # with neither of these, y never moves
    volatility: 0
  intensity: y
  severity: {law: exponential, mean: 1}

premium: {rate: 4}      # fixed for the two years, while the reinsurer reprices as claims come in
treaty: {type: quota_share, principle: expected_value, loading: 0.5}
objective: {type: exponential_utility, risk_aversion: 0.2}

compare:
  - {name: myopic, control: myopic}   # ignores that a claim raises the estimate for the rest of the horizon
