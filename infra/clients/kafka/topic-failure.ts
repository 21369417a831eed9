import { findErrorBy } from "@platformatic/kafka";
import { messageOf, UserError } from "../../errors.ts";
import { scrub } from "../../secrets.ts";
import type { KafkaConnection } from "../connections.ts";

export class UnknownTopicError extends UserError {}

/** Puts a failure to read or write a topic in words. The client wraps the cause in one layer per retry. */
export function topicFailure(error: unknown, action: string, topic: string, connection: KafkaConnection): UserError {
  if (error instanceof UserError) return error;
  const is = (id: string) => error instanceof Error && findErrorBy(error, "apiId", id) !== null;
  const cause = messageOf(rootCause(error));
  if (cause.startsWith("Unknown topic") || is("UNKNOWN_TOPIC_OR_PARTITION") || is("UNKNOWN_TOPIC_ID")) {
    return new UnknownTopicError(`there is no topic "${topic}" on ${connection.bootstrap}`, { cause: error });
  }
  let reason = scrub(cause, connection.password ? [connection.password] : []);
  if (is("MESSAGE_TOO_LARGE")) reason = "an event is larger than the topic's max.message.bytes";
  if (is("OFFSET_OUT_OF_RANGE")) reason = "the offset is not in the topic; retention may have deleted it";
  return new UserError(`cannot ${action} topic "${topic}" on ${connection.bootstrap}: ${reason}`, { cause: error });
}

function rootCause(error: unknown): unknown {
  const inner = error instanceof AggregateError ? error.errors.at(-1) : error instanceof Error && error.cause;
  return inner ? rootCause(inner) : error;
}
