import type { Variables } from "./variables.ts";

/** Hiding a shorter value would protect nothing, and would garble every message that happens to hold it. */
const SHORTEST_SECRET = 4;

export interface VariableSources {
  /** `sluice:variables`, and the names among them that are secret. */
  readonly variables?: Variables;
  readonly secretVariables?: readonly string[];
  /** The environment over `.env`. Nothing marks a secret there, so every value counts as one. */
  readonly environment?: Readonly<Record<string, string | undefined>>;
}

export interface Variable {
  readonly value: string;
  readonly secret: boolean;
}

export function lookUpVariable(name: string, sources: VariableSources): Variable | undefined {
  const { variables = {}, secretVariables = [], environment = {} } = sources;
  if (Object.hasOwn(variables, name)) return { value: String(variables[name]), secret: secretVariables.includes(name) };
  const value = Object.hasOwn(environment, name) ? environment[name] : undefined;
  return value === undefined ? undefined : { value, secret: value.length >= SHORTEST_SECRET };
}
