# Most settings at once. The claims in claims.csv are made up.
version: 1
horizon: 2
capital: 1_000
interest: 3%
claims:
  model: contagion
  start: 3
  level: 1.5
  decay: 3
  severity:
    law: mixture
    limit: 50
    parts:
      - {law: empirical, weight: 0.25}
      - {law: gamma, shape: 2, scale: 1/2, weight: 0.75}
  self_excitation: 0.2*z
  shocks: {intensity: 2, size: &unit {law: exponential, mean: 1}}
premium: {rate: 4 + lambda^2/3}
treaty: {type: layer, principle: expected_value, loading: 0.35, priced_at: lambda}
objective: {type: exponential_utility, risk_aversion: 0.3}
market: {drift: 0.05, volatility: 0.3}
history: {file: claims.csv, from: 2020-01-01, to: 2021-12-31}
compare:
  - {name: 007, control: {retention: 2 + t, cover: null}}
  - {name: bare, control: {retention: .inf, cover: 0}}
  - {name: cautious, control: {investment: 0}}
  - {name: signed, control: best}
  - name: tower
    layers:
      - {attachment: 1, cover: 4, reinstatements: [100%, 0.5], premium: 2}
      - {attachment: 5, cover: 5, reinstatements: [], aggregate_deductible: 1, loading: 0.2}
      - {attachment: 10, loading: 0.3}
scenarios:
  - name: small claims
    set: {claims.severity: *unit, market: null, compare.cautious: null}
  - name: shorter
    set: {history.from: 2021-01-01, compare.007.control.retention: null}
sweep:
  treaty.loading: [20%, 0.50]
  simulation.paths: [1e3, 2_000, 3000]
simulation:
  seed: 18446744073709551615
  precision: {at: strategies/optimal/tvar/0.995, relative: 0.002}
