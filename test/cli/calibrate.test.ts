import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { krige, real, scratch } from "../helpers.js";
import { startKrige } from "../services.js";

const file = {
  variables: [real("a", -1, 1), real("b", -1, 1)],
  observations: { f: { mean: 0.5, variance: 1e-4 } },
  initial_trials: 30,
  waves: 2,
  simulations: 10,
  samples: 200,
  evaluator: { type: "function", module: "./bowl.mjs" },
};

const bowl = `
import { appendFileSync } from "node:fs";
export default async ({ a, b }, { id }) => {
  if (id === Number(process.env.HANG_AT)) {
    await new Promise((resolve) => setTimeout(resolve, 1500));
    console.error("hanging");
    await new Promise((resolve) => setTimeout(resolve, 60000));
  }
  appendFileSync("calls.txt", id + "\\n");
  return id === 33 ? NaN : a * a + b * b;
};`;

const project = (change) =>
  scratch({ "ring.json": JSON.stringify({ ...file, ...change }), "bowl.mjs": bowl });

test("killed in a wave, it resumes with no run repeated, and its runs start another calibration", async () => {
  const cwd = project();
  const first = startKrige(["calibrate", "ring.json"], {
    cwd,
    env: { ...process.env, HANG_AT: "36" },
  });
  await first.until(/hanging/);
  await first.kill();
  const { status, stdout } = krige(["calibrate", "ring.json", "--json"], { cwd });
  const result = JSON.parse(stdout);
  expect([status, result]).toMatchObject([
    0,
    { isEmpty: false, failures: [{ id: 33 }], waves: [{ trainedOn: 30 }, { trainedOn: 39 }] },
  ]);
  expect(result.volume / ((Math.PI * 0.06) / 4)).toBeCloseTo(1, 0.7);
  const calls = () => readFileSync(join(cwd, "calls.txt"), "utf8").trim().split("\n").map(Number);
  expect(calls()).toEqual(Array.from({ length: 50 }, (_, k) => k + 1));

  writeFileSync(join(cwd, "ring.json"), JSON.stringify({ ...file, observations: { f: 5 } }));
  expect(krige(["calibrate", "ring.json"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/has other "observations"/),
  });
  writeFileSync(join(cwd, "runs.csv"), krige(["export", "ring.json"], { cwd }).stdout);
  const again = krige(["calibrate", "ring.json", "--data", "runs.csv", "--storage", "far.json"], {
    cwd,
  });
  expect(again).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/1 +49 +0 %[^]*No setting is plausible/),
  });
  expect(calls()).toHaveLength(50);
});

test("it draws a posterior under the file's priors, writes the draws, and the report shows them", () => {
  const priors = { a: { type: "normal", mean: 0.5, stdDev: 0.01 } };
  const cwd = project({ waves: 0, posterior: { chains: 2, priors } });
  const { stdout } = krige(["calibrate", "ring.json", "--draws", "600", "--out", "draws.csv"], {
    cwd,
  });
  expect(stdout).toMatch(
    /from 600 draws:\n\nVariable +Mean.*\na +0\.(5|49|50)\d* .*\nb +\S+ +0\.5 /,
  );
  expect(readFileSync(join(cwd, "draws.csv"), "utf8")).toMatch(
    /^a,b\n(0\.[45]\d*,-?0\.[45]\d*\n){600}$/,
  );
  krige(["report", "ring.json"], { cwd });
  expect(readFileSync(join(cwd, "ring.html"), "utf8")).toMatch(
    /Posterior[^]*except that a is normal/,
  );
});

test.each([
  [["calibrate", "ring.json"], { posterior: { draw: 500 } }, /Did you mean "draws"/],
  [["calibrate", "ring.json"], { wave: 2 }, /unknown key "wave". Did you mean "waves"/],
  [["calibrate", "ring.json"], { evaluator: undefined }, /has no evaluator/],
  [["report", "ring.json"], {}, /has saved nothing yet/],
  [["report", "runs.csv"], {}, /name its --outputs/],
])("%j with %j is bad input", (args, change, message) => {
  const cwd = project(change);
  expect(krige(args, { cwd })).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect(existsSync(join(cwd, "ring.calibration.json"))).toBe(false);
});
