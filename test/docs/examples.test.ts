import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import manifest from "../../package.json" with { type: "json" };
import { krige, root, runNode, scratch } from "../helpers.js";
import { matches, project } from "./manual.js";

test("the examples import only packages that an install of Krige brings", () => {
  const imported = readdirSync(join(root, "examples"), { recursive: true })
    .filter((name) => /\.[cm]?[jt]s$/.test(name))
    .flatMap((name) => matches(join("examples", name), /from "(?!node:|\.)([^"/]+)/g));
  expect(new Set(imported.filter((name) => !(name in manifest.dependencies)))).toEqual(
    new Set(["krige"]),
  );
});

test("the reactor example prints its front and draws it", () => {
  const cwd = scratch();
  const { status, stdout, stderr } = runNode(
    ["--import", import.meta.resolve("tsx"), join(root, "examples/reactor.ts")],
    { cwd },
  );
  expect([status, stderr]).toEqual([0, expect.stringContaining("130/130")]);
  expect(stdout).toMatch(/Selectivity %\n[^]*Hypervolume above \(10, 10\): 20[12]\d\.\d/);
  expect(readFileSync(join(cwd, "output/reactor-front.svg"), "utf8")).toMatch(
    /^<svg.*Pareto front/s,
  );
});

test.each([
  ["one-dimension", /Best observed: {2}y = -6\.02\d at x = 0\.75\d/],
  ["weighted-sum", /0\.00 +0\.1 +65\.4\n[^]*1\.00 +(49|50)\.\d /],
  ["mixed-study", /Best feasible yield: [89]\d\.\d %/],
])("the %s example finds its optimum", (name, expected) => {
  const { status, stdout } = runNode(["--import", "tsx", `examples/${name}.ts`]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(expected)]);
});

test("the optimal-design example adds to its first design, and draws both", () => {
  const cwd = scratch();
  const script = join(root, "examples/optimal-design.ts");
  const { stdout, stderr } = runNode(["--import", import.meta.resolve("tsx"), script], { cwd });
  expect([stderr, stdout]).toEqual(["", expect.stringMatching(/8 runs for 4 [^]*16 runs for 10 /)]);
  expect(readFileSync(join(cwd, "output/design-variance.svg"), "utf8")).toMatch(
    /^<svg.*I-optimal/s,
  );
});

test("the history-matching example leaves the band that the simulator gives, and draws it", () => {
  const cwd = scratch();
  const script = join(root, "examples/calibrate/history-matching.ts");
  expect(runNode(["--import", import.meta.resolve("tsx"), script], { cwd }).stdout).toMatch(
    /Wave 3 leaves 8\.[2-6] %/,
  );
  expect(readFileSync(join(cwd, "output/epidemic.svg"), "utf8")).toMatch(
    /^<svg.*gamma \(1\/day\)/s,
  );
});

test("the posterior example bounds both rate constants, and warns of nothing", () => {
  const script = join(root, "examples/calibrate/posterior.ts");
  expect(
    runNode(["--import", import.meta.resolve("tsx"), script], { cwd: scratch() }),
  ).toMatchObject({
    stdout: expect.stringMatching(/k1 is 0\.3\d+ to 0\.3\d+,[^]*k2 is 0\.08\d to 0\.09\d,/),
    stderr: "",
  });
});

test("the heat sink's solver is driven to within 3 % of the best that a fine grid finds", () => {
  const { stdout } = krige(["run", "examples/heat-sink/study.yaml", "--json"], { cwd: project() });
  const [{ values }] = JSON.parse(stdout);
  expect(values.mass).toBeLessThanOrEqual(120);
  expect(values.resistance / 0.3796).toBeLessThan(1.03);
});

test.each([
  ["compare", /0 +│ 'GaussianProcess'[^]*'cnp' +│ [\d.]+ +│ 0\.99[^]*gamma 0\.1: 0\.30/],
  ["tune", /After 0 draws.*R² 0\.9[78].*\nAfter 10 draws.*R² 0\.99/],
  ["several-outputs", /distance: R² (0\.99|1).*\nimpact_velocity: R² (0\.99|1)/],
  ["field", /components give R² (0\.99|1)/],
  ["rbf-plus-linear", /at 10: (29|30|31)\./],
  ["custom-network", /SimpleNetwork has R² 0\.99/],
  ["argon-hydrogen", /side: 0\.71\d eV, truly 0\.711\n.*bond: 0\.8\d eV\/Å, truly 0\.82/],
])("the emulation example %s learns its function", (name, expected) => {
  const script = join(root, `examples/emulate/${name}.ts`);
  const { status, stdout } = runNode(["--import", import.meta.resolve("tsx"), script], {
    cwd: scratch(),
  });
  expect([status, stdout]).toEqual([0, expect.stringMatching(expected)]);
});
