// The bytes that docs/semantics.md promises, worked out without the patterns that the SQL uses.
import { JsonReader } from "../../infra/filter/json.ts";

export interface Stamp {
  readonly filterId: string;
  readonly consumerId: string;
  readonly filteredAt: number;
}

/** A valid event's text with `filterMetadata` in it. */
export function withMetadata(event: string, { filterId, consumerId, filteredAt }: Stamp): string {
  const member = `"filterMetadata":${JSON.stringify({ filterId, consumerId, filteredAt })}`;
  const tokens = [...event.matchAll(/"(?:[^"\\]|\\.)*"|[^\s"]/gs)];
  const close = tokens.at(-1)!.index;
  const opening = tokens.findLastIndex(([token]) => token === "{");
  const key = tokens[opening - 2];
  const closings = tokens.slice(opening).filter(([token]) => token === "}");
  if (key?.[0] === '"filterMetadata"' && closings.length === 2 && closings[0] === tokens.at(-2)) {
    return event.slice(0, key.index) + member + event.slice(closings[0]!.index + 1);
  }
  const isEmpty = (new JsonReader(event).value(Infinity) as Map<string, unknown>).size === 0;
  return event.slice(0, close) + (isEmpty ? "" : ",") + member + event.slice(close);
}
