import { Client } from "krige/client";
import { expect } from "vitest";

import { real } from "../helpers.js";
import { badge, card, expectStored, field, HEAT, press } from "../page/bench.js";
import {
  check,
  CUT_OFF,
  expectAccessible,
  looks,
  open,
  openStudy,
  REFUSED,
  until,
} from "../page/harness.js";
import { pointAt, startServer, studyOn, TOKEN } from "../server/harness.js";

check.each(looks)("a run sheet has every setting in full, on the paper: $title", async (look) => {
  const ligand = "CC(C)C1=CC(C(C)C)=C(C(C(C)C)=C1)C2=C(P(C3CCCCC3)C4CCCCC4)C=CC=C2".repeat(2);
  const variables = [
    ...Array.from({ length: 10 }, (_, k) => ({ ...real(`flow_of_stream_${k}`, 0, 9), unit: "mL" })),
    { name: "ligand", type: "categorical", values: [`${ligand}O`, `${ligand}N`] },
    { name: "humidity", type: "context" },
  ];
  const { page, study } = await openStudy({ ...HEAT, variables }, [], "bench", { look });
  await press(page, "Suggest runs");
  await page.getByRole("alert").getByText("humidity is empty").waitFor();
  await field(page, "humidity now").fill("41,5");
  await page.getByLabel("How many").fill("42");
  await page.getByText("Use a fixed design instead").click();
  await page.getByLabel("Design").selectOption("Sobol");
  await press(page, "Make the design");
  await press(page, "Add its 42 runs");
  await page.getByRole("button", { name: "Show more runs" }).waitFor();

  // With half of the screen under a keyboard, a long run's number is still seen with its field.
  await page.setViewportSize({ ...look.viewport, height: 400 });
  await field(page, "yield of trial 2").press("Enter");
  for (const part of [card(page, 3).getByRole("heading"), field(page, "yield of trial 3")]) {
    const { x, y, width, height } = await part.boundingBox();
    expect(
      Math.min(x, y, look.viewport.width - x - width, 400 - y - height),
    ).toBeGreaterThanOrEqual(0);
  }

  // A4, less its margins.
  await page.setViewportSize({ width: 700, height: 1000 });
  await page.emulateMedia({ media: "print" });
  const [trials, blocks] = [await study.trials(), page.getByRole("article")];
  await until(blocks, 42);
  const cells = await blocks.last().locator("dd").allTextContents();
  const { params } = trials[41];
  expect(cells.slice(10)).toEqual([params.ligand, "41.5", "", ""]);
  expect(Math.abs(parseFloat(cells[9]) - params.flow_of_stream_9)).toBeLessThan(0.001);
  expect(await page.locator("body").innerText()).toMatch(
    new RegExp(
      `^Coupling\\s+Run sheet · \\d+ \\w+ ${new Date().getFullYear()} · 42 runs\\s+Trial 1\\b`,
    ),
  );
  const cut = await page.$$eval(
    "article *",
    (parts) =>
      parts.filter(
        (part) =>
          part.getBoundingClientRect().right > innerWidth ||
          part.scrollWidth > part.clientWidth + 1,
      ).length,
  );
  expect([cut, await page.getByRole("button").count()]).toEqual([0, 0]);
});

check.each(looks)(
  "it asks for the token, follows a robot, and outlives a restart: $title",
  async (look) => {
    const first = await startServer({ token: TOKEN });
    const { id, session } = await studyOn(first, 1);
    await session.post("/experiments/staged/batch", { experiments: [1, 2, 3, 4].map(pointAt) });
    const page = await open(first, `#/bench?study=${id}`, {
      look,
      ignore: [REFUSED, CUT_OFF, /ws\/sessions/],
    });
    await page.getByLabel("Token").pressSequentially("wrong\n");
    await page.getByText("That is not this server's token").waitFor();
    await page.getByLabel("Token").fill(TOKEN);
    await page.keyboard.press("Enter");
    await field(page, "Output of trial 3").fill("0.");
    await session.post("/experiments/queue/claim", { lease_seconds: 600 });
    await badge(page, 2, "Running elsewhere");

    await first.close();
    await page.getByText("Connecting…").waitFor();
    await page.keyboard.type("75\n");
    await page.getByText("No connection").waitFor();
    const port = Number(new URL(first.url).port);
    const again = await startServer({ storage: first.storage, token: TOKEN, port });
    const study = await new Client(again.url, { token: TOKEN }).open(id);
    await study.tell(2, 0.5);
    await badge(page, 2, "Saved elsewhere");
    await badge(page, 3, "Saved");

    await press(page, "More about trial 3");
    await press(page, "Mark as failed: trial 3");
    await expectStored(study, { 3: { state: "failed" } });
    await press(page, "Undo trial 3");
    await press(page, "More about trial 4");
    await field(page, "Why trial 4 failed").fill("Power cut");
    await press(page, "Mark as failed: trial 4");
    await expectStored(study, { 3: { values: { Output: 0.75 } }, 4: { reason: "Power cut" } });
    await press(page, "Undo trial 4");
    await expectStored(study, { 4: { state: "pending" } });
    await study.fail(4, "Leak");
    await page.getByRole("region", { name: "Failed runs" }).getByText("Leak").waitFor();
    await expectAccessible(page);
    for (const name of [
      "Retry trial 4",
      "More about trial 5",
      "Remove trial 5",
      "Really remove trial 5",
    ]) {
      await press(page, name);
    }
    await card(page, 5).waitFor({ state: "detached" });
    expect((await again.get(`/sessions/${id}/experiments/queue`)).n_pending).toBe(1);
    expect((await study.trials()).map(({ state }) => state).slice(3)).toEqual(["pending"]);

    await page.goto(`${again.url}/#/?study=none`);
    await page.getByRole("alert").getByText('There is no session "none"').waitFor();
  },
);
