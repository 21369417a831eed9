import { type FlinkInputs, flinkServices } from "../platform/local/flink-service.ts";
import { serviceProvider } from "../platform/local/service-provider.ts";

export default serviceProvider((inputs: FlinkInputs) => [flinkServices(inputs).gateway]);
