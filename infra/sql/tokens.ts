export type TokenKind = "space" | "comment" | "hint" | "string" | "identifier" | "variable" | "word" | "symbol";

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  /** Where it starts in the source. */
  readonly offset: number;
  /** A quote or comment that runs to the end of the source. */
  readonly unclosed?: true;
}

const SIMPLE_TOKENS: readonly (readonly [TokenKind, RegExp])[] = [
  ["space", /\s+/y],
  // Flink's lexer takes both markers.
  ["comment", /(?:--|\/\/)[^\r\n]*/y],
  ["variable", /\$\{[\w.]+\}/y],
  ["word", /[\p{L}\p{N}_]+/uy],
];

/** Cuts Flink SQL into tokens whose texts, joined, are the source again. */
export function tokenize(sql: string): Token[] {
  const tokens: Token[] = [];
  for (let offset = 0; offset < sql.length; ) {
    const token = readToken(sql, offset);
    tokens.push(token);
    offset += token.text.length;
  }
  return tokens;
}

/** The tokens without spaces, comments and hints. */
export function significantTokens(sql: string): Token[] {
  return tokenize(sql).filter(isSignificant);
}

export function isSignificant({ kind }: Token): boolean {
  return kind !== "space" && kind !== "comment" && kind !== "hint";
}

/** Whether the token is this keyword, given in capitals. */
export function isKeyword(token: Token | undefined, keyword: string): boolean {
  return token?.kind === "word" && token.text.toUpperCase() === keyword;
}

/** The text that a string or a quoted identifier stands for. */
export function unquote({ kind, text }: Token): string {
  if (kind !== "string" && kind !== "identifier") return text;
  const quote = text.charAt(0);
  return text.slice(1, -1).replaceAll(quote + quote, quote);
}

function readToken(sql: string, offset: number): Token {
  const first = sql.charAt(offset);
  const until = (kind: TokenKind, end: number | undefined): Token => ({
    kind,
    text: sql.slice(offset, end),
    offset,
    ...(end === undefined ? { unclosed: true } : {}),
  });
  if (first === "'" || first === "`") return until(first === "'" ? "string" : "identifier", endOfQuoted(sql, offset));
  if (sql.startsWith("/*", offset)) {
    const close = sql.indexOf("*/", offset + 2);
    return until(sql.startsWith("/*+", offset) ? "hint" : "comment", close < 0 ? undefined : close + 2);
  }
  for (const [kind, pattern] of SIMPLE_TOKENS) {
    pattern.lastIndex = offset;
    if (pattern.test(sql)) return until(kind, pattern.lastIndex);
  }
  return until("symbol", offset + 1);
}

function endOfQuoted(sql: string, start: number): number | undefined {
  const quote = sql.charAt(start);
  for (let at = sql.indexOf(quote, start + 1); at >= 0; at = sql.indexOf(quote, at + 2)) {
    if (sql[at + 1] !== quote) return at + 1;
  }
  return undefined;
}
