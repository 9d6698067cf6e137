import { Client } from "krige/client";
import { expect, test } from "vitest";

import { digits, estimateText, settingText, shortLabels } from "../../lib/core/wording.js";
import { real } from "../helpers.js";
import { definition, results } from "../server/harness.js";
import { check, looks, openStudy } from "./harness.js";

test("numbers have sensible digits", () => {
  expect([15.559999999999999, 123456.7, 1e-7 / 3, 2e21 / 3].map((value) => digits(value))).toEqual([
    "15.56",
    "123457",
    "3.3333e-8",
    "666670000000000000000",
  ]);
  const settings = [
    [71.66312, real("heat", 40, 200), "71.7"],
    [100.04567, real("mass", 100, 100.1), "100.04567"],
    [0.0123456, { ...real("time", 0.01, 100), scale: "log" }, "0.01235"],
    [12345.6, real("rpm", 0, 50_000), "12346"],
    [-0.00001, real("x", -1, 1), "0"],
    [0.12345, real("edge", 0.12345, 9), "0.12345"],
    [0.1 + 0.2, { type: "discrete" }, "0.3"],
  ];
  expect(settings.map(([value, variable]) => settingText(value, variable))).toEqual(
    settings.map((row) => row[2]),
  );
  expect([
    estimateText(61.2345, 3.44),
    estimateText(0.85012, 0.0996),
    estimateText(1234.5, 210),
    estimateText(5, 0),
  ]).toEqual(["61.2 ± 3.4", "0.85 ± 0.10", "1235 ± 210", "5"]);
});

test("labels that differ look different", () => {
  const stem = "CC1=CC=C(N(C2CCCCO2)N=C3)C3=C1";
  const labels = [
    "THF",
    `${stem}B(O)O`,
    `${stem}Br`,
    `${stem}B(O)O${stem}`,
    `${stem}X${stem}`,
    `${stem}Y${stem}`,
    `${stem}X${stem}X${stem}`,
  ];
  const short = [...shortLabels(labels, 18).values()];
  expect([
    new Set(short).size,
    short.includes("THF"),
    short.every(({ length }) => length <= 22),
  ]).toEqual([7, true, true]);
});

check.each(looks)(
  "each screen has an address, and the server's warnings are shown: $title",
  async (look) => {
    const { page, study, server } = await openStudy(definition, results(3), "", { look });
    await page.getByText("Live", { exact: true }).waitFor();
    await page.getByRole("link", { name: "Set-up" }).click();
    await page.reload();
    await page.locator("[aria-current=page]", { hasText: "Set-up" }).waitFor();
    await page.getByText("Live", { exact: true }).waitFor();
    await study.add([{ x: 7, y: 0, metal: "Pt", Output: 1 }]);
    const warning = page
      .getByRole("list", { name: "Warnings" })
      .getByText(/is 7, which is outside its range/);
    await warning.waitFor();
    await page.getByRole("button", { name: "Dismiss" }).first().click();
    await warning.waitFor({ state: "detached" });

    // One that came just before the page opened.
    const other = await new Client(server.url).create(definition);
    await other.add([{ x: 7, y: 0, metal: "Pt", Output: 1 }]);
    await page.goto(`${server.url}/#/bench?study=${other.id}`);
    await warning.waitFor();
  },
);
