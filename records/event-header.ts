import { randomUUID } from "node:crypto";
import type { RecordType } from "sluice";

const TYPES = ["CarCreated", "LoanCreated", "LoanPaymentSubmitted", "CarServiceDone"];

export default {
  topic: "raw-event-headers",
  description: "A captured row, of each event type in turn",
  make(index, run) {
    const [id, type, now] = [randomUUID(), TYPES[index % TYPES.length], new Date(run).toISOString()];
    const row = { id, event_name: type, event_type: type, created_date: now, saved_date: now };
    const header = JSON.stringify({ uuid: id, eventName: type, eventType: type });
    return { key: id, value: { ...row, header_data: header, __op: "c", __table: "event_headers", __ts_ms: run } };
  },
} satisfies RecordType;
