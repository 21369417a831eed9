import { existsSync } from "node:fs";

/** The URL of one of Sluice's modules: TypeScript in a checkout, compiled JavaScript in the installed package. */
export function moduleUrl(name) {
  const source = new URL(`../infra/${name}.ts`, import.meta.url);
  return existsSync(source) ? source : new URL(`../dist/${name}.js`, import.meta.url);
}
