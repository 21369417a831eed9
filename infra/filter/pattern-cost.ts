// What a pattern can cost a backtracking matcher, in time and in stack.
import { type CharacterSet, complement, PatternError, type PatternNode } from "./pattern-syntax.ts";

/** Exact counts up to this are written out, so that `(\d{4} ?)+` is seen to be unambiguous. */
const MAX_UNROLLED = 16;
const MAX_POSITIONS = 2000;
/** How many ways a pattern may have to read one text without going round a loop. */
const MAX_WAYS = 10_000;

const EXPONENTIAL = "it can take exponential time, because";

interface Position {
  readonly id: number;
  readonly set: CharacterSet;
  /** A position is listed once for each way to reach it. */
  readonly next: Position[];
}

interface Fragment {
  readonly first: readonly Position[];
  readonly last: readonly Position[];
  readonly optional: boolean;
}

const EMPTY: Fragment = { first: [], last: [], optional: true };

/** Throws when some loop can match one text in two ways, which is what makes backtracking exponential. */
export function checkBacktracking(tree: PatternNode): void {
  const positions: Position[] = [];
  const link = (from: readonly Position[], to: readonly Position[]): void => {
    for (const position of from) position.next.push(...to);
  };
  const join = (a: Fragment, b: Fragment): Fragment => {
    link(a.last, b.first);
    return {
      first: a.optional ? [...a.first, ...b.first] : a.first,
      last: b.optional ? [...a.last, ...b.last] : b.last,
      optional: a.optional && b.optional,
    };
  };

  const build = (node: PatternNode, inLoop: boolean): Fragment => {
    switch (node.kind) {
      case "set": {
        if (positions.length === MAX_POSITIONS) throw new PatternError("it is too complex; use smaller counts");
        const position = {
          id: positions.length,
          set: node.negated ? complement(node.members) : node.members,
          next: [],
        };
        positions.push(position);
        return { first: [position], last: [position], optional: false };
      }
      case "anchor":
        return EMPTY;
      case "look":
        checkBacktracking(node.item);
        return EMPTY;
      case "sequence":
        return node.items.map((item) => build(item, inLoop)).reduce(join, EMPTY);
      case "choice": {
        const parts = node.items.map((item) => build(item, inLoop));
        const optional = parts.filter((part) => part.optional).length;
        if (inLoop && optional > 1)
          throw new PatternError(`${EXPONENTIAL} two repeated alternatives can both be empty`);
        return { first: parts.flatMap((p) => p.first), last: parts.flatMap((p) => p.last), optional: optional > 0 };
      }
      case "repeat": {
        if (inLoop && node.min === node.max && node.max <= MAX_UNROLLED) {
          return Array.from({ length: node.max }, () => build(node.item, true)).reduce(join, EMPTY);
        }
        const body = build(node.item, inLoop || node.max > 1);
        if (body.optional && (inLoop || node.max > 1)) {
          throw new PatternError(`${EXPONENTIAL} a repeated group can be empty; make it match at least one character`);
        }
        if (node.max > 1) link(body.last, body.first);
        return { ...body, optional: body.optional || node.min === 0 };
      }
    }
  };

  const { first } = build(tree, false);
  if (hasAmbiguousLoop(positions)) {
    throw new PatternError(`${EXPONENTIAL} a repeated group can match the same text in several ways, as (a+)+ does`);
  }
  if (countWays(first) > MAX_WAYS) {
    throw new PatternError(`${EXPONENTIAL} many optional parts or alternatives in a row match the same text`);
  }
}

/** Looks for two walks over the same text that part at one position and meet again within its loop. */
function hasAmbiguousLoop(positions: readonly Position[]): boolean {
  const reach = positions.map((start) => {
    const seen = new Set(start.next);
    for (const position of seen) for (const next of position.next) seen.add(next);
    return seen;
  });
  const withinLoop = positions.map((from) => from.next.filter((to) => reach[to.id]?.has(from)));
  const seen = new Set<number>();
  const pairs = positions.map((position): [Position, Position] => [position, position]);
  for (const [a, b] of pairs) {
    for (const [i, left] of (withinLoop[a.id] ?? []).entries()) {
      for (const [j, right] of (withinLoop[b.id] ?? []).entries()) {
        if ((a === b && i === j) || !overlap(left.set, right.set)) continue;
        if (left === right) return true;
        const key = left.id * MAX_POSITIONS + right.id;
        if (!seen.has(key)) pairs.push([left, right]);
        seen.add(key);
      }
    }
  }
  return false;
}

/** The most walks, never going back, that one character repeated has to any position. This finds `a?a?a?...aaa`. */
function countWays(first: readonly Position[]): number {
  const reachable = new Set(first);
  for (const position of reachable) for (const next of position.next) reachable.add(next);
  const ordered = [...reachable].sort((a, b) => a.id - b.id);
  let most = 0;
  for (const point of new Set(ordered.flatMap(({ set }) => set.slice(0, 1).map(([from]) => from)))) {
    const accepting = ordered.filter(({ set }) => overlap(set, [[point, point]]));
    const ways = new Map(accepting.map((position) => [position, 1]));
    for (const position of accepting) {
      const count = ways.get(position) ?? 0;
      most = Math.max(most, count);
      for (const next of position.next) {
        if (next.id > position.id && ways.has(next))
          ways.set(next, (ways.get(next) === 1 ? 0 : (ways.get(next) ?? 0)) + count);
      }
    }
  }
  return most;
}

function overlap(a: CharacterSet, b: CharacterSet): boolean {
  return a.some(([from, to]) => b.some(([low, high]) => from <= high && low <= to));
}

/** An upper bound on the stack frames that Java's matcher needs. It recurses once for each round of a repeated group. */
export function stackFrames(node: PatternNode): number {
  switch (node.kind) {
    case "set":
      return 1;
    case "anchor":
      return 6;
    case "look":
      return 2 + stackFrames(node.item);
    case "sequence":
      return node.items.reduce((sum, item) => sum + stackFrames(item), 0);
    case "choice":
      return 4 + Math.max(...node.items.map(stackFrames));
    case "repeat":
      if (node.item.kind !== "set") return 2 + node.max * (3 + stackFrames(node.item));
      // A counted character recurses whenever its width in UTF-16 changes.
      return node.max === Infinity || (!node.item.negated && (node.item.members.at(-1)?.[1] ?? 0) <= 0xffff)
        ? 2
        : 2 + node.max - node.min;
  }
}
