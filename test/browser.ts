// Tests that need Chromium are skipped without it. `.ci/run` installs it, and allows no skip.
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";

import { executablePath } from "../bench/chromium.js";

export const hasChromium = executablePath !== undefined;

/** Starting one takes longer than most tests, so those of a process share it. It ends with the process. */
let launching;

/** A page that fails its test if it complains on the console, or asks for anything that is not under `home`. */
export async function openPage(
  address,
  { home = address, offline = true, ignore = [], ...look } = {},
) {
  const browser = await (launching ??= chromium.launch({ executablePath }));
  const context = await browser.newContext({
    offline,
    viewport: { width: 1280, height: 900 },
    ...look,
  });
  const page = await context.newPage();
  const faults = [];
  page.on(
    "console",
    (message) =>
      ignore.some((pattern) => pattern.test(message.text())) || faults.push(message.text()),
  );
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", (dialog) => faults.push(`A dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on(
    "request",
    (request) =>
      [home, `blob:${home}`].some((start) => request.url().startsWith(start)) ||
      faults.push(request.url()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  page.setDefaultTimeout(30_000);
  await page.goto(address);
  return page;
}
