import type { Json } from "./syntax.ts";

/** An operator that a project adds. Its two halves must give the same answers. */
export interface CustomOperator {
  /** Says what is wrong with the operand, if anything. */
  check?(operand: Json): string | undefined;
  /** The offline answer. `value` is the field read as a string; a field that cannot be read so never matches. */
  test(value: string, operand: Json): boolean;
  /** A Flink SQL boolean expression. `value` is a STRING expression; `literal` quotes text. */
  sql(value: string, operand: Json, literal: (text: string) => string): string;
}

export type CustomOperators = ReadonlyMap<string, CustomOperator>;
