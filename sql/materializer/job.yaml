# yaml-language-server: $schema=../../schemas/job.schema.json
description: Keeps the lifestream tables equal to what the set of events in events.raw says

topics:
  # The tables can be rebuilt only from events that are still there.
  events.raw: { partitions: 3, retention: forever }
  events.raw.dlq:
    config: { max.message.bytes: 8388608 }

settings:
  # A row that changes many times in a second is written once.
  table.exec.mini-batch.enabled: true
  table.exec.mini-batch.allow-latency: 1 s
  table.exec.mini-batch.size: 10000
  table.optimizer.agg-phase-strategy: ONE_PHASE
  # Each query is grouped by its table's key, so its changes are in order already.
  table.exec.sink.upsert-materialize: NONE
