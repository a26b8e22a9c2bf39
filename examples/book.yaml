# A whole book, in millions: small claims in bulk, large fires one by one, and storms that hit two lines.
# Every figure is made up, and the two event tables are simulated. docs/books.md explains the keys.
version: 1
name: A simulated book of four lines
horizon: 1
capital: 100

claims:
  model: portfolio
  lines:
    - name: small
      claims: {model: annual, total: {law: lognormal, mean: 90, cv: 0.08}}
      premium: {rate: 100}
    - name: fire
      claims:
        model: poisson
        intensity: 6
        mixing: {law: gamma, mean: 1, cv: 0.25}     # some years are worse than others
        severity: {law: lomax, shape: 2.5, scale: 6, limit: 120}
      premium: {rate: 32}
    - name: homes
      claims: {model: event_table, file: simulated-storms-homes.csv, catalogue: wind}
      premium: {rate: 19}
    - name: shops
      claims: {model: event_table, file: simulated-storms-shops.csv, catalogue: wind}
      premium: {rate: 6}
  dependence: {copula: gumbel, lines: [small, fire], theta: 1.3}

objective: {type: cost_of_capital, rate: 8%, measure: tvar, level: 0.995}

compare:
  - name: storms only
    programme:
      - &cat {name: cat, type: per_event, lines: [homes, shops], attachment: 30, cover: 300, rate_on_line: 2.5%, reinstatements: [100%]}
  - name: fires and storms
    programme:
      - {name: risk, type: per_claim, lines: [fire], attachment: 20, cover: 100, premium: 3.4, reinstatements: [0, 100%]}
      - *cat

scenarios:
  - {name: more storms, set: {claims.lines.homes.claims.rate_scale: 1.25}}    # shops too, as they share the catalogue

simulation: {paths: 500_000}
