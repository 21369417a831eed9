import type { RecordType } from "sluice";
import { FIRST_ORDER } from "./order.ts";

export default {
  topic: "raw-jobs",
  description: "Help with loading or unloading: two jobs for each generated order",
  make(index, run) {
    const now = new Date(run).toISOString();
    const value = {
      job_id: 20_001 + index,
      order_id: FIRST_ORDER + Math.floor(index / 2),
      job_type: index % 2 === 0 ? "load" : "unload",
      job_status: "new",
      rate_service_provider: "hourly",
      total_paid: 80 + (index % 7) * 15,
      job_date_start: now,
      job_completed_date: null,
      job_entered_date: now,
      job_last_modified_date: now,
      service_provider_name: index % 2 === 0 ? "Utrecht Carriers" : "Ghent Lifting",
    };
    return { key: String(value.job_id), value };
  },
} satisfies RecordType;
