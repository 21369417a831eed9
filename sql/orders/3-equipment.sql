-- An order that lists one model twice has one row for it, with the higher rate. MAX would not do: Flink plans it
-- without retraction over a ranked view such as `orders`, so an order's earlier version could win.
CREATE VIEW pieces AS
SELECT OrderId, ModelCode, Status, Price, TotalPaid, PickupDate, DropoffDate
FROM (
  SELECT *, ROW_NUMBER() OVER (PARTITION BY OrderId, ModelCode ORDER BY Price DESC) AS place
  FROM (
    SELECT OrderId, ModelCode, Status, TRY_CAST(Rate AS DECIMAL(10, 2)) AS Price, TotalPaid,
      Itinerary.PickupDate, Itinerary.DropoffDate
    FROM orders CROSS JOIN UNNEST(Equipment) AS piece (ModelCode, Rate)
    WHERE ModelCode IS NOT NULL))
WHERE place = 1;

CREATE TABLE order_details_flat (
  OrderId BIGINT,
  ModelCode STRING,
  Status STRING,
  Rate STRING,
  TotalPaid DECIMAL(10, 2),
  PickupDate TIMESTAMP_LTZ(3),
  DropoffDate TIMESTAMP_LTZ(3),
  PRIMARY KEY (OrderId, ModelCode) NOT ENFORCED
) WITH (
  'connector' = 'upsert-kafka',
  'topic' = 'order-details-flat',
  'key.format' = 'json',
  'value.format' = 'json',
  'value.json.timestamp-format.standard' = 'ISO-8601',
  'value.json.encode.decimal-as-plain-number' = 'true',
  -- An update is a delete and an insert; buffering keeps most of those deletes from being sent.
  'sink.buffer-flush.max-rows' = '10000',
  'sink.buffer-flush.interval' = '1s'
);

INSERT INTO order_details_flat
SELECT OrderId, ModelCode, Status, CAST(Price AS STRING), TotalPaid, PickupDate, DropoffDate FROM pieces;

CREATE TABLE equipment_stats (
  ModelCode STRING PRIMARY KEY NOT ENFORCED,
  Orders BIGINT,
  AverageRate DECIMAL(14, 6)
) WITH (
  'connector' = 'upsert-kafka',
  'topic' = 'equipment-stats',
  'key.format' = 'json',
  'value.format' = 'json',
  'value.json.timestamp-format.standard' = 'ISO-8601',
  'value.json.encode.decimal-as-plain-number' = 'true',
  -- An update is a delete and an insert; buffering keeps most of those deletes from being sent.
  'sink.buffer-flush.max-rows' = '10000',
  'sink.buffer-flush.interval' = '1s'
);

INSERT INTO equipment_stats
SELECT ModelCode, COUNT(*), CAST(AVG(Price) AS DECIMAL(14, 6)) FROM pieces GROUP BY ModelCode;
