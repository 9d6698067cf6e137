import fc from "fast-check";
import { expect, test } from "vitest";

import { judgeOf } from "../../lib/web/app/bench/queries.js";
import { shownSettings } from "../../lib/web/app/bench/rounding.js";
import { real } from "../helpers.js";
import { badge, card, expectStored, field, HEAT, press } from "./bench.js";
import {
  check,
  CUT_OFF,
  expectAccessible,
  HOSTILE,
  looks,
  open,
  openStudy,
  REFUSED,
  until,
} from "./harness.js";

const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

const paste = (locator, text) =>
  locator.evaluate((input, own) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", own);
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
  }, text);

test("settings as shown are short, near, within bounds, and meet the constraints", () => {
  const share = fc.integer({ min: 0, max: 1e6 });
  fc.assert(
    fc.property(fc.array(share, { minLength: 3, maxLength: 14 }), share, (shares, seed) => {
      const parts = shares.map((own) => (100 * (own + 1)) / (total(shares) + shares.length));
      const names = parts.map((_, k) => `part${k}`);
      const [heat, time] = [40 + seed / 17_001, 1 + seed / 300_007];
      const rhs = heat + 7 * time;
      const shown = shownSettings(
        { params: { ...Object.fromEntries(names.map((name, k) => [name, parts[k]])), heat, time } },
        {
          variables: [
            ...names.map((name, k) => real(name, k === 0 ? parts[0] - 1e-3 : 0, 100)),
            ...[real("heat", 20, 120), real("time", 0, 10)],
          ],
          constraints: [
            { type: "mixture", variables: names, total: 100 },
            { type: "inequality", coefficients: { heat: 1, time: 7 }, rhs },
          ],
        },
      );
      const amounts = names.map((name) => Number(shown.get(name)));
      expect(total(amounts)).toBeCloseTo(100, 9);
      expect(amounts[0]).toBeGreaterThanOrEqual(parts[0] - 1e-3);
      expect(amounts.every((amount, k) => Math.abs(amount - parts[k]) <= 0.1)).toBe(true);
      expect(Number(shown.get("heat")) + 7 * shown.get("time")).toBeLessThanOrEqual(rhs + 1e-9);
      expect([...shown.values()].join(" ")).not.toMatch(/\.\d{5}/);
    }),
    { seed: 1, numRuns: 300 },
  );
  const thirds = { a: 100 / 3, b: 100 / 3, c: 100 / 3 };
  const variables = ["a", "b", "c"].map((name) => real(name, 0, 100));
  const constraints = [{ type: "mixture", variables: ["a", "b", "c"], total: 100 }];
  expect([
    [...shownSettings({ params: thirds }, { variables, constraints }).values()].sort(),
    shownSettings({ params: { ...thirds, a: 33.125 }, suggested: thirds }, { variables }).get("a"),
  ]).toEqual([["33.3", "33.3", "33.4"], "33.125"]);
});

test("a slip is queried, and a result that is only surprising is not", () => {
  const meant = (value, others, estimate, unit) => {
    const trials = [value, ...others].map((y, id) => ({ id, state: "completed", values: { y } }));
    return judgeOf({ name: "y", unit }, trials)(trials[0], estimate)?.meant;
  };
  const [close, wide] = [
    [61, 70, 74, 80, 77],
    [2, 5, 9, 40, 88],
  ];
  expect([
    meant(855, close),
    meant(855, [], undefined, "%"),
    meant(855, wide, { mean: 60, stdDev: 3 }),
    meant(8.55, wide, { mean: 84, stdDev: 2 }),
    meant(58.5, wide, { mean: 84, stdDev: 2 }),
  ]).toEqual(Array(5).fill(85.5));
  expect([
    meant(855, []),
    meant(95, close, { mean: 70, stdDev: 2 }),
    meant(8.55, wide, { mean: 40, stdDev: 20 }),
    meant(0, close, { mean: 70, stdDev: 2 }),
    meant(104, close, undefined, "%"),
  ]).toEqual(Array(5).fill(undefined));
});

const BLEND = {
  variables: [
    ...["a", "b", "c"].map((name) => ({ ...real(name, 0, 100), unit: "%" })),
    { name: HOSTILE, type: "categorical", values: ["THF", HOSTILE] },
  ],
  constraints: [{ type: "mixture", variables: ["a", "b", "c"], total: 100 }],
  objectives: [{ name: "yield", goal: "maximize", unit: "%" }],
  outcomes: [{ name: "cost" }],
};

const BLENDS = Array.from({ length: 12 }, (_, k) => {
  const [a, b] = [(k * 17) % 50, (k * 29) % 50];
  const results = { yield: 90 - (a - 30) ** 2 / 40 - b / 4 + (k % 3), cost: 2 + a / 50 };
  return { a, b, c: 100 - a - b, [HOSTILE]: k % 2 ? "THF" : HOSTILE, ...results };
});

check.each(looks)("a batch, from its suggestion to its results: $title", async (look) => {
  const { page, study } = await openStudy(BLEND, BLENDS, "bench", { look });
  await page.getByText("No runs are waiting").waitFor();
  await page.getByLabel("How many").fill("4");
  await page.keyboard.press("Enter");
  await card(page, 16)
    .getByText(/Chance of a new best/)
    .waitFor();
  await page.getByRole("link", { name: /^The model is/ }).waitFor();
  for (const { id, params } of (await study.trials()).slice(12)) {
    const texts = await card(page, id).locator("dd").allTextContents();
    const amounts = texts.slice(0, 3).map((text) => Number(/^(\d+(\.\d)?) %$/.exec(text)[1]));
    expect(total(amounts)).toBeCloseTo(100, 9);
    expect(Math.abs(amounts[0] - params.a)).toBeLessThan(0.1);
    expect(texts[3]).toBe(params[HOSTILE]);
  }
  const { mean, stdDev } = (await study.explain(13)).estimates.yield;
  const [shown, width] = (await card(page, 13).getByText("±").first().textContent()).split("±");
  expect(Math.abs(shown - mean)).toBeLessThan(Math.max(0.5, stdDev / 10));
  expect(width / (1.96 * stdDev)).toBeCloseTo(1, 1);

  // With no pause: a slip, a decimal comma, what is no number, and half of a run's results.
  await field(page, "yield of trial 13").focus();
  await page.keyboard.type("855\n2,5\n1,234\n3\n81\n\n");
  await expectStored(study, {
    13: { values: { yield: 855, cost: 2.5 } },
    14: { state: "pending" },
    15: { state: "partial", values: { yield: 81 } },
    16: { state: "pending" },
  });
  await card(page, 14).getByText("“1,234” can be read two ways").waitFor();
  await page.getByText("Not saved yet: trial 14.").waitFor();
  await press(page, "More about trial 16");
  await expectAccessible(page);
  await press(page, "Change to 85.5");
  await expectStored(study, { 13: { values: { yield: 85.5, cost: 2.5 } } });
  await until(page.getByText(/85\.5 meant/), 0);

  await field(page, `${HOSTILE} used in trial 16`).selectOption(HOSTILE);
  for (const [name, text] of Object.entries({ a: "30,25", b: "9.75", c: "60" })) {
    await field(page, `${name} used in trial 16`).fill(text);
  }
  await field(page, "Note on trial 16").fill(HOSTILE);
  await field(page, "yield of trial 16").fill("88");
  await page.getByRole("link", { name: "Set-up", exact: true }).click();
  await page.getByText("What you typed for 2 runs is not saved yet").waitFor();
  await page.reload();
  await page.getByRole("link", { name: "Back to the bench" }).click();
  expect(await field(page, "yield of trial 14").inputValue()).toBe("1,234");
  await field(page, "cost of trial 16").pressSequentially("2.6\n");
  const params = { a: 30.25, b: 9.75, c: 60, [HOSTILE]: HOSTILE };
  await expectStored(study, {
    16: { params, metadata: { Note: HOSTILE }, values: { yield: 88, cost: 2.6 }, suggested: {} },
  });
  await card(page, 16).getByText("30.25 %").waitFor();

  await field(page, "cost of trial 13").pressSequentially("x\n");
  await press(page, "Discard what I typed for trial 13");
  expect(await field(page, "cost of trial 13").inputValue()).toBe("2.5");
  await field(page, "cost of trial 13").fill("2.7");
  await press(page, "Save trial 13");
  await expectStored(study, { 13: { values: { yield: 85.5, cost: 2.7 } } });
  await press(page, "Undo trial 13");
  await press(page, "Undo trial 15");
  await expectStored(study, {
    13: { values: { yield: 85.5, cost: 2.5 } },
    15: { state: "pending" },
  });

  await paste(field(page, "cost of trial 14"), "79\t2,2\n");
  await page.getByRole("dialog").getByText("more columns than there are results").waitFor();
  await press(page, "Cancel");
  await paste(field(page, "yield of trial 14"), "79\t2,2\r\n80,5\t2,125\r\n");
  await until(page.getByRole("dialog").getByRole("row"), 3);
  expect(await page.getByRole("dialog").locator("tbody tr > *").allTextContents()).toEqual([
    ...["14", "79 replaces 1,234", "2.2 replaces 3"],
    ...["15", "80.5", "2.125"],
  ]);
  await expectAccessible(page);
  await expectStored(study, { 14: { state: "pending" } });
  await press(page, "Save 4 results");
  await expectStored(study, {
    14: { values: { yield: 79, cost: 2.2 } },
    15: { values: { yield: 80.5, cost: 2.125 } },
  });
  await badge(page, 15, "Saved");
  await paste(field(page, "yield of trial 13"), "Trial\ta\tYield (%)\n16\t30\t87\n");
  await press(page, "Save 1 result");
  await expectStored(study, { 13: { values: { yield: 85.5 } }, 16: { values: { yield: 87 } } });
  await badge(page, 16, "Saved");
  await press(page, "Hide finished");
  await page.getByText("No runs are waiting").waitFor();
  expect([(await study.trials()).length, await page.locator("img").count()]).toEqual([16, 0]);
});

check.each(looks)("no result is lost, or lands in another trial: $title", async (look) => {
  const options = { look, ignore: [CUT_OFF, REFUSED] };
  const rows = [30, 35, 40, 45, 50, 55, 60, 95].map((heat) => ({ heat }));
  const { page, study, server } = await openStudy(HEAT, rows, "bench", options);
  const other = await open(server, `#/bench?study=${study.id}`, options);
  await badge(other, 8, "Outside the space");

  // A robot finishes the run under the caret, removes the next, and adds one.
  await field(page, "yield of trial 1").focus();
  await page.keyboard.type("61\n");
  await study.tell(2, 70);
  await study.withdraw(3);
  await study.add([{ heat: 65 }]);
  await card(page, 9).waitFor();
  await page.keyboard.type("62\n63\n64\n");
  await expectStored(study, {
    1: { values: { yield: 61 } },
    2: { values: { yield: 70 } },
    4: { values: { yield: 64 } },
    5: { state: "pending" },
  });
  await card(page, 2).getByText("stored yield 70. You typed yield 62.").waitFor();
  await card(page, 3).getByText("removed this run. You typed yield 63.").waitFor();
  await expectAccessible(page);
  await press(page, "Keep theirs for trial 2");
  await press(page, "Keep as a new trial: trial 3");
  await expectStored(study, { 10: { params: { heat: 40 }, values: { yield: 63 } } });
  await badge(page, 10, "Saved");
  await badge(other, 4, "Saved elsewhere");
  expect(await field(other, "yield of trial 4").inputValue()).toBe("64");
  expect(await field(page, "yield of trial 2").inputValue()).toBe("70");

  // With no connection: a new result, one that someone else tells too, and an edit of what they edit.
  await page.context().setOffline(true);
  await field(page, "yield of trial 4").fill("64.5");
  await page.keyboard.type("\n65\n66\n");
  await page.getByText("No connection. This browser keeps trials 4, 5 and 6").waitFor();
  await badge(page, 5, "Not saved");
  await field(other, "yield of trial 4").fill("46");
  await other.keyboard.press("Enter");
  await press(other, "Keep mine for trial 4");
  await field(other, "yield of trial 6").pressSequentially("76\n");
  await expectStored(study, { 4: { values: { yield: 46 } }, 6: { values: { yield: 76 } } });
  const sent = [];
  page.on("response", (own) => own.url().includes("/trials/5/") && sent.push(own.url()));
  await page.context().setOffline(false);
  await badge(page, 5, "Saved");
  await card(page, 4).getByText("stored yield 46. You typed yield 64.5.").waitFor();
  await card(page, 6).getByText("stored yield 76. You typed yield 66.").waitFor();
  expect(sent).toEqual([expect.stringMatching(/tell$/)]);
  await page.reload();
  await press(page, "Keep mine for trial 6");
  await press(page, "Keep theirs for trial 4");
  await expect.poll(() => field(other, "yield of trial 6").inputValue()).toBe("66");
  await expectStored(study, { 4: { values: { yield: 46 } }, 5: { values: { yield: 65 } } });
});
