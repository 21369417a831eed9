import { formatPath } from "./path.ts";
import type { Comparison, Condition, Operand, Test } from "./syntax.ts";

const VERBS: Readonly<Record<Comparison, string>> = {
  equals: "is",
  notEquals: "is not",
  greaterThan: "is greater than",
  greaterThanOrEqual: "is at least",
  lessThan: "is less than",
  lessThanOrEqual: "is at most",
  startsWith: "starts with",
  endsWith: "ends with",
  contains: "contains",
};
const TIME_VERBS: Readonly<Partial<Record<Comparison, string>>> = {
  greaterThan: "is after",
  greaterThanOrEqual: "is at or after",
  lessThan: "is before",
  lessThanOrEqual: "is at or before",
};
const UNITS = [
  ["D", 86_400_000],
  ["H", 3_600_000],
  ["M", 60_000],
] as const;
const LISTED_VALUES = 20;

export const GROUP_HEADINGS = { all: "all of:", any: "any of:", not: "not:" } as const;

/** A condition in words, one test a line, groups indented. The lines at the margin must all hold. */
export function describeCondition(condition: Condition): string[] {
  return condition.kind === "all" ? condition.items.flatMap(describeItem) : describeItem(condition);
}

/** One line. Operands are written as JSON, so they hold no line break; a long list is cut short. */
export function describeTest(test: Test): string {
  const suffix = "ignoreCase" in test && test.ignoreCase ? " (ignoring case)" : "";
  return `${formatPath(test.field)} ${predicate(test)}${suffix}`;
}

export function describeOperand(operand: Operand): string {
  switch (operand.kind) {
    case "string":
      return JSON.stringify(operand.text);
    case "number":
      return operand.text;
    case "boolean":
      return String(operand.value);
    case "instant":
      return new Date(operand.epochMs).toJSON()?.replace(".000Z", "Z") ?? `${operand.epochMs} ms`;
    case "now": {
      const size = Math.abs(operand.offsetMs);
      const [unit, ms] = UNITS.find(([, length]) => size % length === 0) ?? ["S", 1000];
      return size === 0 ? "NOW" : `NOW${operand.offsetMs < 0 ? "-" : "+"}${size / ms}${unit}`;
    }
  }
}

function describeItem(condition: Condition): string[] {
  if (!("items" in condition || "item" in condition)) return [describeTest(condition)];
  const items = "items" in condition ? condition.items : [condition.item];
  return [GROUP_HEADINGS[condition.kind], ...items.flatMap(describeItem).map((line) => `  ${line}`)];
}

function predicate(test: Test): string {
  switch (test.kind) {
    case "null":
      return test.negated ? "is present" : "is missing or null";
    case "compare":
      return `${verb(test)} ${describeOperand(test.operand)}`;
    case "compareFields":
      return `${verb(test)} the ${test.type} in ${formatPath(test.other)}`;
    case "list": {
      const shown = test.operands.slice(0, LISTED_VALUES).map(describeOperand).join(", ");
      const more = test.operands.length - LISTED_VALUES;
      return `is ${test.negated ? "none" : "one"} of [${shown}${more > 0 ? `, and ${more} more` : ""}]`;
    }
    case "between":
      return `is between ${describeOperand(test.min)} and ${describeOperand(test.max)}`;
    case "matches":
      return `matches ${JSON.stringify(test.pattern)}`;
    case "custom":
      return test.value === null ? test.operator : `${test.operator} ${JSON.stringify(test.value)}`;
  }
}

function verb({ type, operator }: Extract<Test, { kind: "compare" | "compareFields" }>): string {
  return (type === "timestamp" && TIME_VERBS[operator]) || VERBS[operator];
}
