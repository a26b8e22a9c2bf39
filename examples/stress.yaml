# Is the present programme good, and how does it stand up to a worse year? The portfolio is
# illustrative: property claims with a heavy tail, in millions.
version: 1
name: Property programme under stress
horizon: 1      # years
interest: 3%
capital: 35

claims:
  model: poisson
  intensity: 40
  severity: {law: lomax, shape: 2.5, scale: 2, limit: 50}

premium: {rate: 65}     # a sum, so that a scenario's extra claims bring in no extra premium
treaty: {type: excess_of_loss, principle: expected_value, loading: 40%}
objective: {type: exponential_utility, risk_aversion: 0.06}

compare:
  - name: present
    layers:
      # 10 over 10 at a quoted premium, with two reinstatements: one free, one at full price.
      - {attachment: 10, cover: 10, premium: 3.6, reinstatements: [0, 1]}
      # 30 over 20, priced from its expected recoveries.
      - {attachment: 20, cover: 30, loading: 60%, reinstatements: [1]}
  - {name: best fixed, control: best}   # the best single retention for the whole year

scenarios:      # each runs on the same random numbers as the base
  - {name: 20% more claims, set: {claims.intensity: 48}}
  - {name: 10% inflation, set: {claims.severity.scale: 2.2}}
  - {name: heavier tail, set: {claims.severity.shape: 2.2}}
  - {name: hard market, set: {treaty.loading: 70%}}
  - {name: soft market, set: {treaty.loading: 25%}}

simulation: {paths: 300_000}
