import { basename } from "node:path";
import { contentKey } from "./cache.ts";
import { functionsJar, functionsJarKey } from "./functions-jar.ts";
import { jarsKey, listJars } from "./jars.ts";

/** These replace classes of Debezium's with patched ones of the same names. */
const FIRST = /^flink-connector-(postgres-cdc|debezium)-/;

/** Every jar that Flink runs with, in order. */
export async function flinkClassPath(): Promise<string[]> {
  const jars = await listJars("flink");
  const first = jars.filter((jar) => FIRST.test(basename(jar))).reverse();
  return [...new Set([...first, ...jars, await functionsJar()])];
}

/** Changes whenever the class path would, and needs no download. */
export function flinkClassPathKey(): string {
  return contentKey(jarsKey("flink"), functionsJarKey());
}
