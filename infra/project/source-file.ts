import { isAbsolute, relative, resolve, sep } from "node:path";
import type { Position } from "./model.ts";
import type { ProblemLog } from "./problems.ts";
import { readTextFile, TextError } from "./text-file.ts";

/** A place in a file's text. Lines and columns are worked out only for those that are shown. */
export interface Located {
  readonly file: SourceFile;
  readonly offset: number;
}

export class SourceFile {
  readonly name: string;
  readonly text: string;
  #lineStarts: number[] | undefined;

  constructor(name: string, text: string) {
    this.name = name;
    this.text = text;
  }

  position(offset: number): Position {
    this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), (match) => match.index + 1)];
    const starts = this.#lineStarts;
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.name, line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  }

  lineAt(offset: number): string {
    const { line, column } = this.position(offset);
    return this.text.slice(offset - column + 1, (this.#lineStarts?.[line] ?? this.text.length + 1) - 1);
  }
}

export function positionOf(place: Located | Position): Position {
  return "offset" in place ? place.file.position(place.offset) : place;
}

/** Reads `path`, or logs why it cannot be read. */
export function readSourceFile(root: string, path: string, log: ProblemLog): SourceFile | undefined {
  const name = displayPath(root, path);
  try {
    return new SourceFile(name, readTextFile(resolve(root, path)));
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    return log.error({ file: name, line: error.line, column: error.column }, error.message);
  }
}

/** Relative to the project, with `/` on every system; a file outside the project keeps the path it was given by. */
export function displayPath(root: string, path: string): string {
  const inside = relative(root, resolve(root, path));
  return (inside.startsWith(`..${sep}`) && isAbsolute(path) ? path : inside).replaceAll(sep, "/");
}
