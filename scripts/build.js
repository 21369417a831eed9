// Compiles infra/ to dist/, because Node does not run TypeScript inside node_modules.
// npm runs this before it packs the checkout or installs it from a git URL, on whichever Node the user has.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const [source, target] = [join(root, "infra"), join(root, "dist")];
const compiler = join(root, "node_modules", "typescript-7", "bin", "tsc");

// The installed package has no source, and a checkout installed with --omit=dev runs from its source.
const needed = existsSync(source) && (existsSync(compiler) || !["ci", "install"].includes(process.env.npm_command));

if (needed) {
  if (!existsSync(compiler)) throw new Error('The TypeScript compiler is not installed. Run "npm ci" first.');
  rmSync(target, { recursive: true, force: true });
  // Standard output is npm's: `npm pack` prints the tarball's name there.
  execFileSync(process.execPath, [compiler, "--project", join(root, "tsconfig.build.json")], { stdio: [0, 2, 2] });
  cpSync(source, target, { recursive: true, filter: (path) => !path.endsWith(".ts") && basename(path) !== "target" });
}
