import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { Client } from "krige/client";
import { report } from "krige/plots";
import { describe, expect, test } from "vitest";

import { hasChromium, openPage } from "../browser.js";
import { krige, scratch } from "../helpers.js";
import { expectAccessible, LOOKS, looks, setLook } from "../page/harness.js";
import { definition, startServer } from "../server/harness.js";
import { calibrationOf, comparisonOf, HOSTILE, PLAIN, studyOf } from "./subjects.js";

const title = HOSTILE[3];

async function open(html) {
  return openPage(pathToFileURL(join(scratch({ "page.html": html }), "page.html")).href);
}

async function expectOnlyText(page) {
  expect(await page.locator("img, #injected").count()).toBe(0);
  expect([await page.title(), await page.locator("h1").textContent()]).toEqual([title, title]);
  expect((await page.locator("svg text").allTextContents()).join()).toContain("a.b[0]\\");
}

/** Dark mode is where a plot's colours can go wrong, so it is among the looks of every run. */
async function expectLegible(page, headings) {
  expect(await page.locator("h2").allTextContents()).toEqual(headings);
  for (const look of looks.length > 1 ? looks : [LOOKS[1]]) {
    await setLook(page, look);
    await expectAccessible(page);
    const fills = await page
      .locator("svg .role-axis text")
      .evaluateAll((all) => all.map((text) => getComputedStyle(text).fill));
    expect([...new Set(fills)]).toEqual([
      look.colorScheme === "dark" ? "rgb(228, 233, 240)" : "rgb(0, 0, 0)",
    ]);
  }
  for (const label of await page
    .getByRole("img")
    .evaluateAll((all) => all.map(({ ariaLabel }) => ariaLabel))) {
    expect(label).toMatch(/\d.*\.$/);
  }
}

function dotsOn(page) {
  return page
    .locator("#dashboard .samples_marks path")
    .evaluateAll((all) => all.map((dot) => dot.getAttribute("transform")));
}

test("the report of a study that was made on a server has its name, and not its id", async () => {
  const cwd = scratch();
  const server = await startServer({ storage: join(cwd, "krige.db") });
  const { id } = await new Client(server.url).create(definition, { name: "Coupling" });
  expect(krige(["report", "krige.db", "--name", id], { cwd })).toMatchObject({ status: 0 });
  const pages = [
    readFileSync(join(cwd, "krige.html"), "utf8"),
    await server.get(`/studies/${id}/report`),
  ];
  for (const page of pages) {
    expect(page).toMatch(/<title>Coupling<.*<h1>Coupling</s);
  }
});

describe.skipIf(!hasChromium)("in Chromium, with no network (needs chromium on the PATH)", () => {
  test("a study's report shows its front and its plots", async () => {
    const study = await studyOf(HOSTILE);
    const cwd = scratch();
    writeFileSync(join(cwd, "study.json"), JSON.stringify(await study.export()));
    expect(krige(["report", "study.json", "--title", title], { cwd })).toMatchObject({
      status: 0,
      stderr: "",
    });
    const page = await openPage(pathToFileURL(join(cwd, "study.html")).href);
    await expectOnlyText(page);
    const ids = await page.locator("table").first().locator("td:first-child").allTextContents();
    expect(ids.map(Number)).toEqual((await study.paretoFront()).map(({ id }) => id));
    expect(await page.locator("figure svg").count()).toBe(22);
    expect(await page.locator(".verdict").last().textContent()).toContain(
      (await study.outlook()).summary,
    );
    await expectLegible(page, [
      "Can the model be trusted?",
      "Is more worth trying?",
      "Pareto front",
      "Progress",
      `The model of ${HOSTILE[3]}`,
      `The model of ${HOSTILE[4]}`,
      "Trials",
    ]);
  });

  test("a comparison's report ranks the models", async () => {
    const comparison = await comparisonOf(HOSTILE);
    const page = await open(await report(comparison, { title }));
    await expectOnlyText(page);
    expect(await page.locator("td:first-child").allTextContents()).toEqual(
      comparison.summary.map(({ name }) => name),
    );
    await expectLegible(page, ["Can the model be trusted?", "Models", HOSTILE[3], HOSTILE[4]]);
  });

  test("every control of a calibration's dashboard works", async () => {
    const calibration = await calibrationOf(HOSTILE);
    const twin = await open(await report(await calibrationOf(PLAIN)));
    const page = await open(await report(calibration, { title }));
    const control = (label) =>
      page.getByLabel(label, { exact: true }).and(page.locator("input, select"));
    const plot = page.locator("#dashboard figure");
    const changes = async (action) => {
      const before = (await plot.textContent()) + (await dotsOn(page));
      await action();
      await expect
        .poll(async () => (await plot.textContent()) + (await dotsOn(page)))
        .not.toBe(before);
    };
    const choose = (label, index) => changes(() => control(label).selectOption({ index }));
    const within = (threshold) =>
      calibration.waves[0].tested.implausibility
        .toArray()
        .filter((row) => Math.max(...row) <= threshold).length;

    expect(await dotsOn(page)).toEqual(await dotsOn(twin));
    await choose("Wave", 0);
    expect(await dotsOn(page)).toHaveLength(300);
    await changes(() => control("Plausible only").check());
    expect(await dotsOn(page)).toHaveLength(within(3));
    await changes(() => control("Threshold").fill("6.5"));
    expect([(await dotsOn(page)).length, within(6.5) > within(3)]).toEqual([within(6.5), true]);
    await choose("X axis", 2);
    await choose("Y axis", 0);
    await choose("Plot", 0);
    await changes(() => control("Plausible only").uncheck());
    await choose("Plot", 2);
    expect(await plot.textContent()).toContain(`${(within(6.5) / 3).toFixed(1)} % are within`);
    await choose("Plot", 3);
    expect(await plot.textContent()).toMatch(/1\.00-?0\.0\d-?0\.0\d1\.00/);
    await choose("Samples", 1);
    await choose("Plot", 4);
    await choose("Z axis", 1);
    await changes(() => control("Turn").press("ArrowRight"));
    await choose("Plot", 5);
    await changes(() => control("Sample").fill("7"));
    expect(await plot.textContent()).toContain(`Sample 7: ${HOSTILE[0]} (°C)`);
    await expectOnlyText(page);
    await expectLegible(page, ["What is left", "Explore", "Waves", "Observations", "Trials"]);
  });
});
