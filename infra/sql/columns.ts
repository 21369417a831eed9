import { createdName, nameAt } from "./tables.ts";
import { isKeyword, significantTokens, type Token, unquote } from "./tokens.ts";

export interface Column {
  readonly name: string;
  /** In one spelling, such as `DECIMAL(10,2)`, without constraints or comments. */
  readonly type: string;
  /** Filled by the connector, and not one of the stored columns. */
  readonly metadata: boolean;
}

export interface TableSchema {
  /** Without computed columns. */
  readonly columns: readonly Column[];
  readonly primaryKey: readonly string[];
}

const AFTER_TYPE = ["NOT", "NULL", "PRIMARY", "CONSTRAINT", "METADATA", "COMMENT"];
const SYNONYMS: Readonly<Record<string, string>> = { INTEGER: "INT", DEC: "DECIMAL", NUMERIC: "DECIMAL" };

/** The columns and the key of each table that the statements create, with those that it takes through LIKE. */
export function readSchemas(statements: readonly string[]): Map<string, TableSchema> {
  const schemas = new Map<string, TableSchema>();
  for (const tokens of statements.map(significantTokens)) {
    const name = createdName(tokens, "TABLE");
    if (name === undefined) continue;
    const own = readSchema(tokens);
    const base = schemas.get(likeTarget(tokens) ?? "");
    schemas.set(name, {
      columns: [...(base?.columns ?? []), ...own.columns],
      primaryKey: own.primaryKey.length > 0 ? own.primaryKey : (base?.primaryKey ?? []),
    });
  }
  return schemas;
}

/** The table that a CREATE TABLE statement is LIKE. */
export function likeTarget(tokens: readonly Token[]): string | undefined {
  let depth = 0;
  const at = tokens.findIndex((token) => {
    depth += nesting(token, false);
    return depth === 0 && isKeyword(token, "LIKE");
  });
  return at < 0 ? undefined : nameAt(tokens, at + 1);
}

function readSchema(tokens: readonly Token[]): TableSchema {
  const columns: Column[] = [];
  let primaryKey: string[] = [];
  for (const item of schemaItems(tokens)) {
    const [first, second] = item;
    if (!first || isKeyword(second, "AS") || (isKeyword(first, "WATERMARK") && isKeyword(second, "FOR"))) continue;
    const keyAt = item.findIndex((token, at) => isKeyword(token, "PRIMARY") && isKeyword(item[at + 1], "KEY"));
    if (keyAt === 0 || isKeyword(first, "CONSTRAINT")) {
      const close = item.findIndex((token) => token.text === ")");
      const names = item.slice(keyAt + 3, close).filter((token) => token.text !== ",");
      if (keyAt >= 0) primaryKey = names.map(unquote);
      continue;
    }
    if (keyAt > 0) primaryKey = [unquote(first)];
    const metadata = item.slice(2).some((token, at) => isKeyword(token, "METADATA") && depthAt(item, at + 2) === 0);
    columns.push({ name: unquote(first), type: typeOf(item.slice(1)), metadata });
  }
  return { columns, primaryKey };
}

/** What stands between the commas of the list after the table's name. */
function schemaItems(tokens: readonly Token[]): Token[][] {
  const open = tokens.findIndex((token) => token.text === "(");
  if (
    open < 0 ||
    tokens.slice(0, open).some((token) => ["WITH", "BY", "LIKE"].some((word) => isKeyword(token, word)))
  ) {
    return [];
  }
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens.slice(open + 1)) {
    const item = items.at(-1) ?? [];
    if (depth === 0 && token.text === ")") break;
    // In an expression, angle brackets are comparisons.
    const isExpression = isKeyword(item[1], "AS") || isKeyword(item[1], "FOR");
    depth += nesting(token, !isExpression);
    if (depth === 0 && token.text === ",") items.push([]);
    else item.push(token);
  }
  return items;
}

function typeOf(tokens: readonly Token[]): string {
  const end = tokens.findIndex(
    (token, at) => AFTER_TYPE.some((word) => isKeyword(token, word)) && depthAt(tokens, at) === 0,
  );
  return tokens
    .slice(0, end < 0 ? undefined : end)
    .map((token) => unquote(token).toUpperCase())
    .map((word) => (Object.hasOwn(SYNONYMS, word) ? SYNONYMS[word] : word))
    .join(" ")
    .replace(/ ?([(<,]) ?| ([)>])/g, "$1$2");
}

function depthAt(tokens: readonly Token[], at: number): number {
  return tokens.slice(0, at).reduce((depth, token) => depth + nesting(token, true), 0);
}

function nesting({ kind, text }: Token, inType: boolean): number {
  if (kind !== "symbol") return 0;
  if (text === "(" || text === "[" || (inType && text === "<")) return 1;
  return text === ")" || text === "]" || (inType && text === ">") ? -1 : 0;
}
