import { randomUUID } from "node:crypto";
import type { RecordType } from "sluice";

const ROOMS = ["cellar", "kitchen", "attic"];

export default {
  topic: "events.raw",
  description: "A temperature reading, for the materializer",
  make(index, run) {
    const key = `sensor:${ROOMS[index % ROOMS.length]}`;
    const payload = { celsius: 10 + (index % 120) / 10, humidity: 40 + (index % 30), battery: 0.9 };
    const event = { id: randomUUID(), occurred_at: new Date(run + index).toISOString(), source: "console" };
    return {
      key,
      value: { ...event, subject: "sensor", subject_id: key, event_type: "temp.reading_recorded", payload },
    };
  },
} satisfies RecordType;
