// A campaign with the page alone. The client only reads, to see what was stored.
import { readFileSync } from "node:fs";

import { Client } from "krige/client";
import { expect } from "vitest";

import { randomRows } from "../helpers.js";
import { startServer } from "../server/harness.js";
import { card, expectStored, field, press } from "./bench.js";
import { check, expectAccessible, looks, open, until } from "./harness.js";

const PARTS = ["polymer_content", "a_content", "b_content", "c_content", "d_content"];
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const conductivity = ([polymer, a, b, c, d]) =>
  Number((400 + 2 * a + 3 * b + 0.5 * c + d - (polymer - 35) ** 2 / 20).toFixed(1));

/** Films of five parts, in whole percents. */
const BLENDS = randomRows(30, 5, 3).map((draws) => {
  const others = draws
    .slice(1)
    .map((draw) => Math.round((95 * draw ** 2) / total(draws.map((own) => own ** 2))));
  return [100 - total(others), ...others];
});
const TABLE = [
  [...PARTS, "conductivity"],
  ...BLENDS.map((parts) => [...parts, conductivity(parts)]),
].join("\n");

check.each(looks)(
  "from a table of blends to a workbook that comes back unchanged: $title",
  async (look) => {
    const server = await startServer();
    const page = await open(server, "", { look });
    const go = (name) => page.getByRole("link", { name, exact: true }).click();

    await page.locator(".drop-zone").evaluate((zone, text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], "blends.csv"));
      zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }, TABLE);
    expect(await page.getByLabel(/A mixture:.*add up to 100/).isChecked()).toBe(true);
    // The one click from the drop to the first suggestions.
    await press(page, "Create, and suggest 4 runs");
    await card(page, 34)
      .getByText(/Chance of a new best/)
      .waitFor();
    const client = new Client(server.url);
    const study = await client.open((await client.list())[0].id);
    const runs = [];
    for (const id of [31, 32, 33, 34]) {
      runs.push((await card(page, id).locator("dd").allTextContents()).slice(0, 5).map(parseFloat));
    }
    expect(runs.map(total)).toEqual(Array(4).fill(expect.closeTo(100, 9)));

    await page.evaluate("void (window.print = () => (window.wasPrinted = true))");
    await press(page, "Print run sheet");
    await page.emulateMedia({ media: "print" });
    await until(page.getByRole("article"), 4);
    expect(await page.getByRole("article").first().textContent()).toMatch(
      new RegExp(
        `31.*${PARTS.map((name, k) => `${name}.*${runs[0][k]}`).join(".*")}.*conductivity`,
        "s",
      ),
    );
    expect([await page.evaluate("window.wasPrinted"), (await page.pdf()).length > 5000]).toEqual([
      true,
      true,
    ]);
    await page.emulateMedia({ media: "screen" });

    const results = runs.map(conductivity);
    await field(page, "conductivity of trial 31").focus();
    await page.keyboard.type(`${results[0]}\n${Math.round(10 * results[1])}\n${results[2]}\n`);
    await press(page, `Change to ${results[1]}`);

    const used = [40, 20, 20, 10, 10];
    await press(page, "More about trial 34");
    for (const [k, name] of PARTS.entries()) {
      await field(page, `${name} used in trial 34`).fill(String(used[k]));
    }
    await field(page, "Note on trial 34").fill("Ran out of b");
    await field(page, "conductivity of trial 34").pressSequentially(`${conductivity(used)}\n`);
    await expectStored(study, {
      ...Object.fromEntries(
        [0, 1, 2].map((k) => [31 + k, { values: { conductivity: results[k] } }]),
      ),
      34: {
        params: Object.fromEntries(PARTS.map((name, k) => [name, used[k]])),
        suggested: { b_content: expect.closeTo(runs[3][2], 0) },
        values: { conductivity: conductivity(used) },
        metadata: { Note: "Ran out of b" },
      },
    });

    await go("Set-up");
    await field(page.getByRole("group", { name: "b_content", exact: true }), "Highest").fill("95");
    await press(page, "Review changes");
    await page
      .getByRole("list", { name: "Changes" })
      .getByText(/"b_content" changes from \d+ to 95/)
      .waitFor();
    await press(page, "Save changes");
    await expect
      .poll(async () => (await study.history()).map(({ type }) => type))
      .toEqual(["correction", "revision"]);

    await go("Understand");
    await page.getByText("Yes. The model of conductivity is good").waitFor();
    await page.getByText((await study.outlook()).summary).waitFor();
    await expectAccessible(page);

    await go("Results");
    const before = await study.export();
    const [file] = await Promise.all([
      page.waitForEvent("download"),
      press(page, "Excel workbook"),
    ]);
    const workbook = {
      name: file.suggestedFilename(),
      mimeType: "",
      buffer: readFileSync(await file.path()),
    };
    await page.locator("input[type=file]").setInputFiles(workbook);
    const tiles = page.getByRole("group", { name: "Preview" }).locator(".tiles > div");
    await expect
      .poll(() => tiles.allTextContents())
      .toEqual(["New0", "Completed0", "Corrected0", "Unchanged34"]);
    expect([workbook.name, await study.export()]).toEqual(["blends.xlsx", before]);
  },
);
