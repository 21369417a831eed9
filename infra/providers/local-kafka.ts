import { type KafkaInputs, kafkaService } from "../platform/local/kafka-service.ts";
import { serviceProvider } from "../platform/local/service-provider.ts";

export default serviceProvider((inputs: KafkaInputs) => [kafkaService(inputs)]);
