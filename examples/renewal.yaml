# A property renewal: the expiring programme, two alternatives from the broker, and a search for a
# better one. The portfolio and the quotes are illustrative, in millions.
version: 1
name: Property renewal, in millions
horizon: 1      # years
capital: 70

claims:
  model: poisson
  intensity: 20     # claims a year
  severity: {law: lomax, shape: 2.2, scale: 4, limit: 200}
premium: {rate: 90}     # after expenses

# The board holds capital for the average of its worst 1 year in 200, and pays 8% a year for it.
objective: {type: cost_of_capital, rate: 8%, measure: tvar, level: 0.995}
constraints:
  - {figure: ruin_probability, max: 0.5%}

compare:
  - name: expiring
    programme:
      - {name: first, type: per_claim, attachment: 10, cover: 10, rate_on_line: 72%, reinstatements: [0, 100%]}
      - {name: second, type: per_claim, attachment: 20, cover: 30, rate_on_line: 19%, share: 85%, reinstatements: [100%]}
  - name: quota share
    programme:
      - {name: quota, type: quota_share, share: 30%, commission: 10%}
      - {name: excess, type: per_claim, attachment: 20, cover: 120, rate_on_line: 5%, reinstatements: [100%]}
  - name: stop loss
    programme:
      - {name: stop, type: stop_loss, attachment: 120, cover: 150, rate_on_line: 4%}
  - name: restructured
    # A search: which layers to place, how much of each, and how high to go. Each is priced at its expected
    # recovery and a part of its standard deviation, which is near the quotes above.
    programme:
      - name: first
        type: per_claim
        attachment: 10
        cover: 10
        share: {choose: [0, 50%, 100%]}
        reinstatements: [0, 100%]
        principle: standard_deviation
        loading: 20%
      - name: second
        type: per_claim
        attachment: 20
        cover: 30
        share: {choose: [0, 50%, 70%, 85%, 100%]}
        reinstatements: [100%]
        principle: standard_deviation
        loading: 20%
      - name: third
        type: per_claim
        attachment: 50
        cover: {choose: [50, 100, 150]}
        share: {choose: [50%, 85%, 100%]}
        reinstatements: [100%]
        principle: standard_deviation
        loading: 20%

simulation: {paths: 200_000}
