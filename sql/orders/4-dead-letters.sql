CREATE TABLE unreadable_orders (
  record_key BYTES,
  record_value BYTES,
  headers MAP<STRING, BYTES> METADATA
) WITH (
  'connector' = 'kafka',
  'topic' = 'raw-orders.dlq',
  'key.format' = 'raw',
  'key.fields' = 'record_key',
  'value.format' = 'raw',
  'value.fields-include' = 'EXCEPT_KEY'
);

INSERT INTO unreadable_orders
SELECT record_key, record_value, MAP[
  'dlq.reason', CAST(fault AS BYTES),
  'dlq.topic', CAST(record_topic AS BYTES),
  'dlq.partition', CAST(CAST(record_partition AS STRING) AS BYTES),
  'dlq.offset', CAST(CAST(record_offset AS STRING) AS BYTES)]
FROM judged_orders
WHERE fault IS NOT NULL;

CREATE TABLE unreadable_jobs (
  record_key BYTES,
  record_value BYTES,
  headers MAP<STRING, BYTES> METADATA
) WITH (
  'connector' = 'kafka',
  'topic' = 'raw-jobs.dlq',
  'key.format' = 'raw',
  'key.fields' = 'record_key',
  'value.format' = 'raw',
  'value.fields-include' = 'EXCEPT_KEY'
);

INSERT INTO unreadable_jobs
SELECT record_key, record_value, MAP[
  'dlq.reason', CAST(fault AS BYTES),
  'dlq.topic', CAST(record_topic AS BYTES),
  'dlq.partition', CAST(CAST(record_partition AS STRING) AS BYTES),
  'dlq.offset', CAST(CAST(record_offset AS STRING) AS BYTES)]
FROM judged_jobs
WHERE fault IS NOT NULL;
