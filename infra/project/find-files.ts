import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import type { ProblemLog } from "./problems.ts";
import { displayPath } from "./source-file.ts";
import { describeFileError } from "./text-file.ts";

/**
 * The files under `folder` whose names match, in a fixed order. Hidden files are skipped, and what links lead to is
 * read once. What cannot be read is an error: skipping a file would remove its filters from the stack.
 */
export function findFiles(
  root: string,
  folder: string,
  names: RegExp,
  log: ProblemLog,
  { recursive = true } = {},
): string[] {
  const files: string[] = [];
  const seen = new Set<string>();
  const visit = (path: string): void => {
    try {
      const real = realpathSync.native(path);
      const stats = statSync(real);
      const wanted = stats.isDirectory() ? recursive || path === folder : stats.isFile() && names.test(path);
      if (!wanted || seen.has(real)) return;
      seen.add(real);
      if (stats.isFile()) files.push(path);
      else for (const name of readdirSync(path).filter(isVisible).sort()) visit(join(path, name));
    } catch (error) {
      log.error({ file: displayPath(root, path), line: 1, column: 1 }, `cannot be read: ${describeFileError(error)}`);
    }
  };
  visit(folder);
  return files;
}

function isVisible(name: string): boolean {
  return !name.startsWith(".") && name !== "node_modules";
}
