CREATE TABLE orders_outbox (
  order_id INT,
  client_name STRING,
  table_name STRING,
  pizzas STRING
) WITH (
  'connector' = 'postgres-cdc',
  'table-name' = 'orders_outbox'
);

CREATE TABLE order_output (
  order_id INT,
  client_name STRING,
  table_name STRING,
  pizzas STRING,
  PRIMARY KEY (order_id) NOT ENFORCED
) WITH (
  'connector' = 'upsert-kafka',
  'topic' = 'order_output',
  'key.format' = 'json',
  'value.format' = 'json'
);

-- A row with no order_id has no key to be sent under, and would otherwise stop the job.
INSERT INTO order_output SELECT * FROM orders_outbox WHERE order_id IS NOT NULL;
