import type { RecordType } from "sluice";

const MODELS = [
  { ModelCode: "VAN_12FT", Rate: "44.50" },
  { ModelCode: "TRUCK_20FT", Rate: "69.00" },
  { ModelCode: "TRAILER", Rate: "19.95" },
  { ModelCode: "HAND_TRUCK", Rate: "8.00" },
];
const TOWNS = ["Utrecht", "Ghent", "Leiden", "Aachen", "Lille"];
const DAY_MS = 86_400_000;

/** Every run numbers its orders from here, so that generated jobs find them. */
export const FIRST_ORDER = 10_001;

export default {
  topic: "raw-orders",
  description: "A rental order",
  make(index, run) {
    const equipment = MODELS.filter((_, at) => ((index % 15) + 1) & (1 << at));
    const days = 1 + (index % 4);
    const value = {
      OrderId: FIRST_ORDER + index,
      Status: index % 3 === 0 ? "PENDING" : "CONFIRMED",
      Equipment: equipment,
      TotalPaid: Number((days * equipment.reduce((sum, { Rate }) => sum + Number(Rate), 0)).toFixed(2)),
      Type: "RENTAL",
      Coverage: index % 2 === 0 ? "BASIC" : "FULL",
      Itinerary: {
        PickupDate: new Date(run + DAY_MS).toISOString(),
        DropoffDate: new Date(run + (1 + days) * DAY_MS).toISOString(),
        PickupLocation: TOWNS[index % TOWNS.length],
        DropoffLocation: TOWNS[(index * 3) % TOWNS.length],
      },
      OrderType: index % 5 === 0 ? "BUSINESS" : "PERSONAL",
      AssociatedContractId: String(index + 1).padStart(4, "0"),
    };
    return { key: String(value.OrderId), value };
  },
} satisfies RecordType;
