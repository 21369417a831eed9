// Turns a path and a topic's layout into plain lookups, so that no evaluator has rules of its own for layouts.
import type { EventLayout, Path } from "./syntax.ts";

/** Paths to follow in turn. Each but the last must end at text, which is parsed as JSON for the next. */
export type Hops = readonly Path[];

export interface Location {
  /**
   * Where the lookups start. A Debezium `envelope` is the event's `payload` if that is an object or array, or else the
   * event. Its `row` is the envelope's `before` if its `op` is "d", or else its `after`.
   */
  readonly root: "event" | "envelope" | "row";
  /** The field is the first of these that is neither missing nor null. */
  readonly candidates: readonly Hops[];
}

const ENVELOPE_FIELDS: ReadonlyMap<string | number | undefined, Path> = new Map([
  ["__op", ["op"]],
  ["__table", ["source", "table"]],
  ["__ts_ms", ["ts_ms"]],
]);

export function locate(path: Path, layout: EventLayout): Location {
  if (layout.format !== "debezium-json") return { root: "event", candidates: candidates(path, layout) };
  const [first, ...rest] = path;
  const renamed = ENVELOPE_FIELDS.get(first);
  if (renamed) return { root: "envelope", candidates: [[[...renamed, ...rest]]] };
  if (first !== "before" && first !== "after") return { root: "row", candidates: candidates(path, layout) };
  // A column that holds JSON text does so in both images.
  const jsonFields = layout.jsonFields.flatMap((field) => [field, [first, ...field]]);
  return { root: "envelope", candidates: candidates(path, { ...layout, jsonFields }) };
}

function candidates(path: Path, { mapFields, jsonFields }: EventLayout): Hops[] {
  const holdsJson = (length: number): boolean =>
    jsonFields.some((field) => field.length === length && field.every((step, index) => step === path[index]));

  /** How many keys from `start` on can be one dotted key. */
  const keyRun = (start: number): number => {
    let end = start;
    while (typeof path[end] === "string" && (end === start || !holdsJson(end))) end++;
    return end - start;
  };
  const flatAt = path.findIndex((_, index) => mapFields.some((name) => name === path[index - 1]) && keyRun(index) > 1);

  const from = (index: number, done: Hops, current: Path): Hops[] => {
    const step = path[index];
    if (step === undefined) return [[...done, current]];
    const onwards = (hops: Hops, hop: Path): Hops[] => {
      const nested = from(index + 1, hops, [...hop, step]);
      if (index !== flatAt) return nested;
      const end = index + keyRun(index);
      return [...from(end, hops, [...hop, path.slice(index, end).join(".")]), ...nested];
    };
    const direct = onwards(done, current);
    return index > 0 && holdsJson(index) ? [...onwards([...done, current], []), ...direct] : direct;
  };
  return from(0, [], []);
}
