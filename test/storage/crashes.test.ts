import { setTimeout } from "node:timers/promises";

import { Study } from "krige";
import { describe, expect, test } from "vitest";

import { Random } from "../../lib/core/random.js";
import { real } from "../helpers.js";
import { databases, freshStorage, start } from "../services.js";

const WRITER = "test/storage/writer.js";

/** The design never ends, so the writers spend their time in the store and not in a model. */
async function emptyStudy(kind) {
  const storage = await freshStorage(kind);
  await (
    await Study.create(
      {
        variables: [real("x")],
        objectives: [{ name: "y", goal: "maximize" }],
        initial_trials: 1e9,
      },
      { storage },
    )
  ).close();
  return storage;
}

const acknowledgedIn = ({ stdout }) => stdout.match(/^\d+$/gm)?.map(Number) ?? [];

async function expectIntact(storage, acknowledged) {
  const study = await Study.open(storage);
  const trials = await study.trials();
  await study.close();
  expect(acknowledged.filter((id) => trials[id - 1]?.state !== "completed")).toEqual([]);
  expect(
    trials.filter(
      ({ id, params, values }, index) => id !== index + 1 || (values && values.y !== params.x + id),
    ),
  ).toEqual([]);
  expect(new Set(trials.map(({ params }) => params.x)).size).toBe(trials.length);
}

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
          const writer = start(process.execPath, [WRITER, storage]);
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

test("a file that cannot grow gives an error, stays readable, and goes on when it can", async () => {
  const storage = await emptyStudy("SQLite");
  const limited = (blocks, ...args) =>
    start("sh", ["-c", `ulimit -f ${blocks} && exec "$@"`, "sh", process.execPath, ...args]).ended;
  const output = await limited(400, WRITER, storage);
  expect(output.stderr).toMatch(/^STORAGE_FAILURE: .*disk may be full/);
  expect(acknowledgedIn(output).length).toBeGreaterThan(3);

  const exported = await limited(0, "dist/cli/main.js", "export", storage);
  expect([exported.stderr, exported.stdout.match(/\d$/gm).length]).toEqual([
    "",
    acknowledgedIn(output).length,
  ]);
  await expectIntact(storage, acknowledgedIn(output));
  await start(process.execPath, [WRITER, storage]).until(/\d\n/);
});
