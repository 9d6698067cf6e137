import { readFileSync } from "node:fs";

import { expect } from "vitest";

import { real } from "../helpers.js";
import {
  check,
  CUT_OFF,
  expectAccessible,
  HOSTILE,
  looks,
  open,
  openStudy,
  REFUSED,
  until,
} from "../page/harness.js";

const STEM = "CC1=CC=C(N(C2CCCCO2)N=C3)C3=C1";
const LIGANDS = [`${STEM}B(O)O${STEM}`, `${STEM}Br${STEM}`, HOSTILE];

const variables = [
  { ...real("heat", 40, 120), unit: "°C" },
  { name: "ligand", type: "categorical", values: LIGANDS },
];
const YIELD = { name: "yield", goal: "maximize", unit: "%" };
const definition = { variables, objectives: [YIELD], seed: 1 };

/** The yield rises with the heat, from 40 % in trial 1. */
const runs = (count) =>
  Array.from({ length: count }, (_, k) => ({
    heat: 45 + 5 * k,
    ligand: LIGANDS[k % 3],
    yield: 40 + 4 * k,
  }));

const [STATE, RESULT, HEAT, LIGAND, NOTE] = [0, 1, 2, 3, 4];

const rowOf = (page, id) =>
  page.locator(".results-body [role=row]", {
    has: page.locator(`[role=rowheader]:text-is("${id}")`),
  });
const cellOf = (page, id, column) => rowOf(page, id).getByRole("gridcell").nth(column);
const region = (page, name) => page.getByRole("region", { name, exact: true });
const button = (page, name) => page.getByRole("button", { name, exact: true });
const tray = (page) => page.getByRole("list", { name: "Edits" });
const shows = (locator, text) => expect.poll(() => locator.textContent()).toMatch(text);
const stored = async (study, id) => (await study.trials()).find((trial) => trial.id === id);

async function type(page, id, column, text) {
  await cellOf(page, id, column).click();
  await page.keyboard.type(text);
}

async function saved(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  return { name: file.suggestedFilename(), buffer: readFileSync(await file.path()) };
}

async function upload(page, name, buffer) {
  await page.locator("input[type=file]").setInputFiles({ name, buffer, mimeType: "text/plain" });
  const tiles = page.getByRole("group", { name: "Preview" }).locator(".tiles > div");
  await tiles.first().waitFor();
  return tiles.allTextContents();
}

check.each(looks)(
  "a slip is queried and mended, and tables go out and back: $title",
  async (look) => {
    const { page, study } = await openStudy(definition, runs(9), "results", { look });
    const best = region(page, "Best recipe");
    await shows(best, /trial 9.*yield72 %.*heat85 °C.*<img src=x/);

    await type(page, 4, RESULT, "855\n");
    await shows(tray(page), /yield \(%\) of trial 4 is 855, and was 52\..*Was 85\.5 meant\?/);
    await shows(best, /trial 4.*855, is far from .* Was 85\.5 meant\?/);
    await shows(cellOf(page, 4, STATE), /Best Check/);
    await expectAccessible(page);
    await button(page, "Change to 85.5").click();
    await shows(best, /trial 4.*yield85\.5 %.*heat60 °C/);
    await button(page, "Undo").click();
    await shows(tray(page), /Undone.* is 855/);
    await button(page, "Undo another").click();
    await shows(best, /trial 9/);
    expect((await study.trials()).map(({ id, values }) => [id, values.yield])).toEqual(
      runs(9).map((row, k) => [k + 1, row.yield]),
    );

    await type(page, 8, HEAT, "hot\n");
    await shows(page.getByRole("alert"), /“hot” is not a number/);
    await page.keyboard.press("Escape");
    await page.keyboard.type("80,25");
    for (const key of ["Tab", "Enter", "ArrowUp", "Tab"]) {
      await page.keyboard.press(key);
    }
    await page.keyboard.type("<b>cloudy\n");
    await expect
      .poll(() => stored(study, 8))
      .toMatchObject({
        params: { heat: 80.25, ligand: LIGANDS[0] },
        metadata: { Note: "<b>cloudy" },
      });
    await shows(cellOf(page, 8, NOTE), /^<b>cloudy$/);
    await shows(page.getByRole("group", { name: "Trial 8" }), /"heat" .*80 to 80\.25/);

    await cellOf(page, 9, STATE).click();
    await button(page, "Exclude").click();
    await shows(best, /trial 8.*heat80\.25 °C/);
    await shows(cellOf(page, 9, STATE), /Excluded/);
    await button(page, "Include").click();
    await shows(best, /trial 9/);

    await button(page, "Add a row").click();
    const form = page.getByRole("form", { name: "Add a row" });
    await form.getByLabel("heat").fill("130");
    await form.getByLabel("ligand").selectOption(HOSTILE);
    await button(page, "Add").click();
    await shows(cellOf(page, 10, STATE), /Waiting Outside/);
    await study.fail(10, "Boiled dry", { params: { heat: 110 } });
    await shows(rowOf(page, 10), /Failed.*Boiled dry/);
    await type(page, 10, RESULT, "70\n");
    await shows(best, /trial 9/);
    await shows(tray(page), /trial 10 is 70/);
    await page.keyboard.press("Control+z");
    await shows(rowOf(page, 10), /Failed.*Boiled dry/);
    await button(page, "Run again").click();
    await shows(
      region(page, "History"),
      /Trial 10 was put back.*Trial 9 was corrected\. It is excluded/,
    );
    await button(page, "Close").click();

    const before = await study.trials();
    const workbook = await saved(page, "Excel workbook");
    expect(await upload(page, workbook.name, workbook.buffer)).toEqual([
      ...["New0", "Completed0", "Corrected0", "Unchanged10"],
    ]);
    await button(page, "Close").click();
    const csv = (await saved(page, "CSV")).buffer
      .toString()
      .replace(/^(1,.*),40,/m, "$1,41,")
      .replace(/^(2,.*),44,/m, "$1,45,")
      .replace(/^10,110,([^,]*),,/m, "10,109,$1,77,");
    const table = Buffer.from(`${csv.trimEnd()}\n,150,${LIGANDS[0]},60,\n`);
    expect(await upload(page, "back.csv", table)).toEqual([
      ...["New1", "Completed1", "Corrected2", "Unchanged7"],
    ]);
    await shows(
      page.getByRole("list", { name: "Rows" }),
      /trial 1.*40 to 41.*150, which is outside/,
    );
    await expectAccessible(page);
    expect(await study.trials()).toEqual(before);
    await page.getByLabel("Store row 3").uncheck();
    await button(page, "Store 3 rows").click();
    await shows(page.getByRole("list", { name: "Warnings" }), /150, which is outside/);
    expect((await study.trials()).map(({ values }) => values.yield)).toEqual([
      ...[41, 44, 48, 52, 56, 60, 64, 68, 72, 77, 60],
    ]);

    // With this many results the model has its say, and that goes once the slip is mended.
    await type(page, 6, RESULT, "600\n");
    await shows(page.getByRole("list", { name: "Warnings" }), /trial 6, 600, is far/);
    await button(page, "Change to 60").click();
    await until(page.getByText(/600, is far/), 0);

    expect(JSON.parse((await saved(page, "Whole study")).buffer).trials).toHaveLength(11);
    const report = await saved(page, "Report");
    expect([report.name, report.buffer.includes("<title>Coupling")]).toEqual([
      "Coupling.html",
      true,
    ]);
  },
);

check.each(looks)("two browsers and a lost connection lose no result: $title", async (look) => {
  const options = { look, ignore: [REFUSED, CUT_OFF] };
  const { page, server, study } = await openStudy(definition, runs(4), "results", options);
  const other = await open(server, `#/results?study=${study.id}`, options);
  await button(page, "yield (%)").click();

  // The other's edits would put this row elsewhere, and then change this very cell.
  await type(page, 3, RESULT, "4");
  await type(other, 1, RESULT, "60\n");
  await shows(cellOf(page, 1, RESULT), /^60$/);
  await type(other, 3, RESULT, "47\n");
  await shows(cellOf(page, 3, RESULT), /^47$/);
  expect(await page.getByRole("rowheader").allTextContents()).toEqual(["4", "3", "2", "1"]);
  await page.keyboard.type("9\n");
  await shows(tray(page), /trial 3 to 47 while you changed it to 49/);
  await expectAccessible(page);
  expect((await stored(study, 3)).values.yield).toBe(47);
  await button(page, "Use mine, 49").click();
  await shows(cellOf(other, 3, RESULT), /^49$/);
  expect(await page.getByRole("rowheader").allTextContents()).toEqual(["1", "4", "3", "2"]);

  await page.context().setOffline(true);
  await type(page, 2, RESULT, "45\n");
  await type(page, 4, RESULT, "53\n");
  await shows(tray(page), /Not saved yet: 45 .*Not saved yet: 53 /);
  await shows(cellOf(page, 2, RESULT), /^45, not saved$/);
  await study.correct(4, { values: { yield: 54 } });
  // They outlast the page itself, and are then shown on any screen.
  await page.goto("about:blank");
  await page.context().setOffline(false);
  await page.goto(`${server.url}/#/setup?study=${study.id}`);
  await shows(cellOf(other, 2, RESULT), /^45$/);
  await button(page, "Keep theirs, 54").click();

  // A connection may also hang.
  const hung = [];
  await other.route("**/correct", (route) => hung.push(route), { times: 1 });
  await type(other, 3, NOTE, "Cloudy\n");
  await shows(tray(other), /Not saved yet: “Cloudy”/);
  await hung[0].continue();
  await shows(tray(other), /Saved: Note of trial 3/);

  await other.context().setOffline(true);
  await type(other, 1, RESULT, "61\n");
  await shows(tray(other), /Not saved yet: 61/);
  await other.context().setOffline(false);
  await shows(tray(other), /Saved: .* is 61/);
  expect((await study.trials()).map(({ values }) => values.yield)).toEqual([61, 45, 49, 54]);
  expect(await page.evaluate("localStorage.length")).toBe(0);
});

check.each(looks)("a front shows its recipes, and the grid has every row: $title", async (look) => {
  const objectives = [YIELD, { name: "pH", goal: "target", target: 7, tolerance: 0.25 }];
  const rows = Array.from({ length: 1200 }, (_, k) => ({
    heat: 40 + ((k * 37) % 800) / 10,
    ligand: LIGANDS[k % 3],
    ...(k < 4 && { yield: [50, 80, 90, 40][k], pH: [7.1, 7.5, 9, 5][k] }),
  }));
  const { page, server, study } = await openStudy({ variables, objectives }, rows, "results", {
    look,
  });
  const best = region(page, "Best recipe");
  const numbers = async () => (await page.getByRole("rowheader").allTextContents()).map(Number);
  await shows(
    best,
    /has 3 trials.*Trial 2, a balanced.*80 %.*0\.5 above the target of 7 ± 0\.25.*43\.7 °C/,
  );
  const labels = await Promise.all(
    [1198, 1199].map((id) => cellOf(page, id, LIGAND + 1).textContent()),
  );
  expect([new Set(labels).size, labels.every(({ length }) => length < 30)]).toEqual([2, true]);
  expect((await numbers()).length).toBeLessThan(40);

  const points = best.locator(".role-mark.mark-symbol path");
  await points.nth(3).waitFor();
  const xs = await points.evaluateAll((all) => all.map((own) => own.getBoundingClientRect().x));
  await points.nth(xs.indexOf(Math.max(...xs))).click();
  await shows(best, /Trial 3.*90 %.*47\.4 °C/);
  await shows(page.locator("[aria-selected=true] [role=rowheader]"), /^3$/);
  expect(page.url()).toMatch(/trial=3$/);
  await button(page, "Next on the front").click();
  await shows(best, /Trial 1.*On the target/);

  const all = rows.map((row, k) => ({ ...row, id: k + 1 }));
  await button(page, "heat (°C)").click();
  await page.getByLabel("Filter by ligand").fill("b(o)");
  for (const [text, passes] of [
    ["> 110", (heat) => heat > 110],
    ["43,7", (heat) => heat === 43.7],
    ["60-70.5", (heat) => heat >= 60 && heat <= 70.5],
  ]) {
    await page.getByLabel("Filter by heat").fill(text);
    const wanted = all
      .filter(({ heat, ligand }) => ligand === LIGANDS[0] && passes(heat))
      .sort((a, b) => b.heat - a.heat)
      .map(({ id }) => id);
    await page.getByText(`${wanted.length} of 1200 trials`).waitFor();
    expect((await numbers()).slice(0, 15)).toEqual(wanted.slice(0, 15));
  }

  // The address finds a row that the filters hide, and the keys reach the last cell.
  await page.goto(`${server.url}/#/results?study=${study.id}&trial=600`);
  await shows(page.locator("[role=row]:has(:focus) [role=rowheader]"), /^600$/);
  await page.keyboard.press("Control+End");
  await shows(page.locator("[role=row]:has(:focus) [role=rowheader]"), /^801$/);
  for (const cell of [page.locator(":focus"), rowOf(page, 801).getByRole("rowheader")]) {
    const isInSight = await cell.evaluate((own) => {
      const { x, y, width, height } = own.getBoundingClientRect();
      return own.ownerDocument.elementFromPoint(x + width / 2, y + height / 2) === own;
    });
    expect(isInSight).toBe(true);
  }
  await expectAccessible(page);
});
