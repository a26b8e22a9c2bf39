# Prometheus alert rules. docs/operating.md has the scrape configuration, whose job must be named "cedant".
# Every coordinator reports the whole cluster, so the rules take the maximum over instances.
groups:
  - name: cedant
    rules:
      - alert: CedantDown
        expr: max by (job) (up{job="cedant"}) == 0 or absent(up{job="cedant"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No coordinator answers, so no job or schedule is running.

      - alert: CedantUnhealthy
        expr: cedant_healthy == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} can't use NATS or its store. Its log says why."

      - alert: CedantNoWorkers
        expr: max by (job) (cedant_workers) == 0 and max by (job) (cedant_jobs{state=~"queued|running"}) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Jobs are waiting, and no worker is connected.

      - alert: CedantStalled
        # A shard of a very large job takes minutes, so half an hour without one is no accident.
        expr: >-
          sum by (job) (increase(cedant_shards_folded_total[5m])) == 0
          and max by (job) (cedant_jobs{state=~"queued|running"}) > 0
          and max by (job) (cedant_workers) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Jobs and workers are there, but no shard finishes. `coordinator status` says what they wait for.

      - alert: CedantScheduleFailed
        expr: max by (job, schedule) (cedant_schedule_last_outcome{outcome="failed"}) == 1
        labels: {severity: critical}
        annotations:
          summary: The last run of {{ $labels.schedule }} failed. `coordinator schedule list` says why.

      - alert: CedantConstraintsBroken
        expr: max by (job, schedule) (cedant_schedule_last_outcome{outcome="breach"}) == 1
        labels: {severity: warning}
        annotations:
          summary: In the last run of {{ $labels.schedule }}, no fixed strategy met the constraints.

      - alert: CedantScheduleOverdue
        expr: time() - max by (job, schedule) (cedant_schedule_next_run_timestamp_seconds) > 600
        labels: {severity: critical}
        annotations:
          summary: A run of {{ $labels.schedule }} is ten minutes overdue. `coordinator schedule list` says why.

      - alert: CedantScheduleSkipped
        expr: max by (job, schedule) (delta(cedant_schedule_slots_skipped[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.schedule }} skipped a slot, since its last run was still going."

      - alert: CedantNoticesUndelivered
        expr: max by (job) (cedant_notices_undelivered) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The address of --notify takes no notices. The coordinator's log says why.
