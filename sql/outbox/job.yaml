# yaml-language-server: $schema=../../schemas/job.schema.json
description: Sends each committed row of orders_outbox to order_output

publications:
  # With inserts only, the table needs no key, and deleting old rows sends nothing.
  orders: { tables: [public.orders_outbox], publish: [insert] }

topics:
  order_output:
    config: { cleanup.policy: compact }
