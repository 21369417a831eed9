import type * as pulumi from "@pulumi/pulumi";
import type { Connections } from "../clients/connections.ts";

/** What the project asks of its services. */
export interface PlatformNeeds {
  /** The sum of all jobs' parallelism. */
  readonly slots: number;
  readonly postgres: boolean;
}

/** A stack's services, wherever they run. */
export interface Platform {
  /** Known in a preview wherever that is possible, or nothing can be checked against the services. */
  readonly connections: pulumi.Input<Connections>;
  /** What must be up before each service is used. Empty for one that someone else runs. */
  readonly ready: {
    readonly kafka: readonly pulumi.Resource[];
    readonly flink: readonly pulumi.Resource[];
    readonly storage: readonly pulumi.Resource[];
    readonly postgres: readonly pulumi.Resource[];
  };
  /** Changes with every setting that restarts Flink, so that the preview shows the jobs restarting too. */
  readonly flinkRevision?: string;
}
