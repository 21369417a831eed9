CREATE TABLE raw_orders (
  OrderId BIGINT,
  Status STRING,
  Equipment ARRAY<ROW<ModelCode STRING, Rate STRING>>,
  TotalPaid DECIMAL(10, 2),
  Type STRING,
  Coverage STRING,
  Itinerary ROW<PickupDate TIMESTAMP_LTZ(3), DropoffDate TIMESTAMP_LTZ(3), PickupLocation STRING, DropoffLocation STRING>,
  OrderType STRING,
  AssociatedContractId BIGINT,
  problem STRING METADATA FROM 'value.problem' VIRTUAL,
  record_value BYTES METADATA FROM 'value.bytes' VIRTUAL,
  record_key BYTES,
  record_time TIMESTAMP_LTZ(3) METADATA FROM 'timestamp' VIRTUAL,
  record_topic STRING METADATA FROM 'topic' VIRTUAL,
  record_partition INT METADATA FROM 'partition' VIRTUAL,
  record_offset BIGINT METADATA FROM 'offset' VIRTUAL
) WITH (
  'connector' = 'kafka',
  'topic' = 'raw-orders',
  'key.format' = 'raw',
  'key.fields' = 'record_key',
  'value.fields-include' = 'EXCEPT_KEY',
  'value.format' = 'checked-json'
);

CREATE TABLE raw_jobs (
  job_id BIGINT,
  order_id BIGINT,
  job_type STRING,
  job_status STRING,
  rate_service_provider STRING,
  total_paid DECIMAL(10, 2),
  job_date_start STRING,
  job_completed_date STRING,
  job_entered_date STRING,
  job_last_modified_date STRING,
  service_provider_name STRING,
  problem STRING METADATA FROM 'value.problem' VIRTUAL,
  record_value BYTES METADATA FROM 'value.bytes' VIRTUAL,
  record_key BYTES,
  record_time TIMESTAMP_LTZ(3) METADATA FROM 'timestamp' VIRTUAL,
  record_topic STRING METADATA FROM 'topic' VIRTUAL,
  record_partition INT METADATA FROM 'partition' VIRTUAL,
  record_offset BIGINT METADATA FROM 'offset' VIRTUAL
) WITH (
  'connector' = 'kafka',
  'topic' = 'raw-jobs',
  'key.format' = 'raw',
  'key.fields' = 'record_key',
  'value.fields-include' = 'EXCEPT_KEY',
  'value.format' = 'checked-json'
);

CREATE VIEW judged_orders AS
SELECT *, IFNULL(problem, CASE WHEN OrderId IS NULL THEN 'no OrderId' END) AS fault FROM raw_orders;

CREATE VIEW judged_jobs AS
SELECT *, IFNULL(problem, CASE WHEN job_id IS NULL THEN 'no job_id' WHEN order_id IS NULL THEN 'no order_id' END) AS fault
FROM raw_jobs;

-- The later of two versions is the one whose Kafka record is, so reading the topics again gives the same result.
CREATE VIEW orders AS
SELECT OrderId, Status, Equipment, TotalPaid, Type, Coverage, Itinerary, OrderType, AssociatedContractId
FROM (
  SELECT *, ROW_NUMBER() OVER (
    PARTITION BY OrderId ORDER BY record_time DESC, record_partition DESC, record_offset DESC) AS recency
  FROM judged_orders WHERE fault IS NULL)
WHERE recency = 1;

CREATE VIEW jobs AS
SELECT job_id, order_id, job_type, job_status, rate_service_provider, total_paid, job_date_start, job_completed_date,
  job_entered_date, job_last_modified_date, service_provider_name
FROM (
  SELECT *, ROW_NUMBER() OVER (
    PARTITION BY job_id ORDER BY record_time DESC, record_partition DESC, record_offset DESC) AS recency
  FROM judged_jobs WHERE fault IS NULL)
WHERE recency = 1;
