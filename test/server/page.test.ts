import { readFileSync } from "node:fs";

import { expect, test } from "vitest";

import { hasChromium, openPage } from "../browser.js";
import { freshStorage } from "../services.js";
import { pointAt, spawnServer, startServer, studyOn, TOKEN } from "./harness.js";

const check = test.runIf(hasChromium);

/** Chromium logs each refusal, also one that the page explains. */
const REFUSED = /status of 4\d\d/;
/** What a request or a socket gets from a server that is stopping, or has stopped. */
const CUT_OFF =
  /status of 503|net::ERR_(CONNECTION_\w+|EMPTY_RESPONSE|SOCKET_NOT_CONNECTED)|^WebSocket connection to .* failed/;

const open = (url, ignore = []) => openPage(url, { offline: false, ignore: [REFUSED, ...ignore] });
const rowsIn = (page, name) => page.getByRole("region", { name }).locator("tbody tr");
const until = (locator, count) => expect.poll(() => locator.count()).toBe(count);
const NAME = "<img src=x onerror=alert(1)> a.b";

/** Types each piece, with Tab between them. */
async function tabThrough(page, ...pieces) {
  for (const [k, piece] of pieces.entries()) {
    await (k > 0 && page.keyboard.press("Tab"));
    await page.keyboard.type(piece);
  }
}

check("by keyboard, from an empty server to a second batch of results", async () => {
  const server = await startServer();
  const page = await open(server.url);
  await page.getByText("There are no studies yet").waitFor();
  await page.getByRole("link", { name: "New study" }).press("Enter");
  await page.getByLabel("The study's name").focus();
  await tabThrough(page, "Coupling", "heat", "", "20", "80", "°C");
  for (const pieces of [
    [NAME, "", "0,5", "2"],
    ["metal", "Labels", "Pt, Ni"],
  ]) {
    await page.getByRole("button", { name: "Add variable" }).press("Enter");
    await page.locator("fieldset:nth-of-type(n+2) input:focus").waitFor();
    await tabThrough(page, ...pieces);
  }
  await page.keyboard.press("Enter");
  await page.getByRole("alert").getByText("An objective has no name").waitFor();
  await page.getByRole("group", { name: "Objective 1" }).getByLabel("Name").focus();
  await tabThrough(page, "yield", "", "%", "");
  await page.keyboard.press("Enter");
  await page.locator("fieldset input:focus").waitFor();
  await tabThrough(page, "cost", "Minimise", "\n");
  await page.getByText("Nothing is waiting").waitFor();
  const [{ id }] = await server.get("/studies");
  const study = server.under(`/studies/${id}`);

  const table = `heat,${NAME},metal,yield,cost\n30,1,Pt,20,3\n`;
  const upload = (text) =>
    page
      .getByLabel("CSV or Excel table")
      .setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  await upload(table.replace("30", "hot"));
  await page.getByRole("alert").getByText(/hot/).waitFor();
  await upload(table);
  await until(rowsIn(page, "Results"), 1);

  const typeResults = async (count) => {
    await until(rowsIn(page, "Queue"), count);
    const waiting = (await study.get("/trials")).filter(({ state }) => state === "pending");
    await page.getByLabel(`yield of trial ${waiting[0].id}`).focus();
    for (const { params } of waiting) {
      await tabThrough(
        page,
        (90 - (params.heat - 60) ** 2 / 20).toFixed(1),
        `${(params.heat / 10).toFixed(2).replace(".", ",")}\n`,
      );
    }
    await page.getByText("Nothing is waiting").waitFor();
  };
  await page.getByLabel("Trials", { exact: true }).fill("6");
  await page.keyboard.press("Enter");
  await typeResults(6);
  await page.getByRole("button", { name: "Stage suggestions" }).press("Enter");
  await typeResults(4);
  await until(rowsIn(page, "Results"), 11);
  const trials = await study.get("/trials");
  expect(trials.slice(1).map(({ values }) => values.cost)).toEqual(
    trials.slice(1).map(({ params }) => Number((params.heat / 10).toFixed(2))),
  );

  for (const name of ["Progress", "Pareto front", "Contour", "Parity"]) {
    await page
      .getByRole("img", { name })
      .locator("svg path")
      .first()
      .waitFor({ state: "attached" });
  }
  await page.getByRole("img", { name: "Contour" }).getByText(NAME).waitFor();
  await page
    .getByText(/^The model of yield is (good|rough)\. On results that it had not seen/)
    .waitFor();
  expect(await page.locator("img").count()).toBe(0);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Table", exact: true }).press("Enter"),
  ]);
  expect(download.suggestedFilename()).toBe("Coupling.csv");
  expect(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\n"),
  ).toHaveLength(12);
});

check(
  "it asks for the token, follows a robot, keeps what is being typed, and outlives a restart",
  async () => {
    const args = ["--storage", await freshStorage("SQLite")];
    const first = await spawnServer(args);
    const { id, session } = await studyOn(first, 1);
    await session.post("/experiments/staged/batch", { experiments: [1, 2, 3].map(pointAt) });
    await first.kill("SIGTERM");
    const { url, ...guarded } = await spawnServer(args, {
      env: { ...process.env, KRIGE_TOKEN: TOKEN },
    });
    const page = await open(url, [CUT_OFF]);
    for (const token of ["wrong", TOKEN]) {
      await page.getByLabel("Token").fill(token);
      await page.keyboard.press("Enter");
      await page
        .getByText(token === TOKEN ? "Untitled study" : "That is not this server's token")
        .waitFor();
    }
    await page.getByRole("link", { name: "Untitled study" }).click();
    await page.getByLabel("Output of trial 3").fill("1,234");
    const options = { headers: { authorization: `Bearer ${TOKEN}` } };
    await guarded.post(`/sessions/${id}/experiments/queue/claim`, { lease_seconds: 600 }, options);
    await page.getByText("Running").waitFor();
    await page.keyboard.press("Enter");
    await page.getByRole("alert").getByText("“1,234” can be read two ways").waitFor();

    await guarded.kill("SIGTERM");
    await page.getByText("Connecting…").waitFor();
    const again = await startServer({
      storage: args[1],
      token: TOKEN,
      port: Number(new URL(url).port),
    });
    await again.post(`/studies/${id}/trials/2/tell`, { values: 5 });
    await until(rowsIn(page, "Results"), 2);
    for (const name of [
      "Failed: trial 3",
      "Remove trial 4",
      "Really remove trial 4",
      "Retype trial 2",
      "Erase and queue trial 2",
    ]) {
      await page.getByRole("button", { name }).click();
    }
    await page.getByLabel("Output of trial 5").waitFor();
    await expect
      .poll(() => again.get(`/studies/${id}/trials`))
      .toMatchObject([
        { id: 1 },
        { id: 3, state: "failed" },
        { id: 5, state: "pending", params: pointAt(1) },
      ]);

    await page.goto(`${url}/#/?study=none`);
    await page.getByRole("alert").getByText('There is no session "none"').waitFor();
  },
);
