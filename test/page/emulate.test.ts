import { readFileSync } from "node:fs";
import { join } from "node:path";

import { expect } from "vitest";

import { krige, normals, scratch } from "../helpers.js";
import { csvOf, pointAt, results, startServer } from "../server/harness.js";
import { check, expectAccessible, HOSTILE, looks, open, REFUSED } from "./harness.js";

const [HEAT, YIELD] = ["Temperature (°C)", "Yield (%)"];
const NOISE = 0.5;

const truth = (row) =>
  20 +
  45 * Math.exp(-(((row[HEAT] - 90) / 20) ** 2)) +
  12 * Math.sqrt(row[HOSTILE]) -
  (row.Base === HOSTILE ? 15 : 0);

function settingAt(k) {
  const { x, y } = pointAt(k);
  const [heat, amount] = [Math.round(40 + 80 * x), Number((1 + 3 * y).toFixed(2))];
  return { [HEAT]: heat, [HOSTILE]: amount, Base: k % 3 ? "KOH" : HOSTILE };
}

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    `(() => { const data = new DataTransfer(); data.items.add(new File([${JSON.stringify(text)}], ${JSON.stringify(name)})); return data; })()`,
  );
  await page.locator(".drop-zone").dispatchEvent("drop", { dataTransfer });
}

async function save(page, button, path) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: button }).click(),
  ]);
  await download.saveAs(path);
  return download.suggestedFilename();
}

/** `61.2 ± 3.4` is these two, each to its last digit. */
function expectShown(text, { mean, stdDev }) {
  const [centre, halfWidth] = /(\S+) ± (\S+)/.exec(text).slice(1);
  const places = centre.split(".")[1]?.length ?? 0;
  expect([centre, halfWidth]).toEqual([mean.toFixed(places), (1.959964 * stdDev).toFixed(places)]);
}

check.each(looks)(
  "a dropped table becomes a model that krige predict reads: $title",
  async (look) => {
    const server = await startServer();
    const page = await open(server, "#/emulate", { look, ignore: [REFUSED] });
    const noise = normals(1);
    const runs = Array.from({ length: 61 }, (_, k) => ({
      Run: k + 1,
      ...settingAt(k),
      Shelf: k % 4,
      [YIELD]: k === 60 ? "" : (truth(settingAt(k)) + NOISE * noise()).toFixed(2),
    }));
    await page.getByText("Drop a table of your runs here").waitFor();
    await expectAccessible(page);
    await drop(page, "coupling.csv", csvOf(runs));

    const roleOf = (title) => page.getByLabel(`Role of ${title}`);
    const titles = ["Run", HEAT, HOSTILE, "Base", YIELD];
    expect(await Promise.all(titles.map((title) => roleOf(title).inputValue()))).toEqual([
      "none",
      "input",
      "input",
      "input",
      "output",
    ]);
    await roleOf("Shelf").selectOption("Not used");
    await expectAccessible(page);
    await page.getByRole("button", { name: "Compare models" }).click();

    await page.getByRole("heading", { name: "Best model: Gaussian process" }).waitFor();
    await page.reload();
    await page.getByText("1 of 61 rows lack an output").waitFor();
    await page.getByText("Not tried, to save time: Neural process.").waitFor();
    const [{ id }] = await server.get("/comparisons");
    const { inputs, findings } = await server.get(`/comparisons/${id}`);
    expect(inputs).toEqual([HEAT, HOSTILE, "Base"]);
    const verdict = await page.locator(".emulate-winner .verdict").innerText();
    const [, error, r2] = /model is good\. On the 12 rows .* about (\S+), and R² is (\S+)\./.exec(
      verdict,
    );
    expect(Number(error)).toBe(Number(findings.holdOut.rmse.toPrecision(2)));
    expect(Math.abs(error / NOISE - 1)).toBeLessThan(0.5);
    expect(Number(r2)).toBeCloseTo(findings.holdOut.r2, 2);
    const ranking = page.getByRole("table", { name: "Ranking" });
    const scores = await ranking.locator("td:nth-child(2)").allInnerTexts();
    expect(
      scores.map((text, k) => Math.abs(text.replace("−", "-") - findings.ranking[k].r2) < 1e-3),
    ).toEqual(Array(9).fill(true));
    await page.getByRole("img", { name: /Predicted against actual Yield/ }).waitFor();

    const profiler = page.getByRole("region", { name: "Profiler" });
    const prediction = async () => {
      await profiler.locator("[aria-busy=false]").waitFor();
      return profiler.locator("dd").innerText();
    };
    await profiler.getByLabel("Base", { exact: true }).selectOption({ label: "KOH" });
    await profiler.getByRole("textbox", { name: HOSTILE }).fill("3");
    await profiler.getByRole("slider", { name: HEAT }).press("End");
    const hot = await prediction();
    await profiler.getByRole("slider", { name: HEAT }).fill("120");
    const atPeak = await prediction();
    const heat = Number(await profiler.getByRole("textbox", { name: HEAT }).inputValue());
    expect(parseFloat(atPeak) - parseFloat(hot)).toBeGreaterThan(35);

    const wanted = [
      { [HEAT]: heat, [HOSTILE]: 3, Base: "KOH" },
      settingAt(102),
      { ...settingAt(101), [HEAT]: 200 },
    ];
    await drop(page, "wrong.csv", "Pressure\n1\n2\n");
    await page.getByRole("alert").getByText(HEAT).waitFor();
    await drop(page, "next.csv", csvOf(wanted));
    await page.getByText(/1 of 3 points are far .* only seen from 40 to 119/).waitFor();
    const table = page.getByRole("region", { name: "Predictions" });
    expect((await table.locator("tbody th").allInnerTexts()).map((text) => text.trim())).toEqual([
      "2",
      "3",
      "4 Extrapolated",
    ]);
    const shown = await table.locator(".emulate-predicted").allInnerTexts();
    await expectAccessible(page);

    const cwd = scratch({ "next.csv": csvOf(wanted) });
    expect(await save(page, "Download the model", join(cwd, "model.json"))).toBe(
      "coupling-model.json",
    );
    await save(page, "Download the predictions", join(cwd, "predicted.csv"));
    const { stdout } = krige(["predict", "model.json", "next.csv"], { cwd });
    expect(readFileSync(join(cwd, "predicted.csv"), "utf8")).toBe(stdout);
    const predicted = stdout
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => {
        const [mean, stdDev] = line.split(",").slice(-2).map(Number);
        return { mean, stdDev };
      });
    expect([shown.length, predicted.length]).toEqual([3, 3]);
    shown.forEach((text, k) => expectShown(text, predicted[k]));
    expectShown(atPeak, predicted[0]);
    for (const k of [0, 1]) {
      expect(Math.abs(predicted[k].mean - truth(wanted[k]))).toBeLessThan(2 * NOISE);
    }
  },
);

check.each(looks)(
  "a comparison can be cancelled, and says when it is gone: $title",
  async (look) => {
    const server = await startServer();
    const page = await open(server, "#/emulate", { look, ignore: [REFUSED] });
    await page.getByLabel("or paste its cells").evaluate(
      (field, text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
      },
      csvOf(results(200).map((row) => ({ ...row, Output: Math.exp(14 * row.x) }))).replaceAll(
        ",",
        "\t",
      ),
    );
    const [models, compare] = [
      page.getByLabel("Models to try"),
      page.getByRole("button", { name: "Compare models" }),
    ];
    await models.selectOption("Neural process alone");
    await compare.click();
    await page.getByRole("progressbar").waitFor();
    const address = page.url();
    await page.getByRole("button", { name: "Cancel" }).click();
    await models.selectOption("Quadratic alone");
    expect(await server.get("/comparisons")).toEqual([]);

    await compare.click();
    await page.getByText("compare again with it as “Output, log scale”").waitFor();
    await page.getByRole("link", { name: "Change the choices" }).click();
    await page.getByLabel("Role of Output").selectOption("Output, log scale");
    await compare.click();
    await page.getByText(/the model is good.*R² is that of the logarithm/).waitFor();
    await page.getByText("does not say how sure it is").waitFor();
    await page.getByRole("link", { name: "Use another table" }).click();
    await page.getByRole("link", { name: "Pasted table" }).nth(1).waitFor();

    await page.getByRole("link", { name: "Pasted table" }).first().click();
    await page.getByRole("button", { name: "Delete this comparison" }).click();
    await page.getByText("Recent comparisons").waitFor();
    expect(await server.get("/comparisons")).toHaveLength(1);

    const noise = normals(2);
    await drop(
      page,
      "noise.csv",
      csvOf(
        results(30).map((row, k) => ({ ...row, x: `${60 + 10 * (k % 4)} °C`, Output: noise() })),
      ),
    );
    await models.selectOption("Random forest alone");
    await compare.click();
    await page.getByText("Output: the model is poor").waitFor();
    await page.getByText("“x” has a unit in its cells").waitFor();
    await page.getByRole("region", { name: "Profiler" }).getByText("Do not rely on").waitFor();

    await page.goto(address);
    await page
      .getByRole("alert")
      .getByText(/This comparison is gone.*24 hours/)
      .waitFor();
    await expectAccessible(page);
  },
);
