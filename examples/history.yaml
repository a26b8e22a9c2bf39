# Let the past claims say which regime the portfolio is in, and buy cover to suit.
# The models are those that `coordinator fit --law lognormal` finds in simulated-claims.csv, rounded.
# The limit, the prices, the capital and the risk aversion are made up.
version: 1
name: A retention from a simulated claims history
horizon: 1
capital: 1_000_000

claims:
  model: regimes
  observed: false               # the insurer sees the claims, never the regime
  regimes:
    - name: calm
      intensity: 21.5
      severity: &size {law: lognormal, mu: 9.96, sigma: 0.88, limit: 1_000_000}
    - name: busy
      intensity: 68.7
      severity: *size
  switching:                    # rates per year, from the row's regime to the column's
    - [-0.39, 0.39]
    - [0.78, -0.78]
  start: [0.67, 0.33]           # the belief where the history starts

history:                        # the horizon starts where this ends, from the filtered belief
  file: simulated-claims.csv
  from: 2014-01-01
  to: 2025-12-31

premium: {rate: 2_200_000}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.3}
objective: {type: exponential_utility, risk_aversion: 0.000002}

compare:
  - {name: current, control: {retention: 250_000}}

simulation: {paths: 50_000}
