import { expect, it } from "vitest";
import { createMatcher, readEvent } from "../../infra/filter/evaluate.ts";
import { formatJson } from "../../infra/filter/json.ts";
import { formatPath, parsePath } from "../../infra/filter/path.ts";
import { checkPattern, javaPattern, offlinePattern } from "../../infra/filter/pattern.ts";
import { CASE_LAYOUT, CASE_NOW, filterCases } from "../support/offline.ts";
import { condition, draw, eventValue, JSON_LAYOUT, pattern } from "./arbitraries.ts";

it.each(await filterCases())("$name: $event", ({ filter, event, match }) => {
  const read = readEvent(event);
  expect("event" in read && createMatcher(filter.condition!, { layout: CASE_LAYOUT })(read.event, CASE_NOW)).toBe(
    match,
  );
});

it("reads the JSON that JavaScript does, and refuses what it refuses", async () => {
  for (const bytes of await draw(eventValue(JSON_LAYOUT), 2000, 3)) {
    const read = readEvent(bytes);
    if ("event" in read) expect(JSON.parse(formatJson(read.event))).toEqual(JSON.parse(String(bytes)));
    else if (read.reason === "invalid-json" && !/digits|exponent/.test(read.message))
      expect(() => JSON.parse(String(bytes))).toThrow();
  }
});

it("reads every path back from the way it writes it", async () => {
  const paths = (await draw(condition, 500, 4)).flatMap((node) => ("field" in node ? [node.field] : []));
  expect(paths.length).toBeGreaterThan(100);
  for (const path of paths) expect(parsePath(formatPath(path))).toEqual({ path });
});

it.each(["(a+)+$", "(a|a)*b", "(\\w*)*x", "(", "\\p{L}", "(a)\\1"])("refuses the pattern %s", (pattern) => {
  expect(checkPattern(pattern)).toBeTypeOf("string");
});

it("trims the repeats that a pattern starts with, and finds what the pattern as written does", async () => {
  expect([".*a", "\\w+\\d*a|b?c", "^.*a"].map((text) => javaPattern(text, false))).toEqual(["a", "\\w\\d*a|c", "^.*a"]);
  const texts = ["", "a", "b", "aab", "abab", "Loan 12", "LLoanoan", "é ΣΣ K", "a?b'", "12 ab"];
  for (const source of await draw(pattern, 2000, 1)) {
    const [ours, plain] = [offlinePattern(source, false), new RegExp(source, "u")];
    const found = (regExp: RegExp) => texts.filter((text) => regExp.test(text));
    expect(found(ours), source).toEqual(found(plain));
  }
});
