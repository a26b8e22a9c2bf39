# Claims that come in clusters, after Ceci's slides on jump clusters.
# The slides have no numerical example, so these figures are illustrative.
version: 1
name: Clustered claims
horizon: 2      # years
capital: 10
interest: 3%

claims:
  model: contagion
  start: 3      # claims a year, now
  level: 1.5    # the intensity falls back to this ...
  decay: 3      # ... at this rate a year
  severity: {law: exponential, mean: 1}
  self_excitation: 0.8*z    # a claim of size z raises the intensity by this much
  shocks:                   # so do outside events, which are not claims themselves
    intensity: 2
    size: {law: exponential, mean: 1}

# A flat premium makes each claim bad news: it foretells more claims, and no more income.
# With {principle: expected_value, loading: 0.33} a claim becomes good news, and the retention rises.
premium: {rate: 4}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.6}
objective: {type: exponential_utility, risk_aversion: 0.3}

compare:
  - {name: ignoring clusters, control: myopic}
  - {name: best fixed contract, control: best}

simulation: {paths: 200_000}
