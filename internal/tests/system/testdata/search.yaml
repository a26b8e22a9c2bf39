version: 1
name: search
horizon: 1
capital: 60
claims:
  model: poisson
  intensity: 20
  severity: {law: lomax, shape: 2.2, scale: 4, limit: 300}
premium: {rate: 90}
objective: {type: cost_of_capital, rate: 6%}
compare:
  - name: best
    programme:
      - {name: qs, type: quota_share, share: {choose: [0, 20%]}, commission: 20%}
      - {name: xl, type: per_claim, attachment: {from: 10, to: 105, step: 5}, cover: {from: 25, to: 250, step: 25}, loading: 0.4}
      - {name: stop, type: stop_loss, attachment: {from: 100, to: 200, step: 20}, cover: 50, loading: 1}
simulation: {paths: 200_000}
