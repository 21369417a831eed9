import { randomUUID } from "node:crypto";
import type { RecordType } from "sluice";

export default {
  topic: "raw-business-events",
  description: "A new loan; about one in four is a big one",
  make(index, run) {
    const now = new Date(run).toISOString();
    const entityId = `loan-${run}-${index}`;
    const loan = { loanAmount: 15_000 + (index % 4) * 35_000, termMonths: 48, status: "active" };
    const value = {
      eventHeader: {
        uuid: randomUUID(),
        eventName: "LoanCreated",
        eventType: "LoanCreated",
        createdDate: now,
        savedDate: now,
      },
      eventBody: { entities: [{ entityType: "Loan", entityId, updatedAttributes: { loan } }] },
      sourceMetadata: { table: "loans", operation: "c", timestamp: run },
    };
    return { key: entityId, value };
  },
} satisfies RecordType;
