import type { Publication } from "../project/sql-job-model.ts";
import type { TableSchema } from "./columns.ts";
import { EXACT_CDC_CONNECTOR } from "./postgres-options.ts";
import type { TableOptions } from "./tables.ts";

export const CHUNK_KEY_OPTION = "scan.incremental.snapshot.chunk.key-column";

/** A table's own options win over these. */
const DEFAULTS: TableOptions = {
  "schema-name": "public",
  "heartbeat.interval.ms": "1s",
  // A job is never restored from behind its latest checkpoint, so the slot need not trail further.
  "scan.lsn-commit.checkpoints-num-delay": "1",
  // Debezium sleeps this long whenever it has caught up; its own half second is most of a row's latency.
  "debezium.poll.interval.ms": "10",
  "debezium.max.queue.size": "16384",
  "debezium.max.queue.size.in.bytes": String(64 * 1024 * 1024),
  "debezium.status.update.interval.ms": "2000",
};

export interface Capture {
  readonly publication: Publication;
  /** In Postgres. */
  readonly publicationName: string;
  readonly slotName: string;
}

export function publishesOnlyInserts({ publish }: Pick<Publication, "publish">): boolean {
  return publish.every((operation) => operation === "insert");
}

/** All the options of a `postgres-cdc` table, but for the database's address and login. */
export function captureOptions(own: TableOptions, schema: TableSchema | undefined, capture: Capture): TableOptions {
  const chunkKey = schema?.primaryKey[0] ?? schema?.columns.find((column) => !column.metadata)?.name;
  return {
    ...DEFAULTS,
    ...(chunkKey && { [CHUNK_KEY_OPTION]: chunkKey }),
    ...(publishesOnlyInserts(capture.publication) && { "scan.read-changelog-as-append-only.enabled": "true" }),
    ...own,
    connector: EXACT_CDC_CONNECTOR,
    "decoding.plugin.name": "pgoutput",
    "slot.name": capture.slotName,
    "debezium.publication.name": capture.publicationName,
    "debezium.publication.autocreate.mode": "disabled",
    // Heartbeats travel as logical messages, which must not be taken for rows.
    "debezium.message.prefix.exclude.list": ".*",
    "scan.incremental.snapshot.enabled": "true",
    // The backfill keeps one row per primary key, so one row in all of a table with none, and it loses the rows of a
    // transaction that stays open across a chunk. Sluice's connector compares transaction ids instead.
    "scan.incremental.snapshot.backfill.skip": "true",
  };
}
