import { codeOf, messageOf, UserError } from "../errors.ts";
import type { FlinkConnection } from "./connections.ts";

const TIMEOUT_MS = 120_000;

/** The service gave no answer at all, so nothing is known of what it did. */
export class UnreachableError extends UserError {}

/** The service answered with an error; `details` is usually a Java stack trace. */
export class ServiceError extends UserError {
  readonly status: number;
  readonly details: string;

  constructor(status: number, details: string) {
    super(rootCause(details));
    this.status = status;
    this.details = details;
  }
}

export type JsonRequest = <T>(method: string, path: string, body?: unknown) => Promise<T>;

/** JSON over HTTP to Flink's REST API or its SQL Gateway. */
export function flinkRequests(connection: FlinkConnection, service: "restUrl" | "gatewayUrl"): JsonRequest {
  const base = connection[service].replace(/\/+$/, "");
  const label = service === "restUrl" ? "Flink" : "Flink's SQL Gateway";
  return async <T>(method: string, path: string, body?: unknown): Promise<T> => {
    const { status, text } = await send(method, base + path, body).catch((error: Error) => {
      const reason = codeOf(error.cause) ?? messageOf(error.cause ?? error);
      throw new UnreachableError(`cannot reach ${label} at ${base}: ${reason}`, { cause: error });
    });
    if (status >= 300) throw new ServiceError(status, errorText(text));
    return JSON.parse(text || "{}");
  };
}

async function send(method: string, url: string, body: unknown): Promise<{ status: number; text: string }> {
  const response = await fetch(url, {
    method,
    headers: { "content-type": "application/json" },
    body: body === undefined ? undefined : JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  return { status: response.status, text: await response.text() };
}

function errorText(body: string): string {
  try {
    return JSON.parse(body).errors.join("\n");
  } catch {
    return body;
  }
}

const MAX_CAUSE_LENGTH = 1500;

/** What a Java stack trace comes down to: its last cause, after the one before it if that says where. */
export function rootCause(trace: string): string {
  const causes = trace
    .replace(/^.*<Exception on server side:\n/s, "")
    .split(/^Caused by: /m)
    .map((cause) => (cause.split(/\n\s+(?:at |\.\.\. \d+ more)/)[0] ?? "").trim())
    .map((cause) => cause.replace(/^(?:(?:[a-z_][\w$]*\.)+[A-Z][\w$]*: )+/, "").replace(/\nWas expecting.*/s, ""));
  const last = causes.at(-1) ?? trace;
  const located = causes.findLast((cause) => /line \d+, column \d+/.test(cause) && cause.includes(last));
  const text = located ?? last;
  return text.length > MAX_CAUSE_LENGTH ? `${text.slice(0, MAX_CAUSE_LENGTH)}...` : text;
}
