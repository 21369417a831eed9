import { InvalidArgumentError, Option } from "commander";

export function stackOption(): Option {
  return new Option("-s, --stack <name>", "the stack to work on").default("dev").argParser((name) => {
    if (/^([\w.-]+\/){0,2}\w[\w.-]{0,99}$/.test(name)) return name;
    throw new InvalidArgumentError("A stack's name holds letters, digits, '-', '_' and '.'.");
  });
}

export function configOption(): Option {
  return new Option("--config <path>", "a filter file, or a folder of them (default: filters/)");
}

export function positiveInteger(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number above 0.");
}
