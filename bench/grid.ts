// How long the page's grid takes to open, sort and filter, with few trials and with many.
import { type Browser, chromium } from "playwright-core";

import { executablePath } from "./chromium.js";
import { markdownTable, median, significant } from "./report.js";
import { type Host, withKrige } from "./server/hosts.js";
import { definition, randomPoints, valueAt } from "./server/load.js";

const SIZES = [100, 10_000];
const REPEATS = 7;

const SOLVENTS = ["THF", "1,4-dioxane", "toluene", "DMF", "acetonitrile", "ethanol"];

interface Row {
  readonly id: number;
  readonly f: number;
  readonly solvent: string;
}

interface Subject {
  readonly id: string;
  readonly rows: readonly Row[];
}

/** Milliseconds, by what was done. */
type Timings = Record<string, number>;

/**
 * Runs in the page. `painted` gives the time at which a frame that begins with the wanted trials has been painted: a
 * message that is posted during a frame arrives just then. `timed` acts at the start of a frame, so that no wait for
 * the display hides the work.
 */
const WATCH = `
window.painted = (wanted) => new Promise((resolve) => {
  const look = () => {
    const cells = [...document.querySelectorAll("[role=rowheader]")].slice(0, wanted.length);
    if (cells.map((cell) => cell.textContent).join() !== wanted.join()) return requestAnimationFrame(look);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(performance.now());
    port2.postMessage(0);
  };
  requestAnimationFrame(look);
});
window.timed = async (selector, text, wanted) => {
  const control = document.querySelector(selector);
  let start;
  requestAnimationFrame(() => {
    start = performance.now();
    if (text === null) return control.click();
    control.value = text;
    control.dispatchEvent(new Event("input", { bubbles: true }));
  });
  return (await painted(wanted)) - start;
};`;

function firstOf(rows: readonly Row[]): string {
  return JSON.stringify(rows.slice(0, 10).map(({ id }) => id));
}

async function createStudy({ call }: Host, size: number): Promise<Subject> {
  const solvent = { name: "solvent", type: "categorical", values: SOLVENTS };
  const { id } = await call<{ id: string }>("/studies", {
    definition: { ...definition, variables: [...definition.variables, solvent] },
  });
  const rows = (await randomPoints(size, 1)).map((point, k) => ({
    ...point,
    solvent: SOLVENTS[k % SOLVENTS.length] ?? "",
    f: valueAt(point),
  }));
  await call(`/studies/${id}/trials`, { rows });
  return { id, rows: rows.map((row, k) => ({ ...row, id: k + 1 })) };
}

async function visit(browser: Browser, host: Host, { id, rows }: Subject): Promise<Timings> {
  // A correction first, so that the server has no answer ready.
  await host.call(`/studies/${id}/trials/1/correct`, { metadata: { Note: String(Date.now()) } });
  const page = await browser.newPage({ viewport: { width: 1280, height: 1400 } });
  await page.addInitScript(`${WATCH} window.opened = painted(${firstOf(rows.toReversed())});`);
  const diagnosed = page.waitForResponse(/diagnosis$/, { timeout: 300_000 });
  await page.goto(`${host.url}/#/results?study=${id}`);
  const timings: Timings = { Open: await page.evaluate<number>("opened") };
  await page.locator(".results-plot svg").waitFor();
  await diagnosed;

  const bySolvent = rows.toSorted((a, b) => a.solvent.localeCompare(b.solvent));
  const byResult = rows.toSorted((a, b) => b.f - a.f);
  const low = byResult.filter(({ f }) => f < -0.05);
  const steps = [
    ["Sort by a label", "[title='Sort by solvent']", null, bySolvent],
    ["Sort by a number", "[title='Sort by f']", null, byResult],
    ["Filter by a number", "[aria-label='Filter by f']", "< -0.05", low],
    [
      "And by text",
      "[aria-label='Filter by solvent']",
      "ol",
      low.filter(({ solvent }) => solvent.includes("ol")),
    ],
  ] as const;
  for (const [name, selector, text, wanted] of steps) {
    await page.waitForTimeout(200);
    timings[name] = await page.evaluate<number>(
      `timed(${JSON.stringify(selector)}, ${JSON.stringify(text)}, ${firstOf(wanted)})`,
    );
  }
  await page.close();
  return timings;
}

export async function benchGrid(): Promise<string> {
  return withKrige(async (host) => {
    const browser = await chromium.launch({ executablePath });
    try {
      const studies = await Promise.all(SIZES.map(async (size) => createStudy(host, size)));
      const visits = studies.map((): Timings[] => []);
      // The sizes take turns, and the first turn only warms the server.
      for (let turn = 0; turn <= REPEATS; turn++) {
        for (const [k, study] of studies.entries()) {
          visits[k]?.push(await visit(browser, host, study));
        }
      }
      const rows = Object.keys(visits[0]?.[0] ?? {}).map((name) => {
        const [few = NaN, many = NaN] = visits.map((own) =>
          median(own.slice(1).map((timings) => timings[name] ?? NaN)),
        );
        return [name, ...[few, many, many / few].map(significant)];
      });
      const sizes = SIZES.map((size) => `${size.toLocaleString("en")} trials, ms`);
      return markdownTable(["The grid", ...sizes, "Ratio"], rows);
    } finally {
      await browser.close();
    }
  });
}
