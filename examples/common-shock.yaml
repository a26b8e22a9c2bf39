# Two lines of business that one event can hit together, after Gosio, Lari and Ravera.
# The paper has no numerical example, so these figures are illustrative.
version: 1
name: Motor and property with common shocks
horizon: 2      # years
capital: 15

claims:
  model: common_shock
  lines:        # each has its own claims, premium and treaty
    - name: motor
      severity: {law: exponential, mean: 1}
      premium: {principle: expected_value, loading: 0.3}
      # The paper's contract: a quota share, then excess of loss on what is left. Priced by
      # expected value, the best share is 1: the retention alone does the work.
      treaty: {type: quota_share_excess, principle: expected_value, loading: 0.4}
    - name: property
      severity: {law: gamma, shape: 2, scale: 1}
      premium: {principle: expected_value, loading: 0.45}
      treaty: {type: quota_share_excess, principle: expected_value, loading: 0.6}
  events:       # so many a year; each causes one claim on every line that it hits
    - {intensity: 3, hits: [motor]}
    - {intensity: 1, hits: [property]}
    - {intensity: 2, hits: [motor, property]}   # a storm

objective: {type: exponential_utility, risk_aversion: 0.3}

compare:
  # What each line would keep if it were bought for alone: log(1 + loading) / risk_aversion.
  # The optimum keeps less, as a claim on one line often comes with one on the other.
  - name: line by line
    control:
      motor.retained_share: 1
      motor.retention: 1.122
      property.retained_share: 1
      property.retention: 1.567

simulation: {paths: 200_000}
