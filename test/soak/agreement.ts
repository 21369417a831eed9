// npm run soak:agreement -- [ROUNDS] [FIRST_SEED]: the test of agreement with Flink, on many more filters and events.
import { compareRandom } from "../integration/compile/agreement.ts";
import startServices from "../support/global-setup.ts";

const [rounds = 20, first = Date.now() % 100_000] = process.argv.slice(2).map(Number);
const stop = await startServices();
try {
  for (let seed = first; seed < first + rounds; seed++) {
    for (const [placement, filters] of [
      ["per-filter", 60],
      ["shared", 600],
    ] as const) {
      const { pairs, disagreements } = await compareRandom(
        placement,
        seed,
        seed % 3 ? "json" : "debezium-json",
        filters,
        1000,
      );
      console.log(`seed ${seed}, ${placement}: ${pairs} pairs, ${disagreements.length} disagreements`);
      for (const disagreement of disagreements.slice(0, 3)) console.log(`  ${disagreement}`);
      if (disagreements.length > 0) process.exitCode = 1;
    }
  }
} finally {
  await stop();
}
