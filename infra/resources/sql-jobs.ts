import type { Platform } from "../platform/platform.ts";
import { jobSql, type SqlJobsPlan } from "../sql/job-plan.ts";
import { Job } from "./job.ts";
import type { TopicSet } from "./topic-set.ts";

export function declareSqlJobs(plan: SqlJobsPlan, platform: Platform, topics: TopicSet): void {
  for (const planned of plan.jobs) {
    const { job, settings, secrets } = planned;
    const dependsOn = topics(planned.topics.map(({ name }) => name));
    new Job(job.name, { ...job, platform, sql: jobSql(planned), settings, secrets, paused: !job.enabled }, { dependsOn });
  }
}
