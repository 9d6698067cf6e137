import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { describe, expect, test } from "vitest";

import { krige, root, runModule, runNode, scratch } from "./helpers.js";

const read = (path) => readFileSync(join(root, path), "utf8");
const pages = ["README.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)];
const matches = (pattern) =>
  pages.flatMap((page) => [...read(page).matchAll(pattern)].map(([, text]) => [page, text]));

describe("the manual", () => {
  test.each(matches(/^```js\n(.*?)^```/gms))("a program in %s runs (%#)", (_, source) => {
    expect(runModule(source)).toMatchObject({
      status: 0,
      stderr: "",
      stdout: expect.stringMatching(/\S/),
    });
  });

  test.each(matches(/^npx krige (.*)$/gm))("in %s, krige %s runs", (_, line) => {
    expect(krige(line.split(" "))).toMatchObject({
      status: 0,
      stderr: "",
      stdout: expect.stringMatching(/\S/),
    });
  });

  test("lists exactly the codes of errors and warnings", () => {
    const declared = (read("lib/core/errors.ts") + read("lib/core/warnings.ts")).matchAll(
      /\| "([A-Z_]+)"/g,
    );
    const listed = read("docs/errors.md").matchAll(/^\| `([A-Z_]+)`/gm);
    expect([...listed].map(([, code]) => code)).toEqual([...declared].map(([, code]) => code));
  });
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
