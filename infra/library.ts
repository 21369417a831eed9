// The package's exports: keep bin/library.js in step. What is not here may change in any release.
export type { CustomOperator } from "./filter/custom-operator.ts";
export { type ExistingPlatformArgs, existingPlatform, stackPlatform } from "./platform/library-platforms.ts";
export type { Platform } from "./platform/platform.ts";
export { deployProject, type ProjectOutputs } from "./program.ts";
export { Filters, type FiltersArgs } from "./resources/filters.ts";
export { Job, type JobArgs } from "./resources/job.ts";
export { Topic, type TopicArgs } from "./resources/topic.ts";
export type { RecordType } from "./traffic/record-types.ts";
