#!/usr/bin/env node
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import module from "node:module";
import { dirname, join } from "node:path";
import { moduleUrl } from "./source.js";

const REQUIRED_NODE = 24;

if (Number.parseInt(process.versions.node, 10) >= REQUIRED_NODE) {
  module.enableCompileCache();
  await import(moduleUrl("cli/main"));
} else {
  runWithBundledNode();
}

function runWithBundledNode() {
  const packageFile = module.createRequire(import.meta.url).resolve("node/package.json");
  const node = join(dirname(packageFile), "bin", "node");
  if (!existsSync(node)) {
    console.error(`error: Sluice needs Node ${REQUIRED_NODE}, and the copy that it brings along was not installed.`);
    console.error(`Run "npm rebuild node" with install scripts allowed, or use Node ${REQUIRED_NODE} or later.`);
    process.exit(1);
  }
  const child = spawn(node, process.argv.slice(1), { stdio: "inherit" });
  // A terminal sends Ctrl-C to the child too, and a second one would make Pulumi abort mid-step.
  process.on("SIGINT", () => process.stdin.isTTY || child.kill("SIGINT"));
  process.on("SIGTERM", () => child.kill("SIGTERM"));
  child.on("exit", (code) => process.exit(code ?? 1));
}
