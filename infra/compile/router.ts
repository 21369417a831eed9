import { gzipSync } from "node:zlib";
import type { EventLayout } from "../filter/syntax.ts";
import type { Offsets } from "../offsets.ts";
import type { DeadLetterRoute, Route } from "./routing-plan.ts";

interface Starting {
  /** Events below these offsets are ignored: another job has dealt with them. */
  readonly from?: Offsets;
}

/** All that one shared job does. Plain JSON. */
export interface RuleSet {
  readonly source: string;
  readonly layout: EventLayout;
  readonly routes: readonly (Route & Starting)[];
  /** Absent when another job writes the source's dead letters. */
  readonly deadLetters?: DeadLetterRoute & Starting;
}

export interface CompiledRouter {
  /** The same for every rule set of a source, so a savepoint always fits. */
  readonly sql: string[];
  /** Flink settings that carry the rules. They are needed to plan the SQL as well as to run it. */
  readonly settings: Record<string, string>;
}

/** Both are known to RuleSetReader.java, which refuses any other version when the job is planned. */
const RULES_SETTING = "sluice.router.rules";
const RULES_VERSION = 1;

const RAW_RECORD = `'key.format' = 'raw',
  'key.fields' = 'event_key',
  'value.format' = 'raw',
  'value.fields-include' = 'EXCEPT_KEY'`;

const CREATE_FUNCTION = "CREATE TEMPORARY SYSTEM FUNCTION SLUICE_ROUTE AS 'dev.sluice.flink.RouteFunction'";

const CREATE_SINK = `CREATE TEMPORARY TABLE routed_events (
  event_key BYTES,
  event_value BYTES,
  event_headers MAP<STRING, BYTES> METADATA FROM 'headers',
  event_time TIMESTAMP_LTZ(3) METADATA FROM 'timestamp',
  output_topic STRING METADATA FROM 'topic'
) WITH (
  'connector' = 'kafka',
  'topic-pattern' = '.+',
  ${RAW_RECORD}
)`;

const INSERT = `INSERT INTO routed_events
SELECT routed.out_key, routed.out_value, routed.out_headers, routed.out_time, routed.out_topic
FROM source_events,
  LATERAL TABLE(SLUICE_ROUTE(event_key, event_value, event_headers, event_time, event_partition, event_offset))
    AS routed(out_key, out_value, out_headers, out_time, out_topic)`;

/** The job that runs all of a source's shared filters. */
export function compileRouter(rules: RuleSet): CompiledRouter {
  return {
    sql: [CREATE_FUNCTION, createSource(rules.source), CREATE_SINK, INSERT],
    settings: { [RULES_SETTING]: encodeRules(rules) },
  };
}

function createSource(topic: string): string {
  return `CREATE TEMPORARY TABLE source_events (
  event_key BYTES,
  event_value BYTES,
  event_headers MAP<STRING, BYTES> METADATA FROM 'headers' VIRTUAL,
  event_time TIMESTAMP_LTZ(3) METADATA FROM 'timestamp' VIRTUAL,
  event_partition INT METADATA FROM 'partition' VIRTUAL,
  event_offset BIGINT METADATA FROM 'offset' VIRTUAL
) WITH (
  'connector' = 'kafka',
  'topic' = '${topic.replaceAll("'", "''")}',
  ${RAW_RECORD}
)`;
}

/** Base64 keeps users' text away from SQL, from YAML-parsed settings and from variable substitution. */
function encodeRules(rules: RuleSet): string {
  return `v${RULES_VERSION}.${gzipSync(JSON.stringify(rules), { level: 3 }).toString("base64url")}`;
}
