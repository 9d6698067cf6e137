// Takes the README's picture of the web page, in the middle of a simulated campaign.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { Client } from "krige/client";
import { serve } from "krige/server";
import { chromium } from "playwright-core";

import { executablePath } from "./chromium.js";

const SOLVENTS = { THF: 0.8, "1,4-dioxane": 1, toluene: 0.65 };

const folder = mkdtempSync(join(tmpdir(), "krige-"));
const server = await serve({ port: 0, storage: join(folder, "page.db"), log: "silent" });
const browser = await chromium.launch({ executablePath });
try {
  const study = await new Client(server.url).create(
    {
      variables: [
        { name: "Solvent", type: "categorical", values: ["THF", "1,4-dioxane", "toluene"] },
        { name: "Temperature", type: "discrete", min: 40, max: 110, step: 1, unit: "°C" },
        { name: "Time", type: "discrete", min: 1, max: 12, step: 0.5, unit: "h" },
        { name: "Catalyst", type: "discrete", min: 0.5, max: 5, step: 0.1, unit: "mol%" },
      ],
      objectives: [{ name: "Yield", goal: "maximize", unit: "%" }],
    },
    { name: "A simulated coupling" },
  );
  for (const count of [10, 4, 4]) {
    for (const { id, params } of await study.ask(count)) {
      const { Solvent, Temperature, Time, Catalyst } = params;
      const conversion = -Math.expm1(-0.2 * Catalyst * Time * Math.exp((Temperature - 80) / 30));
      const kept = 0.97 - ((Temperature - 60) / 80) ** 2 - 0.02 * Catalyst - 0.008 * Time;
      await study.tell(id, Math.round(1000 * SOLVENTS[Solvent] * conversion * kept) / 10);
    }
  }
  await study.ask(4, { stage: true });
  const page = await browser.newPage({ viewport: { width: 1320, height: 740 } });
  await page.goto(`${server.url}/#/bench?study=${study.id}`);
  await page
    .getByText(/Chance of a new best/)
    .nth(3)
    .waitFor();
  await page.getByRole("link", { name: /^The model is/ }).waitFor();
  await page.screenshot({ path: join(import.meta.dirname, "../docs/figures/page.png") });
} finally {
  await browser.close();
  await server.close();
  rmSync(folder, { recursive: true });
}
