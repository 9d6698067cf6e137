import { Client } from "krige/client";
import { Emulator, simulate } from "krige/emulate";
import { expect, test } from "vitest";

import { Random } from "../../lib/core/random.js";
import { responseOf } from "../../lib/emulate/response.js";
import { profileOf } from "../../lib/plots/profile.js";
import { real } from "../helpers.js";
import { startServer } from "../server/harness.js";
import { check, expectAccessible, HOSTILE, looks, openStudy, until } from "../page/harness.js";

const PARTS = ["a", "b", "c"];

function blends(count, more) {
  const random = new Random(3);
  return Array.from({ length: count }, () => {
    const [low, high] = [random.uniform(), random.uniform()].sort();
    const blend = { a: 100 * low, b: 100 * (high - low), c: 100 * (1 - high) };
    return { ...blend, ...more(blend, random) };
  });
}

test("a profile keeps to mixtures, conditions and contexts, and says what a setting breaks", async () => {
  const server = await startServer();
  const study = await new Client(server.url).create({
    variables: [
      ...PARTS.map((name) => real(name, 0, 100)),
      { name: "isHeated", type: "boolean" },
      { ...real("heat", 0, 10), when: { isHeated: true } },
      { name: "humidity", type: "context" },
    ],
    constraints: [
      { type: "mixture", variables: PARTS, total: 100 },
      { type: "inequality", coefficients: { a: 1, b: -2 }, rhs: 60 },
    ],
    objectives: [{ name: "y", goal: "maximize" }],
  });
  const truth = ({ a, b, heat = 0, humidity }) => a - b / 2 + heat + humidity / 10;
  const rows = blends(50, (blend, random) => {
    const heated =
      random.uniform() < 0.5
        ? { isHeated: true, heat: 10 * random.uniform() }
        : { isHeated: false };
    const rest = { ...heated, humidity: 30 + 40 * random.uniform() };
    return { ...rest, y: truth({ ...blend, ...rest }) };
  });
  await study.add(rows);
  const profile = (params, moved) => server.post(`/studies/${study.id}/profile`, { params, moved });
  const given = { a: 40, b: 30, c: 10, isHeated: false, heat: 8, humidity: 50 };

  const { params, faults, mean, slices } = await profile(given, "a");
  expect([params, faults]).toEqual([{ a: 40, b: 45, c: 15, isHeated: false, humidity: 50 }, []]);
  expect(mean[0]).toBeCloseTo(truth(params), 0);
  expect(slices.map(({ variable }) => variable)).toEqual([...PARTS, "isHeated", "humidity"]);
  const [alongA, , , heated, humid] = slices;
  alongA.values.forEach((a, k) => {
    const b = 0.75 * (100 - a);
    expect([
      Math.abs(alongA.mean[0][k] - truth({ ...params, a, b })) < 1,
      alongA.isAllowed[k],
    ]).toEqual([true, a - 2 * b <= 60]);
  });
  expect(heated.mean[0][1] - heated.mean[0][0]).toBeCloseTo(8, 0);
  const seen = rows.map(({ humidity }) => humidity);
  expect([humid.values[0], humid.values.at(-1)]).toEqual([Math.min(...seen), Math.max(...seen)]);
  expect((await profile({ ...given, a: 90 }, "a")).faults).toEqual([
    "This setting breaks a constraint: a − 2 × b must be at most 60.",
  ]);
  expect((await profile({ ...given, isHeated: true }, "a")).params.heat).toBe(8);
  const refusal = await server.send("POST", `/studies/${study.id}/profile`, { moved: "d" });
  expect([refusal.status, JSON.stringify(refusal.reply)]).toEqual([
    400,
    expect.stringContaining("no variable"),
  ]);
  const [{ ranked }] = await server.post(`/studies/${study.id}/importance`, {});
  expect(ranked.slice(0, 2)).toEqual(["a", "b"]);
});

test("a mixture of steps stays on its steps, and an emulator's stays a mixture", async () => {
  const stepped = {
    variables: PARTS.map((name) => ({ name, type: "discrete", min: 0, max: 100, step: 10 })),
    constraints: [{ type: "mixture", variables: PARTS, total: 100 }],
    outputs: ["y"],
    evaluate: ({ a }) => a,
  };
  const query = { params: { a: 50, b: 60, c: 30 }, moved: "a" };
  expect(await profileOf(responseOf(stepped, {}), query)).toMatchObject({
    params: { a: 50, b: 30, c: 20 },
    faults: [],
  });

  const data = await simulate(
    { ...stepped, variables: PARTS.map((name) => real(name, 0, 100)) },
    30,
  );
  const { params, faults, mean } = await profileOf(
    responseOf(await Emulator.fit(data, { model: "gp" }), {}),
    query,
  );
  expect([params.a + params.b + params.c, faults, mean]).toEqual([
    expect.closeTo(100, 3),
    [],
    [expect.closeTo(50, 0)],
  ]);
});

const LABELS = ["Ni", HOSTILE];
const yieldOf = ({ heat, time, metal }) =>
  80 - ((heat - 60) / 8) ** 2 + 2 * time + (metal === "Ni" ? 0 : 5);

check.each(looks)("the verdicts, the pictures and the profiler are true: $title", async (look) => {
  const definition = {
    variables: [
      { ...real("heat", 20, 100), unit: "°C" },
      real("time", 0, 1),
      { name: "metal", type: "categorical", values: LABELS },
    ],
    constraints: [{ type: "inequality", coefficients: { heat: 1, time: 10 }, rhs: 100 }],
    objectives: [{ name: HOSTILE, goal: "maximize", unit: "%" }],
    outcomes: [{ name: "haze" }],
  };
  const random = new Random(1);
  const rows = Array.from({ length: 36 }, (_, k) => {
    const params = { heat: 20 + 2 * k, time: (k * 0.618) % 1, metal: LABELS[k % 2] };
    return { ...params, [HOSTILE]: yieldOf(params), haze: random.uniform() };
  });
  const { page, study } = await openStudy(definition, rows.slice(0, 3), "understand", { look });
  await page.getByText("this study has 3.").waitFor();
  await study.add(rows.slice(3));

  // Haze is noise: it has a verdict, and no place in the confident pictures.
  const region = (name) => page.getByRole("region", { name, exact: true });
  const [trust, profiler] = [region("Can the model be trusted?"), region("Profiler")];
  await trust.getByText(`Yes. The model of ${HOSTILE} is good`).waitFor();
  await trust.getByText("Not yet. The model of haze is poor").waitFor();
  await region("Is more worth trying?")
    .getByText((await study.outlook()).summary)
    .waitFor();
  await until(page.locator(".plot svg"), 3);
  await until(profiler.getByRole("img"), 3);
  const about = (name) => region(name).getByRole("img").getAttribute("aria-label");
  expect(await about("Importance")).toMatch(/first: heat [\d.]+, metal 2\.\d+, time 0\.\d+\.$/);
  expect(await about("Contours")).toMatch(/ to 8[67](\.\d)?, at heat 60, metal <img/);
  await expectAccessible(page);

  const field = (name) => profiler.getByRole("textbox", { name });
  const setting = async () => ({
    heat: Number(await field("heat").inputValue()),
    time: Number(await field("time").inputValue()),
    metal: LABELS[await profiler.getByLabel("metal", { exact: true }).inputValue()],
  });
  const expectTrue = async (expected) => {
    await expect.poll(setting).toMatchObject(expected);
    await page.locator(".profiler[aria-busy=false]").waitFor();
    const shown = parseFloat(await profiler.locator("dd").textContent());
    expect(shown).toBeCloseTo(yieldOf(await setting()), 0);
    // The dot is as high on the axis as the number says.
    const ticks = (
      await profiler.locator(".profiler-axis").first().locator("span").allTextContents()
    ).map(Number);
    const [, height] = /,([\d.]+)h0/.exec(
      await page.locator(".profiler-present").first().getAttribute("d"),
    );
    expect(ticks.at(-1) - ((ticks.at(-1) - ticks[0]) * height) / 100).toBeCloseTo(shown, 0);
  };
  const { params: best } = await study.best();
  await expectTrue({ heat: best.heat, metal: HOSTILE });

  // Of the moves that are made while a reply is held back, only the last is sent.
  const [sent, held] = [[], {}];
  const gate = new Promise((resolve) => (held.open = resolve));
  await page.route("**/profile", async (route) => {
    sent.push(route.request().postDataJSON().params.heat);
    await gate;
    await route.continue();
  });
  for (const position of ["10", "20", "50"]) {
    await profiler.getByRole("slider", { name: "heat" }).fill(position);
  }
  held.open();
  await expectTrue({ heat: 40 });
  expect(sent).toEqual([24, 40]);
  await profiler.getByLabel("metal", { exact: true }).selectOption({ index: 0 });
  await expectTrue({ heat: 40, metal: "Ni" });

  const queue = profiler.getByRole("button", { name: "Queue this run" });
  await field("heat").fill("99,5");
  await field("heat").press("Enter");
  await profiler.getByText("heat + 10 × time must be at most 100").waitFor();
  expect(await queue.isDisabled()).toBe(true);
  await profiler.getByRole("button", { name: "Predicted optimum" }).click();
  await expectTrue({ heat: expect.closeTo(60, -0.3), time: 1, metal: HOSTILE });
  await field("heat").fill("61.5");
  await field("heat").press("Enter");
  await expectTrue({ heat: 61.5 });
  await queue.click();
  await profiler.getByText("Trial 37 is waiting").waitFor();
  expect((await study.trials()).at(-1)).toMatchObject({
    state: "pending",
    params: { heat: 61.5, time: expect.closeTo(1, 3), metal: HOSTILE },
  });

  await region("Contours").getByLabel("Up").selectOption({ label: "time" });
  await expect.poll(() => about("Contours")).toContain("over heat (°C) and time");
  const dot = region("Parity").locator(".mark-symbol path").last();
  await dot.hover();
  const tip = page.locator("#vg-tooltip-element");
  expect(await tip.textContent()).toContain(
    `Trial: 36\nActual: ${Number(rows[35][HOSTILE].toPrecision(5))}`,
  );
  await region("Contours").locator(".role-mark.mark-symbol path").nth(9).hover();
  expect(await tip.textContent()).toContain(`Measured ${HOSTILE} (%)`);
  expect(await page.locator("img").count()).toBe(0);

  await page.getByLabel("The plots below are of").selectOption({ label: "haze" });
  await expect.poll(() => about("Parity")).toContain("actual haze");
  expect(await region("Contours").count()).toBe(0);

  // A typo is queried, and the profiler stays where it was put.
  await study.correct(12, { values: { [HOSTILE]: 10 * rows[11][HOSTILE] } });
  const link = trust.getByRole("link", { name: "Open trial 12" });
  await link.waitFor();
  await expectAccessible(page);
  await region("Parity").locator(".mark-symbol path").last().click();
  await expect.poll(() => page.url()).toMatch(/#\/results\?study=.*&trial=36$/);
});

check.each(looks)(
  "a mixture's other parts follow a slider, there and back: $title",
  async (look) => {
    const definition = {
      variables: PARTS.map((name) => real(name, 0, 100)),
      constraints: [{ type: "mixture", variables: PARTS, total: 100 }],
      objectives: [{ name: "y", goal: "minimize" }],
    };
    const rows = [
      { a: 20, b: 60, c: 20, y: 0 },
      ...blends(20, ({ a, b }) => ({ y: ((a - 20) ** 2 + (b - 60) ** 2) / 100 })),
    ];
    const { page } = await openStudy(definition, rows, "understand", { look });
    const parts = () =>
      page
        .locator(".profiler [type=text]")
        .evaluateAll((all) => all.map(({ value }) => Number(value)));
    await expect.poll(parts, { timeout: 30_000 }).toEqual([20, 60, 20]);
    const slider = page.getByRole("slider", { name: "a", exact: true });
    await slider.press("End");
    await expect.poll(parts).toEqual([100, 0, 0]);
    await slider.press("Home");
    await expect.poll(parts).toEqual([0, 75, 25]);
    await page.getByRole("region", { name: "Blends" }).getByRole("img").waitFor();
    await expectAccessible(page);
  },
);
