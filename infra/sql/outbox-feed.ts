export const OUTBOX_ROLES = ["id", "aggregatetype", "aggregateid", "type", "payload"] as const;
export type OutboxColumns = Readonly<Record<(typeof OUTBOX_ROLES)[number], string>>;

/** The SQL that feeds a topic from an outbox table. All the names are checked ones, which need no escaping. */
export function outboxStatements(
  topic: string,
  table: string,
  columns: OutboxColumns,
  envelope: boolean,
): { definitions: string[]; insert: string } {
  const [schemaName, tableName] = table.split(".");
  const column = (role: keyof OutboxColumns): string => `\`${columns[role]}\``;
  const source = `CREATE TABLE outbox (
${[...new Set(OUTBOX_ROLES.map(column))].map((name) => `  ${name} STRING`).join(",\n")}
) WITH (
  'connector' = 'postgres-cdc',
  'schema-name' = '${schemaName}',
  'table-name' = '${tableName}'
)`;
  const sink = `CREATE TABLE events (
  \`key\` STRING,
  \`value\` STRING,
  headers MAP<STRING, BYTES> METADATA
) WITH (
  'connector' = 'kafka',
  'topic' = '${topic}',
  'key.format' = 'raw',
  'key.fields' = 'key',
  'value.format' = 'raw',
  'value.fields-include' = 'EXCEPT_KEY'
)`;
  const headers = (["id", "type", "aggregatetype"] as const).map((role) => `'${role}', CAST(${column(role)} AS BYTES)`);
  // The payload is joined in as text: parsing it would cost time and could change its numbers.
  const fields = OUTBOX_ROLES.map((role, at) => {
    const json = role === "payload" ? column(role) : `JSON_STRING(${column(role)})`;
    return `'${at === 0 ? "{" : ","}"${role}":' || COALESCE(${json}, 'null')`;
  });
  const value = envelope ? `${fields.join("\n    || ")} || '}'` : column("payload");
  const insert = `INSERT INTO events SELECT
  ${column("aggregateid")},
  ${value},
  MAP[${headers.join(", ")}]
FROM outbox`;
  return { definitions: [source, sink], insert };
}
