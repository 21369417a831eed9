# yaml-language-server: $schema=../../schemas/job.schema.json
description: Joins rental orders with their moving jobs, and keeps figures for each kind of equipment

topics:
  raw-orders.dlq: &dead-letters
    config: { max.message.bytes: 8388608 }
  raw-jobs.dlq: *dead-letters
  order-details: &upserts
    config: { cleanup.policy: compact }
  order-details-flat: *upserts
  equipment-stats: *upserts

settings:
  # An order or a job that has not changed for this long is forgotten, and its next version counts as a new one.
  table.exec.state.ttl: 90 d
  # Needed for more than speed: without it, Flink 2.2 plans a ranking by several columns as if it never updated a row.
  table.exec.mini-batch.enabled: true
  table.exec.mini-batch.allow-latency: 1 s
  table.exec.mini-batch.size: 10000
  table.optimizer.agg-phase-strategy: ONE_PHASE
