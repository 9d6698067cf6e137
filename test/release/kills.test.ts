import { setTimeout } from "node:timers/promises";

import { describe, expect, test } from "vitest";

import { Random } from "../../lib/core/random.js";
import { databases, start } from "../services.js";
import { acknowledgedIn, emptyStudy, expectIntact, WRITER } from "../storage/writers.js";

// Extra certificates would add 50 ms to each start.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: "" };

describe.for(databases)("$kind", ({ kind, available }) => {
  test.runIf(available)(
    "loses and doubles nothing in 200 kills of two competing writers",
    { timeout: 280_000 },
    async () => {
      const storage = await emptyStudy(kind);
      const lanes = [1, 2].map(async (seed) => {
        const random = new Random(seed);
        const acknowledged = [];
        for (let kill = 0; kill < 100; kill++) {
          const writer = start(process.execPath, [WRITER, storage], { env });
          // However slow the machine, half the kills come after a result.
          await writer.until(kill % 2 ? /^\d+$/m : /ready/);
          await setTimeout(40 * random.uniform());
          const output = await writer.kill();
          expect(output.stderr).toBe("");
          acknowledged.push(...acknowledgedIn(output));
        }
        return acknowledged;
      });
      const acknowledged = (await Promise.all(lanes)).flat();
      expect(acknowledged.length).toBeGreaterThanOrEqual(100);
      await expectIntact(storage, acknowledged);
    },
  );
});
