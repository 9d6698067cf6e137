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
