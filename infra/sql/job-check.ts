import type { TopicDeclaration } from "../project/model.ts";
import type { SqlJob, SqlStatement } from "../project/sql-job-model.ts";
import { jobSql, planSqlJobs } from "./job-plan.ts";
import { withPostgresConnection } from "./postgres-options.ts";
import { type Variables, variableUses } from "./variables.ts";

/** The planner never connects, and the name cannot resolve. */
const NO_DATABASE = { url: "postgresql://sluice:unused@postgres.invalid/sluice" };
/** Reads as a number, a string and a name alike. */
const ANY_VALUE = "1";

export interface SqlJobCheck {
  readonly settings: Readonly<Record<string, string>>;
  /** To be run in order. Kafka tables still need the options that the job engine adds. */
  readonly definitions: readonly SqlStatement[];
  /** Each can be explained alone, to find the one at fault. */
  readonly inserts: readonly SqlStatement[];
  readonly statementSet: string;
}

/** A job's statements as Flink's planner can check them with no stack. A variable that is not given counts as 1. */
export function statementsToCheck(
  job: SqlJob,
  topics: ReadonlyMap<string, TopicDeclaration>,
  given: Variables = {},
): SqlJobCheck {
  const names = [...job.definitions, ...job.inserts].flatMap(({ text }) => variableUses(text).map(({ name }) => name));
  const variables = { ...Object.fromEntries(names.map((name) => [name, ANY_VALUE])), ...given };
  const [planned] = planSqlJobs([job], topics, { scope: "check/check", variables }).jobs;
  const { definitions = [], inserts = [], settings = {} } = planned ?? {};
  return {
    settings,
    definitions: definitions.map(({ at, text }) => ({ at, text: withPostgresConnection(text, NO_DATABASE) })),
    inserts,
    statementSet: jobSql({ definitions: [], inserts }).join(""),
  };
}
