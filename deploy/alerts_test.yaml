# promtool test rules deploy/alerts_test.yaml
rule_files: [alerts.yaml]
tests:
  - name: a standby keeps the service up
    interval: 1m
    input_series:
      - {series: 'up{job="cedant", instance="a"}', values: 0x60}
      - {series: 'up{job="cedant", instance="b"}', values: 1x20 0x40}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="CedantDown"}', value: 1}

  - name: nothing is scraped
    interval: 1m
    input_series:
      - {series: 'up{job="other"}', values: 1x60}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="CedantDown"}', value: 1}

  - name: the store and the webhook go bad
    interval: 1m
    input_series:
      - {series: 'up{job="cedant", instance="a"}', values: 1x60}
      - {series: 'cedant_healthy{job="cedant", instance="a"}', values: 1x10 0x50}
      - {series: 'cedant_notices_undelivered{job="cedant", instance="a"}', values: 0x10 1x50}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 12m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="CedantUnhealthy"}', value: 1}
          - {labels: '{alertname="CedantNoticesUndelivered"}', value: 1}

  - name: an empty fleet matters only with work
    interval: 1m
    input_series:
      - {series: 'up{job="cedant", instance="a"}', values: 1x60}
      - {series: 'cedant_workers{job="cedant", instance="a"}', values: 0x60}
      - {series: 'cedant_jobs{job="cedant", instance="a", state="queued"}', values: 0x20 1x40}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="CedantNoWorkers"}', value: 1}

  - name: shards stop finishing
    interval: 1m
    input_series:
      - {series: 'up{job="cedant", instance="a"}', values: 1x60}
      - {series: 'cedant_workers{job="cedant", instance="a"}', values: 2x60}
      - {series: 'cedant_jobs{job="cedant", instance="a", state="running"}', values: 1x60}
      - {series: 'cedant_shards_folded_total{job="cedant", instance="a"}', values: 0+5x20 100x40}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 45m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="CedantStalled"}', value: 1}

  - name: a night fails, the next breaks its constraints, and two coordinators make one alert
    interval: 1m
    input_series:
      - {series: 'up{job="cedant", instance="a"}', values: 1x60}
      - {series: 'cedant_schedule_last_outcome{job="cedant", instance="a", schedule="n", outcome="failed"}', values: 0x10 1x10 0x40}
      - {series: 'cedant_schedule_last_outcome{job="cedant", instance="b", schedule="n", outcome="failed"}', values: 0x10 1x10 0x40}
      - {series: 'cedant_schedule_last_outcome{job="cedant", instance="a", schedule="n", outcome="breach"}', values: 0x21 1x40}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="CedantScheduleFailed"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="CedantConstraintsBroken"}', value: 1}

  - name: a slot is never taken, or is skipped
    interval: 1m
    input_series:
      - {series: 'up{job="cedant", instance="a"}', values: 1x60}
      - {series: 'cedant_schedule_next_run_timestamp_seconds{job="cedant", instance="a", schedule="n"}', values: 600x60}
      - {series: 'cedant_schedule_slots_skipped{job="cedant", instance="a", schedule="n"}', values: 4x30 5x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - {labels: '{alertname="CedantScheduleOverdue"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="CedantScheduleOverdue"}', value: 1}
          - {labels: '{alertname="CedantScheduleSkipped"}', value: 1}
