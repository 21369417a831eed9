// The package's exports. What is not here may change in any release.
import { moduleUrl } from "./source.js";

export const { deployProject, existingPlatform, stackPlatform, Filters, Job, Topic } = await import(
  moduleUrl("library")
);
