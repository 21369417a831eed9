// What the options of a table say about where it lives.
import type { TableOptions } from "./tables.ts";

export function isKafkaTable({ connector }: TableOptions): boolean {
  return connector === "kafka" || connector === "upsert-kafka";
}

/** The topics that a Kafka table names; none for any other table. */
export function topicsOf(options: TableOptions): string[] {
  const list = isKafkaTable(options) ? (options.topic ?? "") : "";
  return list
    .split(";")
    .map((topic) => topic.trim())
    .filter(Boolean);
}

/** The `schema.table` of a `postgres-cdc` table. */
export function capturedTable(options: TableOptions): string {
  return `${options["schema-name"] ?? "public"}.${options["table-name"] ?? ""}`;
}

/** The `schema.table` of a `jdbc` table, taking one with no schema to be in `public`. */
export function jdbcTable(options: TableOptions): string {
  const name = options["table-name"] ?? "";
  return name.includes(".") ? name : `public.${name}`;
}
