import type { Command } from "commander";
import { stackOption } from "../options.ts";

export function register(program: Command): void {
  program
    .command("up")
    .description("create or update the stack's services, topics and jobs")
    .addOption(stackOption())
    .option("-y, --yes", "go ahead without asking")
    .option("--allow <token>", "agree to a step that was refused, by the token that it gave (repeatable)", collect)
    .option(
      "--reset <job>",
      "drop a job's state and start it afresh, which may repeat or skip events (repeatable)",
      collect,
    )
    .action(async (options) => (await import("../../stack/operations.ts")).up(options));
}

function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}
