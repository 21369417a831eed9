import { type PostgresInputs, postgresService } from "../platform/local/postgres-service.ts";
import { serviceProvider } from "../platform/local/service-provider.ts";

export default serviceProvider((inputs: PostgresInputs) => [postgresService(inputs)]);
