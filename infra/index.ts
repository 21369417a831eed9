import { deployProject } from "./program.ts";

export const { kafkaBootstrap, flinkUrl, gatewayUrl, postgresUrl } = await deployProject();
