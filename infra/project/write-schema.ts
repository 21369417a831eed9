// `npm run schema` runs this after a change to the shapes of filter files.
import { writeFileSync } from "node:fs";
import { filterFileSchema } from "./filter-shapes.ts";

const target = new URL("../../schemas/filters.schema.json", import.meta.url);
writeFileSync(target, `${JSON.stringify(filterFileSchema, null, 2)}\n`);
