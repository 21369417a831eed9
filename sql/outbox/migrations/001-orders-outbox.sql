CREATE TABLE IF NOT EXISTS public.orders_outbox (
  order_id int,
  client_name text,
  table_name text,
  pizzas json
);
