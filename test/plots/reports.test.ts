import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { report } from "krige/plots";
import { describe, expect, test } from "vitest";

import { hasChromium, openPage } from "../browser.js";
import { krige, scratch } from "../helpers.js";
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

function dotsOn(page) {
  return page
    .locator("#dashboard .samples_marks path")
    .evaluateAll((all) => all.map((dot) => dot.getAttribute("transform")));
}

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
  });

  test("a comparison's report ranks the models", async () => {
    const comparison = await comparisonOf(HOSTILE);
    const page = await open(await report(comparison, { title }));
    await expectOnlyText(page);
    expect(await page.locator("td:first-child").allTextContents()).toEqual(
      comparison.summary.map(({ name }) => name),
    );
  });

  test("every control of a calibration's dashboard works", async () => {
    const calibration = await calibrationOf(HOSTILE);
    const twin = await open(await report(await calibrationOf(PLAIN)));
    const page = await open(await report(calibration, { title }));
    const control = (label) =>
      page.getByLabel(label, { exact: true }).and(page.locator("input, select"));
    const plot = page.locator("#dashboard svg");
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
  });
});
