import { Study } from "krige";
import { expect, test } from "vitest";

import { memoryJournal } from "../../lib/storage/memory.js";
import { TrialLog } from "../../lib/storage/trial-log.js";
import { parseArchive, unpackArchive } from "../../lib/study/archive.js";
import { pastOf } from "../../lib/study/changes/past.js";
import { expectClose, expectError, listener, quiet, real } from "../helpers.js";

const ONE = {
  variables: [real("x", 0, 100), real("z")],
  objectives: [{ name: "y", goal: "maximize" }],
};
const TWO = { ...ONE, outcomes: [{ name: "cost" }] };
const ROWS = [5, 20, 35, 50, 65, 80, 95].map((x, k) => ({
  x,
  z: (k % 3) / 2,
  y: 60 - (x - 60) ** 2 / 100,
}));

async function holding(rows, definition = ONE) {
  const study = await Study.create(definition, quiet);
  await study.add(rows);
  return study;
}

test("the model learns from the settings that were really used, and the suggestion stays on record", async () => {
  const study = await holding(ROWS);
  const [{ id, params }] = await study.ask();
  const run = { params: { x: 72 }, metadata: { operator: "B" } };
  const told = await study.tell(id, 58.5, run);
  expect(told).toEqual({
    id,
    params: { ...params, x: 72 },
    suggested: params,
    metadata: run.metadata,
    state: "completed",
    values: { y: 58.5 },
  });
  expect([
    await study.tell(id, 58.5, run),
    await study.tell(id, 58.5),
    await study.history(),
  ]).toEqual([told, told, []]);
  await expectError(
    () => study.tell(id, 58.5, { params: { x: 73 } }),
    "CONFLICTING_RESULT",
    /correct/,
  );
  expect(await study.preview()).toEqual(
    await (await holding([...ROWS, { ...told.params, y: 58.5 }])).preview(),
  );
});

test("a setting that was run out of bounds is kept, with a warning", async () => {
  const { onWarning, heard } = listener();
  const study = await Study.create(ONE, { onWarning });
  const [{ id }] = await study.ask();
  expect((await study.fail(id, "Boiled over", { params: { x: 104 } })).params.x).toBe(104);
  expect(heard[0].message).toMatch(/"x" in trial 1 is 104/);
});

test("a corrected study is the one that had it right, and the history says what stood before", async () => {
  const study = await holding(ROWS.with(2, { ...ROWS[2], x: 3.5, y: 537.5 }));
  const [wrong] = [await study.best(), await study.predict([ROWS[2]])];
  await study.correct(3, { params: { x: 35 }, values: { y: 53.75 }, reason: "Typo" });
  const right = await holding(ROWS);
  expect([await study.trials(), await study.preview()]).toEqual([
    await right.trials(),
    await right.preview(),
  ]);
  expectClose((await study.predict([ROWS[2]]))[0].y.mean, 53.75, 1e-2);
  await study.correct(3, { values: 53.75 });
  const [entry, ...others] = await study.history();
  expect([entry, others]).toEqual([
    {
      type: "correction",
      trial: 3,
      before: wrong,
      reason: "Typo",
      lastTrial: 7,
      time: expect.any(String),
      changes: ['"x" changes from 3.5 to 35.', '"y" changes from 537.5 to 53.75.'],
    },
    [],
  ]);
  expect(Math.abs(Date.parse(entry.time) - Date.now())).toBeLessThan(600_000);
});

test("an excluded trial is listed, and no model, best or front sees it", async () => {
  const [study, without] = [
    await holding([...ROWS, { x: 10, z: 0.5, y: 90 }]),
    await holding(ROWS),
  ];
  await study.correct(8, { excluded: true });
  const answers = async (own) => [
    await own.best(),
    await own.paretoFront(),
    await own.preview(2),
    await own.predict([ROWS[0]]),
    await own.crossValidate(),
    await own.optimum(),
    await own.diagnose(),
  ];
  expect(await answers(study)).toEqual(await answers(without));
  expect((await study.trials())[7]).toMatchObject({ excluded: true, values: { y: 90 } });
  await study.correct(8, { excluded: false });
  expect(await study.best()).toEqual({
    id: 8,
    params: { x: 10, z: 0.5 },
    state: "completed",
    values: { y: 90 },
  });
});

test("a correction moves a trial between states", async () => {
  const study = await holding(
    [{ x: 1, z: 0, y: 2, cost: 3, noiseVariance: 0.1, metadata: { lot: 7 } }],
    TWO,
  );
  const steps = [
    [
      { values: { cost: null }, metadata: { lot: null, by: "A" } },
      { state: "partial", values: { y: 2 }, noiseVariance: { y: 0.1 } },
    ],
    [{ values: { y: null } }, { state: "pending" }],
    [{ failure: "Spilt" }, { state: "failed", reason: "Spilt" }],
    [{ values: { y: 4, cost: 5 } }, { state: "completed", values: { y: 4, cost: 5 } }],
    [{ values: { y: NaN } }, { state: "failed", reason: expect.stringContaining("NaN") }],
  ];
  for (const [correction, progress] of steps) {
    expect(await study.correct(1, correction)).toEqual({
      id: 1,
      params: { x: 1, z: 0 },
      metadata: { by: "A" },
      ...progress,
    });
  }
});

test.each([
  ["UNKNOWN_TRIAL", /no trial 9/, 9, { values: 1 }],
  ["INVALID_ARGUMENT", /unknown key "yy"/, 1, { params: { x: 2 }, values: { yy: 1 } }],
  ["INVALID_ARGUMENT", /needs a number for "y"/, 1, { values: { y: "61" } }],
  ["INVALID_ARGUMENT", /"x" in trial 1 must be a finite/, 1, { values: 3, params: { x: NaN } }],
  ["INVALID_ARGUMENT", /Did you mean "excluded"/, 1, { exclude: true }],
  ["INVALID_ARGUMENT", /true or false/, 1, { excluded: "yes" }],
  [
    "CONFLICTING_RESULT",
    /"y" of trial 1 is now 29.75, not blank/,
    1,
    { values: 3, expected: { y: null } },
  ],
])(
  "a correction that is not valid changes nothing: %s %s",
  async (code, message, id, correction) => {
    const study = await holding(ROWS);
    const before = await study.export();
    await expectError(() => study.correct(id, correction), code, message);
    expect(await study.export()).toEqual(before);
  },
);

test("failed trials are retried under their own ids, but for those outside the space", async () => {
  const study = await holding([
    ROWS[0],
    ...[10, 20, 200].map((x) => ({ x, z: 0, failure: "No power" })),
  ]);
  await expectError(() => study.retry([2, 1]), "INVALID_ARGUMENT", /Trial 1 is completed/);
  await expectError(() => study.retry([4]), "INVALID_ARGUMENT", /outside the present space/);
  expect((await study.retry([3], { reason: "Mended" })).map(({ state }) => state)).toEqual([
    "pending",
  ]);
  expect((await study.retry()).map(({ id }) => id)).toEqual([2]);
  await study.run(({ x }) => x, { trials: 4 });
  expect((await study.trials()).map(({ values }) => values?.y)).toEqual([29.75, 10, 20, undefined]);
  await study.withdraw(4, { reason: "Never run" });
  expect(
    (await study.history()).map(({ type, trial, reason, before }) => [
      type,
      trial,
      reason,
      before.reason,
    ]),
  ).toEqual([
    ["retry", 3, "Mended", "No power"],
    ["retry", 2, undefined, "No power"],
    ["withdrawal", 4, "Never run", "No power"],
  ]);
});

test("what stood when each trial was suggested can be told from an export", async () => {
  const study = await holding(ROWS.slice(0, 2), TWO);
  const stood = new Map();
  const ask = async () => {
    const [definition, trials] = [
      JSON.parse(JSON.stringify(study.definition)),
      await study.trials(),
    ];
    const [trial] = await study.ask();
    stood.set(trial.id, { definition: { ...definition, version: 1 }, trials, trial });
    return trial.id;
  };
  const [a, b, c] = [await ask(), await ask(), await ask()];
  await study.tell(b, { y: 1 }, { params: { x: 50 } });
  await study.fail(c);
  const d = await ask();
  await study.tell(b, { cost: 2 });
  await study.tell(a, { y: 5, cost: 1 });
  await ask();
  await study.correct(a, { values: { y: 50 } });
  await study.retry();
  await study.tell(c, { y: 7, cost: 7 });
  await study.withdraw(1);
  await ask();
  await study.revise(
    { ...ONE, variables: [ONE.variables[0], real("rpm", 100, 400)] },
    { earlier: { rpm: 200 } },
  );
  await ask();
  await study.correct(d, { params: { x: 1 }, values: 3, excluded: true });

  const archive = parseArchive(JSON.parse(JSON.stringify(await study.export())));
  const log = new TrialLog(
    memoryJournal({
      name: "copy",
      definition: archive.definition,
      ...unpackArchive(archive, study.space, study.definition),
    }),
  );
  await log.refresh();
  const bare = ({ id, state, params, values }) => ({
    id,
    hasFailed: state === "failed",
    params,
    values,
  });
  for (const [id, { definition, trials, trial }] of stood) {
    const past = pastOf(log, log.get(id));
    expect([past.definition, past.trials.map(bare), past.trial]).toEqual([
      definition,
      trials.map(bare),
      trial,
    ]);
  }
});
