import type { TopicFeed } from "./model.ts";
import { described, mapping, type Shape, text } from "./shape.ts";
import { isScalar } from "./yaml-tree.ts";

const feed = mapping(
  {
    table: described("The table, as schema.table.", text),
    publication: described("An existing publication to read through.", text),
    columns: described(
      "The table's own names for the outbox columns.",
      mapping({ id: text, aggregatetype: text, aggregateid: text, type: text, payload: text }),
    ),
  },
  { required: ["table"] },
);

/** A topic's `from:` key, as a table's name alone or as a mapping. */
export const topicFeed: Shape<Omit<TopicFeed, "at">> = {
  schema: { anyOf: [text.schema, feed.schema] },
  read(node, log, label) {
    if (isScalar(node)) return { table: node.text };
    const { table, publication, columns } = feed.read(node, log, label) ?? {};
    if (table === undefined) return undefined;
    const named = Object.entries(columns ?? {}).filter(
      (entry): entry is [string, string] => typeof entry[1] === "string",
    );
    return { table, publication, columns: columns && Object.fromEntries(named.sort()) };
  },
};
