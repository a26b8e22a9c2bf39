# Brachetta and Ceci, on optimal reinsurance under partial information, section 5.3.
# The claims' law is known and their intensity is not. The insurer then keeps less than one who sees
# the regime would (Propositions 5.3 and 5.4). The paper gives no numbers, so these are made up.
# In the report, see "Optimal retention by the belief" and "Scenarios".
version: 1
name: "Partial-information paper, section 5.3: what not knowing costs"
horizon: 2
capital: 5
interest: 0.05
claims:
  model: regimes
  observed: false
  regimes:
    - {name: calm, intensity: 2, severity: {law: exponential, mean: 1}}
    - {name: storm, intensity: 8, severity: {law: exponential, mean: 1}}
  switching: [[-0.25, 0.25], [0.5, -0.5]]
  start: [0.6, 0.4]
premium: {principle: expected_value, loading: 0.05}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.5}
objective: {type: exponential_utility, risk_aversion: 0.4}
compare:
  # Under full information the optimum is the same in both regimes, so anyone can follow it.
  # It ignores what a claim says about the regime, as myopic does.
  - {name: full information, control: myopic}
scenarios:
  - {name: regime seen, set: {claims.observed: true}}
  - {name: quota share, set: {treaty.type: quota_share}}
  - {name: quota share by variance, set: {treaty.type: quota_share, treaty.principle: variance, treaty.loading: 0.25}}
  # The propositions need a claim to be bad news. Where a storm is good business, they reverse.
  - {name: profitable storms, set: {premium.loading: 0.45}}
simulation: {paths: 100_000}
