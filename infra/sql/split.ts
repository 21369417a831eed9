import { isKeyword, isSignificant, type Token, tokenize } from "./tokens.ts";

export interface Statement {
  /** From its first word to its last, without the closing semicolon. Comments inside it are kept. */
  readonly text: string;
  /** Where it starts in the script. Lines and columns count from 1. */
  readonly offset: number;
  readonly line: number;
  readonly column: number;
}

/** Splits a script at its semicolons, but for those in quotes, in comments and in a statement set. */
export function splitStatements(script: string): Statement[] {
  const locate = locator(script);
  const statements: Statement[] = [];
  let current: Token[] = [];
  const finish = (): void => {
    const [first, last] = [current[0], current.at(-1)];
    if (first && last) {
      const { offset } = first;
      statements.push({ text: script.slice(offset, last.offset + last.text.length), offset, ...locate(offset) });
    }
    current = [];
  };
  for (const token of tokenize(script)) {
    if (token.text === ";" && !isOpenStatementSet(current)) finish();
    // An unclosed comment is kept, so that Flink refuses it instead of silently skipping the rest.
    else if (isSignificant(token) || token.kind === "hint" || token.unclosed) current.push(token);
  }
  finish();
  return statements;
}

/** The statement without its comments, which change nothing in what runs. Hints stay. */
export function withoutComments(statement: string): string {
  return tokenize(statement)
    .map((token) => (token.kind === "comment" && !token.unclosed ? " " : token.text))
    .join("");
}

function isOpenStatementSet(tokens: readonly Token[]): boolean {
  const opens = tokens
    .slice(0, 8)
    .some((token, at) => isKeyword(token, "STATEMENT") && isKeyword(tokens[at + 2], "BEGIN"));
  // A CASE also ends in END, but never straight after a semicolon.
  return opens && !(isKeyword(tokens.at(-1), "END") && tokens.at(-2)?.text === ";");
}

/** Gives lines and columns for offsets that are asked for in rising order. */
function locator(script: string): (offset: number) => { line: number; column: number } {
  let line = 1;
  let lineStart = 0;
  let nextBreak = script.indexOf("\n");
  return (offset) => {
    while (nextBreak >= 0 && nextBreak < offset) {
      line++;
      lineStart = nextBreak + 1;
      nextBreak = script.indexOf("\n", lineStart);
    }
    return { line, column: offset - lineStart + 1 };
  };
}
