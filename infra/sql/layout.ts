// Line breaks and indentation for generated SQL. A literal never holds a line break, so indenting cannot change one.

const WIDTH = 100;

export function indent(sql: string): string {
  return `  ${sql.replaceAll("\n", "\n  ")}`;
}

/** A function call, with an argument on each line if it does not fit on one. */
export function call(name: string, ...args: string[]): string {
  const line = `${name}(${args.join(", ")})`;
  return line.length <= WIDTH && !line.includes("\n") ? line : `${name}(\n${indent(args.join(",\n"))}\n)`;
}

/** A list in parentheses, its lines filled. */
export function list(items: readonly string[]): string {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + item.length < WIDTH) lines[lines.length - 1] = `${last}, ${item}`;
    else lines.push(item);
  }
  return lines.length > 1 ? `(\n${indent(lines.join(",\n"))}\n)` : `(${lines.join("")})`;
}

export function parenthesize(sql: string): string {
  return sql.includes("\n") ? `(\n${indent(sql)}\n)` : `(${sql})`;
}

export function caseWhen(branches: readonly (readonly [when: string, then: string])[], otherwise?: string): string {
  const lines = branches.map(([when, then]) =>
    when.length + then.length < WIDTH ? `WHEN ${when} THEN ${then}` : `WHEN ${when}\n${indent(`THEN ${then}`)}`,
  );
  if (otherwise !== undefined) lines.push(`ELSE ${otherwise}`);
  return `CASE\n${indent(lines.join("\n"))}\nEND`;
}

/** Named expressions, which may use the columns of the steps before. */
export type Step = readonly [name: string, columns: readonly (readonly [name: string, sql: string])[]];

/**
 * A WITH clause that adds each step's columns to a table, and the name of its last step.
 * Flink inlines such columns, so they add no operator to the job and are computed only where they are used.
 */
export function withSteps(table: string, steps: readonly Step[]): { clause: string; last: string } {
  let last = table;
  const parts: string[] = [];
  for (const [name, columns] of steps) {
    if (columns.length === 0) continue;
    const selected = ["*", ...columns.map(([column, sql]) => `${sql} AS ${column}`)];
    parts.push(`${name} AS ${parenthesize(`SELECT\n${indent(selected.join(",\n"))}\nFROM ${last}`)}`);
    last = name;
  }
  return { clause: parts.length > 0 ? `WITH ${parts.join(",\n")}\n` : "", last };
}
