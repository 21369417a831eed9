import { suspendAllJobs } from "../jobs/suspend.ts";
import { type FlinkInputs, flinkConnection, flinkServices } from "../platform/local/flink-service.ts";
import { serviceProvider } from "../platform/local/service-provider.ts";

export default serviceProvider(
  (inputs: FlinkInputs) => {
    const { jobmanager, taskmanager } = flinkServices(inputs);
    return [jobmanager, taskmanager];
  },
  (olds) => suspendAllJobs({ ...olds.connections, flink: flinkConnection(olds) }),
);
