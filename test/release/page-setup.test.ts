import { Client } from "krige/client";
import { expect } from "vitest";

import { startServer } from "../server/harness.js";
import {
  check,
  expectAccessible,
  HOSTILE,
  looks,
  open,
  openStudy,
  REFUSED,
} from "../page/harness.js";

const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
const group = (page, name) => page.getByRole("group", { name, exact: true });
const CREATE = "Create, and suggest 4 runs";

async function fill(scope, fields) {
  for (const [label, value] of Object.entries(fields)) {
    const control = scope.getByLabel(label, { exact: true });
    await (/^(Kind|Role|Goal|Molecules)$/.test(label)
      ? control.selectOption({ label: value })
      : control.fill(value));
  }
}

const paste = (target, text) =>
  target.evaluate((element, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    element.dispatchEvent(
      new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }),
    );
  }, text);

const drop = (page, name, text) =>
  page.locator(".drop-zone").evaluate(
    (zone, [name, text]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], name));
      zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    },
    [name, text],
  );

async function created(page, client) {
  await press(page, CREATE);
  await page.waitForURL(/#\/bench/);
  const study = await client.open(new URLSearchParams(page.url().split("?")[1]).get("study"));
  const trials = await study.trials();
  return { study, trials, waiting: trials.filter(({ state }) => state === "pending") };
}

check.each(looks)(
  "a dropped table is one click from four runs that keep to its mixture: $title",
  async (look) => {
    const server = await startServer();
    const [client, page] = [
      new Client(server.url),
      await open(server, "", { look, ignore: [REFUSED] }),
    ];
    await page.getByText("There are none yet").waitFor();
    await expectAccessible(page);

    await paste(page.locator("h1"), "heat\tyield\n8o\t5\n60\t6\n70\t7\n");
    await page.getByText(/"heat" has "8o" in row 2/).waitFor();
    await press(page, CREATE);
    await page
      .getByRole("alert")
      .getByText(/row 2.*No study was made/s)
      .waitFor();
    expect(await client.list()).toEqual([]);
    await page.getByRole("link", { name: "Cancel" }).click();

    const rows = Array.from({ length: 10 }, (_, k) => {
      const [a, b] = [(k * 17.31) % 50, (k * 29.77) % 40];
      return [
        `B-${k}`,
        ...[a, b, 100 - a - b].map((part) => part.toFixed(1)),
        9 + ((a * b) % 7),
      ].join();
    });
    await drop(page, "films.csv", [`Sample,a (wt%),b (wt%),${HOSTILE},haze`, ...rows].join("\n"));
    await page.getByText("The table does not say which way is better for haze").waitFor();
    expect(await page.getByLabel(/A mixture:.*add up to 100/).isChecked()).toBe(true);
    await fill(group(page, "haze"), { Role: "Lower is better" });
    await page
      .getByText(`Krige will look for the lowest haze, by changing a, b and ${HOSTILE}.`)
      .waitFor();
    await expectAccessible(page);
    const { study, trials, waiting } = await created(page, client);
    expect([study.name, study.definition.objectives, trials.length, trials[3].metadata]).toEqual([
      "films",
      [{ name: "haze", goal: "minimize" }],
      14,
      { Sample: "B-3" },
    ]);
    expect(waiting.map(({ params }) => params.a + params.b + params[HOSTILE])).toEqual(
      Array(4).fill(expect.closeTo(100, 6)),
    );

    await page.getByRole("link", { name: "Studies" }).click();
    await drop(page, "all.csv", "metal,oven,yield\nPt,1,1\nPt,5,2\nNi,1,3\nNi,5,4\nFe,1,0\n");
    await press(group(page, "metal"), "Remove Fe");
    await fill(group(page, "oven"), { Kind: "Labels" });
    const full = await created(page, client);
    expect([full.trials.length, full.study.definition.variables]).toMatchObject([
      5,
      [{ values: ["Pt", "Ni"], retired: ["Fe"] }, { values: [1, 5] }],
    ]);
    await page.getByText(/no runs could be suggested.*every combination/).waitFor();

    await page.getByRole("link", { name: "Studies" }).click();
    for (const [example, sentence] of [
      ["A reaction", "the highest Yield (%), by changing Solvent, Temperature, Time and Catalyst"],
      ["A blend", "Resin, Filler and Plasticiser add up to 100"],
    ]) {
      await press(page, example);
      await page.getByText(sentence).waitFor();
      await page.goBack();
    }
    const archive = { ...(await study.export()), name: "A copy" };
    await page.getByLabel(/A study that Krige exported/).setInputFiles({
      name: "a.json",
      mimeType: "application/json",
      buffer: Buffer.from(JSON.stringify(archive)),
    });
    await page.getByRole("heading", { name: "A copy" }).waitFor();
  },
);

check.each(looks)(
  "a study starts with no data, and labels are entered one by one: $title",
  async (look) => {
    const server = await startServer();
    const page = await open(server, "#/new", { look });
    await fill(page, { "The study's name": HOSTILE });
    const solvent = group(page, "Setting 1");
    await fill(solvent, { Name: "solvent", Kind: "Labels", "New label": "1,4-dioxane" });
    await page.keyboard.press("Enter");
    await paste(solvent.getByLabel("New label"), `THF\r\nwater\r\n${HOSTILE}\r\nTHF\r\n`);
    await press(solvent, "Remove water");
    await fill(solvent, { "New label": "N,N-dimethylformamide" });
    for (const [k, name] of ["acid", "base"].entries()) {
      await press(page, "Add a setting");
      await expect
        .poll(() =>
          group(page, `Setting ${k + 2}`)
            .locator(":focus")
            .count(),
        )
        .toBe(1);
      await fill(group(page, `Setting ${k + 2}`), {
        Name: name,
        Lowest: "0",
        Highest: k ? "0" : "2",
        Step: "0,5",
      });
    }
    await fill(group(page, "Result 1"), {
      Name: "pH",
      Goal: "Hit a target",
      Target: "7",
      "Tolerance, ±": "0.2",
    });
    await press(page, "Add a rule");
    const rule = group(page, "Rule 1");
    await fill(rule, { Kind: "A sum, at least", "At least": "3" });
    await rule.getByLabel("acid", { exact: true }).check();
    await rule.getByLabel("base", { exact: true }).check();
    await fill(rule, { "Factor of base": "2" });
    await rule.getByText("acid + 2 × base ≥ 3").waitFor();
    await press(page, CREATE);
    await page.getByText("The lowest base, 0, has to be below the highest, 0.").waitFor();
    await expectAccessible(page);
    await fill(group(page, "Setting 3"), { Highest: "1" });
    const { study, waiting } = await created(page, new Client(server.url));
    expect(study.name).toBe(HOSTILE);
    expect(study.definition).toMatchObject({
      variables: [
        { values: ["1,4-dioxane", "THF", HOSTILE, "N,N-dimethylformamide"] },
        { allowed_values: [0, 0.5, 1, 1.5, 2] },
        { allowed_values: [0, 0.5, 1] },
      ],
      objectives: [{ name: "pH", goal: "target", target: 7, tolerance: 0.2 }],
    });
    expect(waiting.map(({ params }) => params.acid + 2 * params.base >= 3)).toEqual(
      Array(4).fill(true),
    );
  },
);

const heat = {
  name: "heat",
  type: "real",
  min: 40,
  max: 80,
  unit: "°C",
  description: "Of the bath",
};
const metal = {
  name: "metal",
  type: "categorical",
  values: ["Pt", "Ni", 7],
  descriptors: { Pt: [1], Ni: [2], 7: [4] },
};
const load = { name: "load", type: "discrete", min: 0, max: 1, step: 0.1, when: { metal: "Pt" } };
const definition = {
  variables: [heat, metal, load],
  constraints: [
    { name: "budget", type: "inequality", coefficients: { heat: 1, load: 10 }, rhs: 200 },
  ],
  objectives: [{ name: "yield", goal: "maximize", noise_variance: 2 }],
  seed: 5,
};
const rows = [
  { heat: 45, metal: "Ni", yield: 10 },
  { heat: 70, metal: "Pt", load: 0.3, yield: 30 },
];

check.each(looks)(
  "a revision is shown first, and loses nothing of anyone's: $title",
  async (look) => {
    const { page, study, server } = await openStudy(definition, rows, "setup", {
      look,
      ignore: [REFUSED],
    });
    const [client, before] = [new Client(server.url), study.definition];
    const stored = async () => (await client.open(study.id)).definition;
    const changes = () =>
      page.getByRole("list", { name: "Changes" }).getByRole("listitem").allTextContents();
    await page.getByText("heat + 10 × load ≤ 200").waitFor();
    await fill(page, { "The study's name": "Second round" });
    await fill(group(page, "heat"), { Highest: "110" });
    await fill(group(page, "load"), { Highest: "1.1" });
    await fill(group(page, "yield"), { "At most": "100" });
    await press(group(page, "metal"), "Remove Ni");
    await press(page, "Add a setting");
    await fill(group(page, "Setting 4"), {
      Name: "rpm",
      Kind: "Whole number",
      Lowest: "100",
      Highest: "400",
    });
    await press(page, "Review changes");
    await page.getByText("rpm is new. Say what it was in the runs so far.").waitFor();
    await fill(page, { "In the runs so far it was": "200" });
    await page.reload();
    await page.getByText("Live", { exact: true }).waitFor();
    await press(page, "Review changes");
    await page.getByText(/The new space leaves out trial 1/).waitFor();
    expect(await changes()).toEqual(
      expect.arrayContaining([
        'The highest "heat" changes from 80 to 110.',
        "A new setting: rpm, from 100 to 400, in whole numbers.",
        "In the runs so far, rpm was 200.",
      ]),
    );
    await expectAccessible(page);
    expect(await stored()).toEqual(before);

    const theirs = {
      ...definition,
      variables: [{ ...heat, min: 30, max: 90 }, metal, load],
      seed: 6,
    };
    await study.revise(theirs);
    await page.getByText(/Someone else has changed the set-up/).waitFor();
    expect(await page.getByRole("button", { name: "Save changes" }).count()).toBe(0);
    const stale = await server.send("POST", `/studies/${study.id}/revise`, {
      definition,
      expected: before,
    });
    expect([stale.status, (await stored()).seed]).toEqual([409, 6]);
    await press(page, "Review changes");
    await page.getByText('The highest "heat" changes from 90 to 110.').waitFor();
    await fill(page, { "Why, for the history (optional)": "New reactor" });
    await press(page, "Save changes");
    await page.getByText("Saved.", { exact: true }).waitFor();
    await page.getByRole("heading", { name: "Second round" }).waitFor();
    expect(await stored()).toEqual({
      ...before,
      variables: [
        { ...heat, min: 30, max: 110 },
        { ...metal, values: ["Pt", 7], retired: ["Ni"] },
        { ...before.variables[2], allowed_values: [...before.variables[2].allowed_values, 1.1] },
        { name: "rpm", type: "integer", min: 100, max: 400 },
      ],
      objectives: [{ ...definition.objectives[0], max: 100 }],
      seed: 6,
    });
    expect((await study.history()).at(-1)).toMatchObject({
      reason: "New reactor",
      earlier: { rpm: 200 },
    });

    await press(page, "Delete this study…");
    await page.getByText("“Second round” and its 2 runs will be deleted").waitFor();
    expect(await client.list()).toHaveLength(1);
    await press(page, "Delete for good");
    await page.getByText("There are none yet").waitFor();
  },
);

check.each(looks)(
  "a session with no variables opens at its set-up, which takes molecules: $title",
  async (look) => {
    const server = await startServer();
    const { session_id: id } = await server.post("/sessions");
    const page = await open(server, `#/bench?study=${id}`, { look });
    await press(page, "Add a setting");
    await fill(group(page, "Setting 1"), {
      Name: "solvent",
      Kind: "Labels",
      Molecules: "A SMILES for each",
    });
    await paste(page.getByLabel("New label"), "THF\tC1CCOC1\nethanol\tCCO\n");
    await page.getByText("Laboratory and other options").click();
    await fill(page, { "Options, as JSON": '{ "replicates": true }' });
    await expectAccessible(page);
    await press(page, "Review changes");
    await press(page, "Save changes");
    await page.locator("[aria-current=page]", { hasText: "Bench" }).waitFor();
    expect((await server.get(`/studies/${id}`)).definition).toMatchObject({
      variables: [{ values: ["THF", "ethanol"], smiles: { THF: "C1CCOC1", ethanol: "CCO" } }],
      replicates: true,
    });
  },
);
