import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

import { describe, expect, test } from "vitest";

import { Random } from "../../lib/core/random.js";
import { krige, real, scratch } from "../helpers.js";
import { databases, start, startKrige } from "../services.js";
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

test("100 kills of two krige calibrate lose no finished run, and double none", async () => {
  const file = {
    variables: [real("a", -1, 1), real("b", -1, 1)],
    observations: { f: { mean: 0.5, variance: 1e-4 } },
    ...{ initial_trials: 40, waves: 12, simulations: 15, samples: 100, refit: "last" },
    evaluator: { type: "function", module: "./bowl.mjs" },
  };
  // A worker starts a run only once its last result is durable, so each line vouches for the one before it.
  const source = `export default async ({ a, b }, { id }) => {
    console.log("run " + id);
    await new Promise((resolve) => setTimeout(resolve, 20));
    return a * a + b * b;
  };`;
  const cwd = scratch({ "c.json": JSON.stringify(file), "bowl.mjs": source });
  const idsIn = ({ stdout }) => [...stdout.matchAll(/^run (\d+)$/gm)].map(([, id]) => Number(id));
  const lanes = [1, 2].map(async (seed) => {
    const [random, lives] = [new Random(seed), []];
    for (let kill = 0; kill < 50; kill++) {
      const worker = startKrige(["calibrate", "c.json"], { cwd, env });
      await worker.until(/run \d+/);
      await setTimeout(50 * random.uniform());
      lives.push(idsIn(await worker.kill()));
    }
    return lives;
  });
  const lives = (await Promise.all(lanes)).flat();
  const last = krige(["calibrate", "c.json"], { cwd });
  expect(last.status).toBe(0);
  const finished = [...lives.flatMap((ids) => ids.slice(0, -1)), ...idsIn(last)];
  expect(finished.length - idsIn(last).length).toBeGreaterThan(30);
  expect(new Set(finished).size).toBe(finished.length);
  const { trials } = JSON.parse(krige(["export", "c.json", "--json"], { cwd }).stdout);
  expect(trials.map(({ id, values }) => [id, values.f])).toEqual(
    trials.map(({ params: { a, b } }, k) => [k + 1, a * a + b * b]),
  );
  expect(new Set(trials.map(({ params }) => params.a)).size).toBe(40 + 12 * 15);
  expect(readdirSync(cwd).filter((name) => name.endsWith(".tmp"))).toEqual([]);
});

test("100 kills of two krige watch lose no edit, and double no row", async () => {
  const study = {
    variables: [real("x"), real("y")],
    objectives: [{ name: "f", goal: "minimize" }],
    initial_trials: 9999,
  };
  const cwd = scratch({ "s.json": JSON.stringify(study), "plan.csv": "x,y,f\n" });
  const path = join(cwd, "plan.csv");
  let edits = 0;
  /** As an editor does: a new file takes the old one's place. */
  const fillIn = () => {
    const text = readFileSync(path, "utf8");
    if (text.endsWith(",\n")) {
      writeFileSync(
        `${path}~`,
        text.replaceAll(",\n", () => `,${++edits}\n`),
      );
      renameSync(`${path}~`, path);
    }
  };
  const editor = setInterval(fillIn, 15);
  const lanes = [1, 2].map(async (seed) => {
    const random = new Random(seed);
    for (let kill = 0; kill < 50; kill++) {
      const watch = startKrige(
        ["watch", "s.json", "plan.csv", "--count", "2", "--interval-seconds", "0.01"],
        { cwd, env },
      );
      await watch.until(/Added|Waiting/);
      await setTimeout(100 * random.uniform());
      expect((await watch.kill()).stderr).not.toMatch(/Nothing was changed/);
    }
  });
  await Promise.all(lanes).finally(() => clearInterval(editor));
  fillIn();
  const rows = readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));
  expect(edits).toBeGreaterThan(100);
  expect(rows.map((cells) => cells.slice(2))).toEqual(
    Array.from({ length: edits }, (_, k) => [String(k + 1)]),
  );
  expect(new Set(rows.map(([x]) => x)).size).toBe(edits);
});
