import type { RecordsBatch } from "@platformatic/kafka";

/** A header's name and value. A record may repeat a name. */
export type Header = readonly [name: string, value: Buffer | null];

/** A committed record, as the bytes that the broker holds. */
export interface TopicRecord {
  readonly partition: number;
  readonly offset: number;
  /** Milliseconds since the epoch. */
  readonly timestamp: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: readonly Header[];
}

/** An offset for each partition, by its number. */
export type PartitionOffsets = Readonly<Record<number, number>>;

/** The offsets of one partition from `from` up to, and not including, `to`. */
export interface PartitionRange {
  readonly partition: number;
  readonly from: number;
  readonly to: number;
}

const LOG_APPEND_TIME = 1 << 3;
const CONTROL = 1 << 5;

/**
 * The records of a fetch that lie in the range, and the offset to fetch next. The client has emptied the batches of
 * aborted transactions, but it leaves the commit and abort markers, and a first batch may begin before the range.
 */
export function recordsInRange(
  batches: readonly RecordsBatch[],
  { partition, from, to }: PartitionRange,
): { records: TopicRecord[]; next: number } {
  const records: TopicRecord[] = [];
  let next = from;
  for (const batch of batches) {
    const firstOffset = Number(batch.firstOffset);
    next = Math.max(next, firstOffset + batch.lastOffsetDelta + 1);
    if (batch.attributes & CONTROL) continue;
    const appendTime = batch.attributes & LOG_APPEND_TIME ? Number(batch.maxTimestamp) : undefined;
    const firstTimestamp = Number(batch.firstTimestamp);
    for (const { offsetDelta, timestampDelta, key, value, headers } of batch.records) {
      const offset = firstOffset + offsetDelta;
      if (offset < from || offset >= to) continue;
      const timestamp = appendTime ?? firstTimestamp + Number(timestampDelta);
      const named = headers.map(([name, content]): Header => [name?.toString() ?? "", content]);
      records.push({ partition, offset, timestamp, key, value, headers: named });
    }
  }
  return { records, next };
}
