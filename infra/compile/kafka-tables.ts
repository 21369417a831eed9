// Routing jobs see records as they are: the raw format neither decodes nor checks a STRING's bytes.
import { literal } from "../sql/quote.ts";

export const SOURCE_COLUMNS = ["event_key", "event", "headers", "event_time", "event_partition", "event_offset"];

/** Kafka's producer throws on the -1 of a record that has no timestamp. */
export const KEPT_TIMESTAMP = "CASE WHEN event_time >= TO_TIMESTAMP_LTZ(0, 3) THEN event_time END";

/** Generated SQL reads and writes times in UTC. */
export const REQUIRED_SETTINGS = { "table.local-time-zone": "UTC" } as const;

export function createSourceTable(table: string, topic: string): string {
  return `CREATE TEMPORARY TABLE ${table} (
  event_key BYTES,
  event STRING,
  headers MAP<STRING, BYTES> METADATA VIRTUAL,
  event_time TIMESTAMP_LTZ(3) METADATA FROM 'timestamp' VIRTUAL,
  event_partition INT METADATA FROM 'partition' VIRTUAL,
  event_offset BIGINT METADATA FROM 'offset' VIRTUAL
) ${rawOptions(topic)}`;
}

export function createSinkTable(table: string, topic: string): string {
  return `CREATE TEMPORARY TABLE ${table} (
  event_key BYTES,
  event STRING,
  headers MAP<STRING, BYTES> METADATA,
  event_time TIMESTAMP_LTZ(3) METADATA FROM 'timestamp'
) ${rawOptions(topic)}`;
}

function rawOptions(topic: string): string {
  return `WITH (
  'connector' = 'kafka',
  'topic' = ${literal(topic)},
  'key.format' = 'raw',
  'key.fields' = 'event_key',
  'value.format' = 'raw',
  'value.fields-include' = 'EXCEPT_KEY'
)`;
}
