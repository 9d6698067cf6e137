// What the tutorial shows is what its files hold and its commands print.
import { reactor } from "krige/problems";
import { expect, test } from "vitest";

import { krige } from "../helpers.js";
import { matches, project, read, TUTORIAL } from "./manual.js";

const [runs, moreRuns, study] = ["runs.csv", "more-runs.csv", "study.yaml"].map((name) =>
  read(`examples/tutorial/${name}`),
);

test("the tutorial quotes its files", () => {
  const [first, added] = matches(TUTORIAL, /^```csv\n(.*?)^```/gms);
  expect([first, first + added]).toEqual([runs, moreRuns]);
  expect(matches(TUTORIAL, /^```yaml\n(.*?)^```/gms)).toEqual([study]);
});

test("the tutorial's yields are the reactor's", () => {
  for (const line of moreRuns.trim().split("\n").slice(1)) {
    const [, temperature, ph, seconds, measured] = line.split(",").map(Number);
    expect(reactor().evaluate({ temperature, ph, minutes: seconds / 60 }).yield).toBeCloseTo(
      measured,
      1,
    );
  }
});

test("the tutorial's commands print what it shows, and warn of nothing", () => {
  const cwd = project();
  const steps = [...read(TUTORIAL).matchAll(/^```sh\n([^`]*)\n```\n\n(?:```text\n([^`]*)```)?/gm)];
  expect(steps).toHaveLength(4);
  for (const [, commands, shown = "Wrote study.html\n"] of steps) {
    const printed = commands.split("\n").map((line) => {
      const { status, stdout, stderr } = krige(line.split(" ").slice(2), { cwd });
      expect(status).toBe(0);
      return stdout + stderr;
    });
    expect(printed.join("")).toBe(shown);
  }
});
