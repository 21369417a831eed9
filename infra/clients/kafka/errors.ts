import { findErrorBy } from "@platformatic/kafka";
import { messageOf, UserError } from "../../errors.ts";
import type { KafkaConnection } from "../connections.ts";
import { UnreachableError } from "../http.ts";

/** Whether the broker answered with this protocol error, such as UNKNOWN_TOPIC_OR_PARTITION. */
export function hasKafkaError(error: unknown, apiId: string): boolean {
  return error instanceof Error && findErrorBy(error, "apiId", apiId) !== null;
}

/** The client's nested errors as one message that says what was tried and the root cause. */
export function kafkaFailure(error: unknown, action: string, connection: KafkaConnection): UserError {
  if (error instanceof UserError) return error;
  const chain = causesOf(error);
  const codes = chain.map((cause) => Object(cause).code);
  const root = chain.at(-1);
  const reason = Object(root).serverErrorMessage ?? messageOf(root);
  const unreachable = codes.includes("PLT_KFK_NETWORK") && !codes.includes("PLT_KFK_AUTHENTICATION");
  return unreachable
    ? new UnreachableError("kafka", `cannot reach Kafka at ${connection.bootstrap}: ${reason}`, error)
    : new UserError(`cannot ${action}: ${reason}`, { cause: error });
}

function causesOf(error: unknown): unknown[] {
  const inner = error instanceof AggregateError ? error.errors.at(-1) : Object(error).cause;
  return inner ? [error, ...causesOf(inner)] : [error];
}
