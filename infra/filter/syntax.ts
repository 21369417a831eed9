// The checked form of a filter. It is plain JSON: the same tree goes to the evaluator, the SQL compiler,
// Pulumi's state and the Java routing function.

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** Object keys and array indexes, from the root of the event. */
export type Path = readonly (string | number)[];

export type ValueType = "string" | "number" | "boolean" | "timestamp";

export type Operand =
  | { readonly kind: "string"; readonly text: string }
  /** In JSON's number syntax, as text so that no digit is lost. */
  | { readonly kind: "number"; readonly text: string }
  | { readonly kind: "boolean"; readonly value: boolean }
  | { readonly kind: "instant"; readonly epochMs: number }
  | { readonly kind: "now"; readonly offsetMs: number };

export type Ordering = "greaterThan" | "greaterThanOrEqual" | "lessThan" | "lessThanOrEqual";
export type TextTest = "startsWith" | "endsWith" | "contains";
export type Comparison = "equals" | "notEquals" | Ordering | TextTest;

interface Typed {
  readonly field: Path;
  readonly type: ValueType;
  /** Only ever true for strings. */
  readonly ignoreCase: boolean;
}

export type Test =
  | { readonly kind: "null"; readonly field: Path; readonly negated: boolean }
  | (Typed & { readonly kind: "compare"; readonly operator: Comparison; readonly operand: Operand })
  | (Typed & { readonly kind: "compareFields"; readonly operator: Comparison; readonly other: Path })
  | (Typed & { readonly kind: "list"; readonly negated: boolean; readonly operands: readonly Operand[] })
  | (Typed & { readonly kind: "between"; readonly min: Operand; readonly max: Operand })
  | { readonly kind: "matches"; readonly field: Path; readonly pattern: string; readonly ignoreCase: boolean }
  /** An operator from the user's project; `value` is its operand as written. */
  | { readonly kind: "custom"; readonly field: Path; readonly operator: string; readonly value: Json };

export type Condition =
  | Test
  | { readonly kind: "all" | "any"; readonly items: readonly Condition[] }
  | { readonly kind: "not"; readonly item: Condition };

export type EventFormat = "json" | "debezium-json" | "avro-confluent" | "json-registry";

/** How paths read the events of one topic. */
export interface EventLayout {
  readonly format: EventFormat;
  /** Names of fields, at any depth, that hold a flat map whose keys may contain dots. */
  readonly mapFields: readonly string[];
  /** Paths that hold JSON as text. */
  readonly jsonFields: readonly Path[];
}

export type MetadataMode = "body" | "headers";
