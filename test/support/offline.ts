// Projects that are only read, never deployed.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { loadProject, type Project } from "../../infra/project/load-project.ts";
import { DEFAULT_LAYOUT, type Filter } from "../../infra/project/model.ts";

export function folderWith(files: Readonly<Record<string, string | Uint8Array>>): { root: string } & Disposable {
  const root = mkdtempSync(join(tmpdir(), "sluice-files-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return { root, [Symbol.dispose]: () => rmSync(root, { recursive: true, force: true }) };
}

export async function load(files: Readonly<Record<string, string | Uint8Array>>): Promise<Project> {
  using folder = folderWith(files);
  return await loadProject(folder.root);
}

/** What the cases that need them say in their names. */
export const CASE_LAYOUT = { ...DEFAULT_LAYOUT, jsonFields: [["header_data"]] };
export const CASE_NOW: number = Date.parse("2026-03-10T12:00:00Z");

export interface FilterCase {
  readonly name: string;
  readonly filter: Filter;
  readonly event: string;
  readonly match: boolean;
}

/** The cases that every evaluator must pass. Each line goes through the loader as text, so that no digit is lost. */
export async function filterCases(): Promise<FilterCase[]> {
  const lines = readFileSync(new URL("../filter/filter-cases.jsonl", import.meta.url), "utf8")
    .trim()
    .split("\n");
  const filters = lines.map(
    (line, at) => `{"id": "c${String(at).padStart(3, "0")}", "outputTopic": "out", ${line.slice(1)}`,
  );
  const { filterSet, problems } = await load({ "filters/cases.json": `[${filters.join(",\n")}]` });
  const errors = problems.filter(({ severity }) => severity === "error");
  if (errors.length > 0) throw new Error(JSON.stringify(errors));
  return lines.map((line, at) => ({ ...JSON.parse(line), filter: filterSet.filters[at] }));
}
