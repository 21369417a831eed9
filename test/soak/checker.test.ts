import { expect, it } from "vitest";
import { check, type Kind, NO_FAULTS } from "./checker.ts";

const sent = (["always", "a", "b", "never", "always", "a", "b"] as Kind[]).map((kind, n) => ({
  n,
  kind,
  partition: 0,
}));
const versions: Kind[][] = [
  ["always", "a"],
  ["always", "b"],
];

it.each([
  ["a clean change of version", [0, 1, 4, 6], {}],
  ["a lost event", [0, 1, 6], { lost: 1 }],
  ["a repeat", [0, 1, 4, 4, 6], { repeated: 1 }],
  ["a swap", [0, 4, 1, 6], { outOfOrder: 1 }],
  ["an event that no version takes", [0, 1, 3, 4, 6], { misjudged: 1 }],
  ["an old version that came back", [0, 2, 4, 5, 6], { misjudged: 1 }],
])("judges %s", (_, output, faults) => {
  expect(check(sent, [output], versions)).toEqual({ ...NO_FAULTS, ...faults });
});
