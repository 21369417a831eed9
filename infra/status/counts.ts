import type { FlinkClient } from "../clients/flink.ts";

/** Since the job last started. */
export interface Counts {
  readonly read: number;
  readonly written: number;
  /** Of a router: each route's matches in the order of its rules, then the dead letters. */
  readonly routed: readonly number[];
}

const READ = /^Source.*\.numRecordsOut$/;
/** Kafka's writers count what they send. A JDBC sink does not, so what it is given counts. */
const WRITTEN = /\.numRecordsSend$|^Sink__.*\]\.numRecordsIn$/;
/** See MatchCounts.java. */
const ROUTED = /\.sluiceMatches(\d+)$/;
const WANTED = new RegExp([READ, WRITTEN, ROUTED].map(({ source }) => source).join("|"));

export async function readCounts(flink: FlinkClient, jobId: string): Promise<Counts> {
  const vertices = await flink.vertices(jobId);
  const subtasks = vertices.flatMap(({ id, parallelism }) =>
    Array.from({ length: parallelism }, (_, subtask) => flink.metrics(jobId, id, subtask, WANTED)),
  );
  const counts = { read: 0, written: 0, routed: [] as number[] };
  for (const [name, value] of (await Promise.all(subtasks)).flatMap((metrics) => [...metrics])) {
    if (READ.test(name)) counts.read += Number(value);
    else if (WRITTEN.test(name)) counts.written += Number(value);
    else {
      const first = Number(ROUTED.exec(name)?.[1]);
      for (const [at, count] of value.split(",").entries()) {
        counts.routed[first + at] = (counts.routed[first + at] ?? 0) + Number(count);
      }
    }
  }
  return counts;
}
