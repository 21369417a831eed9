// Parses the regular expressions that Java and JavaScript read alike.

/** Code points, as sorted ranges that include both ends and do not touch. */
export type CharacterSet = readonly (readonly [number, number])[];

export type PatternNode =
  /** One character. `members` are as written, before `negated` applies. */
  | { readonly kind: "set"; readonly members: CharacterSet; readonly negated: boolean }
  | { readonly kind: "sequence" | "choice"; readonly items: readonly PatternNode[] }
  | { readonly kind: "repeat"; readonly item: PatternNode; readonly min: number; readonly max: number }
  | { readonly kind: "anchor"; readonly anchor: "^" | "$" | "b" | "B" }
  | { readonly kind: "look"; readonly opener: string; readonly item: PatternNode };

export class PatternError extends Error {}

const MAX_CODE_POINT = 0x10ffff;
const MAX_COUNT = 1000;
const MAX_NESTING = 20;

export const DIGITS = setOf("09");
export const WORD = setOf("09", "AZ", "__", "az");
export const SPACE = setOf("\t\r", "  ");
export const LINE_ENDS = setOf("\n\n", "\r\r", "\u0085\u0085", "\u2028\u2029");
const SHORTHANDS: Readonly<Record<string, CharacterSet>> = { d: DIGITS, w: WORD, s: SPACE };
const CONTROLS: Readonly<Record<string, string>> = { t: "\t", n: "\n", r: "\r", f: "\f" };

export function union(ranges: CharacterSet): CharacterSet {
  const merged: [number, number][] = [];
  for (const [from, to] of ranges.toSorted(([a], [b]) => a - b)) {
    const last = merged.at(-1);
    if (last && from <= last[1] + 1) last[1] = Math.max(last[1], to);
    else merged.push([from, to]);
  }
  return merged;
}

export function complement(set: CharacterSet): CharacterSet {
  const starts = [0, ...set.map(([, to]) => to + 1)];
  const gaps = starts.map((from, index) => [from, (set[index]?.[0] ?? MAX_CODE_POINT + 1) - 1] as const);
  return gaps.filter(([from, to]) => from <= to);
}

export function single(character: string): CharacterSet {
  const point = character.codePointAt(0) ?? 0;
  return [[point, point]];
}

function setOf(...pairs: string[]): CharacterSet {
  return pairs.map((pair) => [pair.charCodeAt(0), pair.charCodeAt(1)]);
}

/** Throws a `PatternError` that says what to write instead. */
export function parsePattern(pattern: string): PatternNode {
  let rest = pattern;
  const take = (token: RegExp): RegExpExecArray | undefined => {
    const found = token.exec(rest) ?? undefined;
    rest = rest.slice(found?.[0].length ?? 0);
    return found;
  };

  function choice(depth: number): PatternNode {
    if (depth > MAX_NESTING) fail(`groups are nested more than ${MAX_NESTING} deep`);
    const branches: PatternNode[] = [];
    do {
      const items: PatternNode[] = [];
      while (!/^(?:[|)]|$)/.test(rest)) items.push(repeated(atom(depth)));
      branches.push(items.length === 1 && items[0] ? items[0] : { kind: "sequence", items });
    } while (take(/^\|/));
    return branches.length === 1 && branches[0] ? branches[0] : { kind: "choice", items: branches };
  }

  function repeated(item: PatternNode): PatternNode {
    const [quantifier, low, comma, high] = take(/^(?:[*+?]|\{(\d+)(,)?(\d+)?\})/) ?? [];
    if (quantifier === undefined) return item;
    if (item.kind === "anchor" || item.kind === "look") fail(`"${quantifier}" follows something that cannot repeat`);
    if (take(/^\+/)) fail(`JavaScript has no possessive "${quantifier}+"; drop the "+"`);
    // Whether there is a match does not depend on laziness.
    take(/^\?/);
    const min = Number(low ?? (quantifier === "+" ? 1 : 0));
    const max = quantifier === "?" ? 1 : low !== undefined && !comma ? min : Number(high ?? Infinity);
    if (min > max) fail(`the counts in "${quantifier}" are out of order`);
    if (min > MAX_COUNT || Number(high ?? 0) > MAX_COUNT) fail(`a count may be at most ${MAX_COUNT}`);
    return { kind: "repeat", item, min, max };
  }

  function atom(depth: number): PatternNode {
    const anchor = take(/^(?:[$^]|\\[bB])/)?.[0].at(-1);
    if (anchor === "^" || anchor === "$" || anchor === "b" || anchor === "B") return { kind: "anchor", anchor };
    if (take(/^\./)) return { kind: "set", members: LINE_ENDS, negated: true };
    if (take(/^\[/)) return characterClass();
    const opener = take(/^\((?:\?(?::|<?[=!]|<[A-Za-z][A-Za-z\d]*>))?/)?.[0];
    if (opener !== undefined) return group(opener, depth);
    if (/^[*+?]/.test(rest))
      fail(`"${rest[0]}" has nothing to repeat; write "\\${rest[0]}" for the character, or ".*" for any text`);
    if (rest.startsWith("{")) fail('"{" does not start a count such as {2,5}; write "\\{" for the character');
    const upper = take(/^\\([DWS])/)?.[1];
    return { kind: "set", members: (upper && SHORTHANDS[upper.toLowerCase()]) || member(), negated: Boolean(upper) };
  }

  function group(opener: string, depth: number): PatternNode {
    if (/^\?[a-z-]+[:)]/i.test(rest))
      fail("inline flags differ between Java and JavaScript; for (?i), set ignoreCase: true");
    if (opener === "(" && rest.startsWith("?")) fail(`Java and JavaScript do not both know "(${rest.slice(0, 2)}"`);
    const item = choice(depth + 1);
    if (!take(/^\)/)) fail('a "(" is not closed; write "\\(" for the character');
    if (/[=!]$/.test(opener)) return { kind: "look", opener, item };
    return item.kind === "anchor" || item.kind === "look" ? { kind: "sequence", items: [item] } : item;
  }

  function characterClass(): PatternNode {
    const negated = take(/^\^/) !== undefined;
    if (rest.startsWith("]")) fail('Java and JavaScript read "[]" differently; write "\\]" for the character');
    const members: (readonly [number, number])[] = [];
    while (!take(/^\]/)) {
      if (rest === "") fail('a "[" is not closed; write "\\[" for the character');
      const from = classMember();
      if (!take(/^-(?=[^\]])/)) {
        members.push(...from);
        continue;
      }
      const [low, high] = [from, classMember()].map((set) =>
        set.length === 1 && set[0]?.[0] === set[0]?.[1] ? set[0]?.[0] : undefined,
      );
      if (low === undefined || high === undefined)
        fail('a range needs one character at each end; write "\\-" for a hyphen');
      if (low > high) fail("a range in [...] is out of order");
      members.push([low, high]);
    }
    return { kind: "set", members: union(members), negated };
  }

  function classMember(): CharacterSet {
    if (/^(?:\[|&&)/.test(rest))
      fail(`Java and JavaScript read "[" and "&&" inside [...] differently; write "\\${rest[0]}"`);
    return member();
  }

  function member(): CharacterSet {
    if (!take(/^\\/)) return single(take(/^./su)?.[0] ?? "");
    const pair = take(/^u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/i);
    if (pair) return single(String.fromCharCode(...pair.slice(1).map((unit) => Number.parseInt(unit, 16))));
    const code = take(/^(?:x[\da-fA-F]{2}|u(?![dD][89a-fA-F])[\da-fA-F]{4})/)?.[0];
    if (code) return single(String.fromCharCode(Number.parseInt(code.slice(1), 16)));
    const letter = take(/^./su)?.[0] ?? fail('the pattern ends in "\\"; write "\\\\" for the character');
    const shorthand = SHORTHANDS[letter.toLowerCase()];
    if (shorthand) return letter === letter.toLowerCase() ? shorthand : complement(shorthand);
    if (/[1-9k]/.test(letter)) fail("back-references can take exponential time, and are not supported");
    if (/[pP]/.test(letter))
      fail(`"\\${letter}{...}" differs between Java and JavaScript; list the characters in [...]`);
    if (/[AZz]/.test(letter)) fail(`JavaScript has no "\\${letter}"; write "${letter === "A" ? "^" : "$"}"`);
    if (/[^\W_]/.test(letter) && !CONTROLS[letter]) fail(`Java and JavaScript do not read "\\${letter}" alike`);
    return single(CONTROLS[letter] ?? letter);
  }

  const tree = choice(0);
  if (rest !== "") fail('a ")" closes nothing; write "\\)" for the character');
  return tree;
}

function fail(message: string): never {
  throw new PatternError(message);
}
