# How much of each fire loss should an insurer keep? The claims are fitted to the Danish fire losses
# of 1980 to 1990, in millions of kroner. The limit, the prices, the capital and the risk aversion
# are illustrative: change one here, or with --set, as in --set treaty.loading=50%.
version: 1
name: Danish fire losses, in millions of kroner
horizon: 1      # years
capital: 110

claims:
  model: poisson
  intensity: 197    # claims a year
  severity:
    law: mixture
    parts:
      # The body has the mean of the losses up to 10.5. The tail is what `coordinator fit` gives the 100 over that.
      - {weight: 0.954, law: pareto, shape: 1.275, minimum: 1, below: 10.5}
      - {weight: 0.046, law: gpd, shape: 0.474, scale: 7.58, location: 10.5}
    # No policy pays more than the limit; the largest loss on record is 263. Without a limit, going
    # uncovered has no finite value under this objective, and the worth of cover has no figure.
    limit: 300

# The insurer charges its expected claims plus 10%.
premium: {principle: expected_value, loading: 10%}
# The reinsurer pays what a claim costs above the retention, for its expected payments plus 30%.
treaty: {type: excess_of_loss, principle: expected_value, loading: 30%}
# A risk aversion is per unit of money. Its inverse, here 33 million, is a loss that starts to hurt.
objective: {type: exponential_utility, risk_aversion: 0.03}

compare:        # played on the same claims as the optimum and as no cover
  - {name: keep 3, control: {retention: 3}}

simulation: {paths: 1_000_000}
