# Calm and stormy spells that the insurer can't see, and must infer from its claims.
# The figures are illustrative. docs/hidden-risk.md goes through the result.
version: 1
name: A hidden storm regime
horizon: 2      # years
capital: 10
interest: 3%

claims:
  model: regimes
  observed: false       # strategies and prices follow the belief, never the true regime
  regimes:              # a storm shows in both the number of claims and their size
    - {name: calm, intensity: 2, severity: {law: exponential, mean: 0.8}}
    - {name: storm, intensity: 5, severity: {law: exponential, mean: 1.3}}
  switching:            # rates a year: a calm lasts two years on average, and a storm eight months
    - [-0.5, 0.5]
    - [1.5, -1.5]
  start: [0.7, 0.3]     # today's belief; add a `history` to have past claims update it

# A flat premium makes each claim bad news: a storm is likelier, and income is no higher.
premium: {rate: 4}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.6}
objective: {type: exponential_utility, risk_aversion: 0.3}

compare:
  # It ignores what a claim says about later ones, so its gap to `optimal` is what that news is worth.
  - {name: myopic, control: myopic}

simulation: {paths: 200_000}
