// What the tests of the page share.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

import { Client } from "krige/client";
import { expect, test } from "vitest";

import { hasChromium, openPage } from "../browser.js";
import { startServer } from "../server/harness.js";

export const check = test.runIf(hasChromium);

/** Chromium logs each refusal, also one that the page explains. */
export const REFUSED = /status of 4\d\d/;

/** What a request or a socket gets from a server that is stopping, or has stopped. */
export const CUT_OFF =
  /status of 503|net::ERR_(CONNECTION_\w+|EMPTY_RESPONSE|SOCKET_NOT_CONNECTED|INTERNET_DISCONNECTED)|^WebSocket connection to .* failed/;

/** A name that would do harm if it were taken for markup, or for a path in a plot's data. */
export const HOSTILE = "<img src=x onerror=alert(1)> a.b";

const DESK = { width: 1280, height: 900 };
const PHONE = { width: 390, height: 844 };

export const LOOKS = [
  { title: "1280 px, light", viewport: DESK, colorScheme: "light" },
  { title: "390 px, dark", viewport: PHONE, colorScheme: "dark" },
  { title: "1280 px, dark", viewport: DESK, colorScheme: "dark" },
  { title: "390 px, light", viewport: PHONE, colorScheme: "light" },
];

/** `npm test` goes through a course in one look, and `test:release` in all. */
export const looks = process.env.npm_lifecycle_event === "test:release" ? LOOKS : LOOKS.slice(0, 1);

export async function setLook(page, { viewport, colorScheme }) {
  await page.setViewportSize(viewport);
  await page.emulateMedia({ colorScheme });
}

/** @param ignore - Lines of the console that the test expects. Any other fails it. */
export async function open(server, fragment = "", { look = LOOKS[0], ignore = [] } = {}) {
  const { viewport, colorScheme } = look;
  return openPage(`${server.url}/${fragment}`, {
    home: server.url,
    offline: false,
    ignore,
    viewport,
    colorScheme,
  });
}

/** A server with one study of these rows, and its page at this screen. */
export async function openStudy(definition, rows, screen, options) {
  const server = await startServer();
  const study = await new Client(server.url).create(definition, { name: "Coupling" });
  await study.add(rows);
  return { server, study, page: await open(server, `#/${screen}?study=${study.id}`, options) };
}

export const until = (locator, count) => expect.poll(() => locator.count()).toBe(count);

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** axe-core finds nothing, and the page does not scroll sideways. */
export async function expectAccessible(page) {
  await page.evaluate(`window.axe ?? (() => { ${AXE} })(); 0`);
  const found =
    await page.evaluate(`axe.run({ resultTypes: ["violations"] }).then(({ violations }) =>
    violations.map(({ id, nodes }) => [id, ...nodes.slice(0, 3).map(({ html, failureSummary }) => html.slice(0, 200) + failureSummary)]))`);
  expect(found).toEqual([]);
  expect(
    await page.evaluate("document.documentElement.scrollWidth - innerWidth"),
  ).toBeLessThanOrEqual(0);
}
