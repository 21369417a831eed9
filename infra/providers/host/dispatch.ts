import { randomUUID } from "node:crypto";
import { extname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { dynamic } from "@pulumi/pulumi";
import { messageOf, UserError } from "../../errors.ts";
import { scrub, secretsOf } from "../../secrets.ts";
import { configureAllowances } from "./allowances.ts";
import { exitWithEngine } from "./engine-watch.ts";
import type { Provider } from "./provider.ts";

type Properties = Record<string, unknown>;
type Lifecycle = Required<dynamic.ResourceProvider<Properties, Properties>>;

/** What Pulumi passes in a preview for a value that is not known yet. */
const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";
/** The version of the inputs' shape, stored with every resource. */
const STATE_VERSION = 1;

exitWithEngine();

/** Runs one step of Pulumi's resource lifecycle on the provider in `providers/<kind>`. */
export async function callProvider(kind: string, method: keyof Lifecycle, args: unknown[]): Promise<unknown> {
  try {
    const provider: Provider<Properties> = (await import(`../${kind}${extname(import.meta.filename)}`)).default;
    return await Reflect.apply(lifecycle(provider)[method], undefined, args);
  } catch (error) {
    const text = error instanceof UserError ? error.message : ((error as Error).stack ?? messageOf(error));
    // Pulumi prints the stack of whatever is thrown.
    throw Object.assign(new Error(scrub(text, args.flatMap(secretsOf))), { stack: "" });
  }
}

function lifecycle(provider: Provider<Properties>): Lifecycle {
  return {
    async configure({ config }) {
      configureAllowances(JSON.parse(config.get("sluice:allow") ?? "[]"));
    },
    async check(olds, news) {
      if (hasUnknowns(news) || !provider.refusals) return {};
      const reasons = await provider.refusals(inputsOf(news), Object.keys(olds).length ? inputsOf(olds) : undefined);
      const secrets = [olds, news].flatMap(secretsOf);
      return { failures: reasons.map((reason) => ({ property: "", reason: scrub(reason, secrets) })) };
    },
    async diff(_id, olds, news) {
      const edited = !isDeepStrictEqual(inputsOf(olds), inputsOf(news));
      return { changes: edited || (await provider.drift(inputsOf(news))) !== undefined };
    },
    async create(news) {
      await provider.apply(inputsOf(news), undefined);
      return { id: randomUUID(), outs: outputsOf(news) };
    },
    async update(_id, olds, news) {
      await provider.apply(inputsOf(news), inputsOf(olds));
      return { outs: outputsOf(news) };
    },
    // The id is kept whatever was found: without it Pulumi would forget the resource, and `up` would start afresh.
    async read(id, olds = {}) {
      const inputs = inputsOf(olds);
      const found = await provider.drift(inputs);
      const drift = found === undefined ? {} : { drift: scrub(found, secretsOf(olds)) };
      return { id, props: { ...outputsOf(olds), ...drift }, inputs: { ...inputs, ...drift } };
    },
    delete: (_id, olds) => provider.remove(inputsOf(olds)),
  };
}

function inputsOf(properties: Properties): Properties {
  const { __provider, drift, stateVersion, ...inputs } = properties;
  if (Number(stateVersion ?? STATE_VERSION) > STATE_VERSION) {
    throw new UserError("this stack was last updated by a newer Sluice; upgrade the sluice package");
  }
  return inputs;
}

function outputsOf(properties: Properties): Properties {
  return { ...inputsOf(properties), stateVersion: STATE_VERSION };
}

function hasUnknowns(properties: Properties): boolean {
  return JSON.stringify(properties).includes(UNKNOWN);
}
