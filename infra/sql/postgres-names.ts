// These names are in users' databases, and must never change.
import { createHash } from "node:crypto";

/** Postgres allows 63 characters; the connector may add `_<subtask>` to a slot's name. */
const READABLE_LENGTH = 48;

/** `scope` is `<project>/<stack>`. */
export function publicationName(scope: string, publication: string): string {
  return postgresName([scope, publication], [scope, publication]);
}

/** Not the job's name, so a job can be renamed; but the publication's, since a slot cannot read one younger than itself. */
export function slotName(scope: string, publication: string, table: string): string {
  return postgresName([scope, table.replace(/^public\./, "")], [scope, publication, table]);
}

function postgresName(readable: readonly string[], identity: readonly string[]): string {
  const words = readable
    .join("_")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "_");
  const hash = createHash("sha256").update(JSON.stringify(identity)).digest("hex").slice(0, 8);
  return `${(/^[a-z]/.test(words) && !words.startsWith("pg_") ? words : `s${words}`).slice(0, READABLE_LENGTH)}_${hash}`;
}
