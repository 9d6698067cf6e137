// How long the page's profiler takes to follow a slider, beside the request that it has to wait for.
import { chromium, type Page } from "playwright-core";

import { Random } from "../lib/core/random.js";
import { range, sum } from "../lib/core/statistics.js";
import { executablePath } from "./chromium.js";
import { markdownTable, median, significant } from "./report.js";
import { type Host, withKrige } from "./server/hosts.js";

const WARM_UP = 10;
const MOVES = 60;

const STUDIES = [
  { inputs: 3, outputs: 1, trials: 30 },
  { inputs: 6, outputs: 2, trials: 100 },
  { inputs: 10, outputs: 3, trials: 300 },
];

/** In milliseconds. */
interface Timing {
  readonly request: number;
  readonly redraw: number;
  readonly painted: number;
}

/** Runs in the page. Asking for a rectangle forces the layout. A message that is posted during a frame arrives once that frame has been painted. */
const WATCH = `window.timing = new Promise((resolve) => {
  performance.clearResourceTimings();
  let start;
  addEventListener("input", (event) => (start = event.timeStamp), { once: true, capture: true });
  const observer = new MutationObserver(() => {
    observer.disconnect();
    document.querySelector(".profiler").getBoundingClientRect();
    const redraw = performance.now() - start;
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve({ redraw, painted: performance.now() - start });
    requestAnimationFrame(() => port2.postMessage(0));
  });
  observer.observe(document.querySelector(".profiler"), { subtree: true, attributeFilter: ["d"] });
}); 0`;

const READ = `timing.then((times) => {
  const requests = performance.getEntriesByType("resource");
  if (requests.length !== 1) throw new Error("A move made " + requests.length + " requests.");
  return { ...times, request: requests[0].duration };
})`;

async function createStudy(
  host: Host,
  { inputs, outputs, trials }: (typeof STUDIES)[number],
): Promise<string> {
  const definition = {
    variables: range(inputs).map((c) => ({ name: `x${c}`, type: "real", min: 0, max: 1 })),
    objectives: range(outputs).map((j) => ({ name: `y${j}`, goal: "minimize" })),
  };
  const random = new Random(1);
  const rows = range(trials).map(() => {
    const x = range(inputs).map(() => random.uniform());
    const y = range(outputs).map(
      (j) =>
        sum(x.map((value, c) => (value - (j + 1) / 4) ** 2 / (c + 1))) + 0.01 * random.uniform(),
    );
    return Object.fromEntries([
      ...x.map((value, c) => [`x${c}`, value] as const),
      ...y.map((value, j) => [`y${j}`, value] as const),
    ]);
  });
  const { id } = await host.call<{ id: string }>("/studies", { definition });
  await host.call(`/studies/${id}/trials`, { rows });
  return id;
}

async function timeMoves(page: Page): Promise<Timing[]> {
  // Everything else on the screen has been drawn by then.
  await page.locator("[aria-label=Contours] .plot svg").waitFor({ timeout: 300_000 });
  await page.waitForFunction(`document.querySelector(".empty") === null`, undefined, {
    timeout: 300_000,
  });
  const sliders = await page.getByRole("slider").all();
  const timings: Timing[] = [];
  for (const move of range(WARM_UP + MOVES)) {
    const slider = sliders[move % sliders.length];
    const key = Number(await slider?.inputValue()) > 100 ? "PageDown" : "PageUp";
    await slider?.focus();
    // Moves are a varying time apart, so that they fall anywhere between two frames.
    await page.waitForTimeout(40 + ((7 * move) % 17));
    await page.evaluate(WATCH);
    await page.keyboard.press(key);
    // Asking at once would make the page answer while it is timed.
    await page.waitForTimeout(60);
    timings.push(await page.evaluate<Timing>(READ));
  }
  return timings.slice(WARM_UP);
}

export async function benchProfiler(): Promise<string> {
  const browser = await chromium.launch({ executablePath });
  const rows: string[][] = [];
  try {
    for (const study of STUDIES) {
      const timings = await withKrige(async (host) => {
        const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
        await page.goto(`${host.url}/#/understand?study=${await createStudy(host, study)}`);
        return timeMoves(page).finally(async () => page.close());
      });
      const figures = [
        timings.map(({ request }) => request),
        timings.map(({ redraw }) => redraw),
        timings.map(({ request, redraw }) => redraw / request),
        timings.map(({ painted }) => painted),
        timings.map(({ request, painted }) => painted / request),
      ];
      rows.push([
        `${study.inputs}, ${study.outputs}, ${study.trials}`,
        ...figures.map((own) => significant(median(own))),
      ]);
    }
  } finally {
    await browser.close();
  }
  return markdownTable(
    ["Variables, outputs, results", "Request, ms", "Redraw, ms", "Ratio", "On screen, ms", "Ratio"],
    rows,
  );
}
