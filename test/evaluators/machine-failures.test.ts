// Failures that are not the setting's fault.
import { Study } from "krige";
import { commandEvaluator } from "krige/evaluators";
import { expect, test, vi } from "vitest";

import { batchArguments } from "../../lib/evaluators/windows-command.js";
import { expectError, isWindows, quiet, real, scratch } from "../helpers.js";

const definition = {
  variables: [real("x")],
  objectives: [{ name: "y", goal: "maximize" }],
  initial_trials: 100,
};
const states = async (study) => (await study.trials()).map(({ state }) => state);
const fail = (message) => Promise.reject(new Error(message));
const grid = Array.from({ length: 30 }, (_, k) => ({ x: k / 29 }));

test.each([1, 4])(
  "a run whose first trials fail alike stops, and keeps none (%i at a time)",
  async (batchSize) => {
    const [study, fresh] = [await Study.create(definition, quiet), await Study.create(definition)];
    const broken = vi.fn((_, { id }) => fail(`No module named scipy. See trial-${id}.`));
    const options = { trials: 40, batchSize, checkFailures: true };
    await expectError(
      () => study.run(broken, options),
      "REPEATED_FAILURE",
      /none has succeeded.*scipy/,
    );
    expect(broken.mock.calls.length).toBeLessThan(8 + batchSize);
    expect(await study.trials()).toEqual([]);
    for (const own of [study, fresh]) {
      await own.run(({ x }) => x, options);
    }
    const settings = async (own) => (await own.trials()).map(({ params }) => params);
    expect(await settings(study)).toEqual(await settings(fresh));
  },
);

test("a fault that begins later is found by a setting that had succeeded, and its points wait", async () => {
  const study = await Study.create(definition, quiet);
  let calls = 0;
  const evaluate = ({ x }) => (++calls > 5 && calls < 15 ? fail("The licence server is down.") : x);
  const sweep = () => study.sweep(evaluate, grid, { checkFailures: true });
  await expectError(sweep, "REPEATED_FAILURE", /so did the setting of trial 5/);
  expect(await states(study)).toEqual(grid.map((_, k) => (k < 5 ? "completed" : "pending")));
  await sweep();
  expect(await states(study)).toEqual(grid.map(() => "completed"));
});

test.each([
  ["first", (x) => x < 0.6],
  ["last", (x) => x > 0.1],
])("a grid whose %s points really fail keeps those failures", async (_, fails) => {
  const study = await Study.create(definition, quiet);
  await study.sweep(({ x }) => (fails(x) ? fail("It diverged.") : x), grid, {
    checkFailures: true,
  });
  expect(await states(study)).toEqual(grid.map(({ x }) => (fails(x) ? "failed" : "completed")));
});

test("reports of one fault are alike although they quote a label or a temporary file", async () => {
  const variables = [
    real("x"),
    { name: "base", type: "categorical", values: ["Cs2CO3", "Et3N (dry)", "KOH"] },
  ];
  const study = await Study.create({ ...definition, variables }, quiet);
  const broken = ({ base }, { id }) =>
    fail(`With ${base}: cannot open /tmp/${"qwertyuiopasdfghjklz"[id]}.lic`);
  await expectError(
    () => study.run(broken, { trials: 19, checkFailures: true }),
    "REPEATED_FAILURE",
    /^8 of 8/,
  );
});

test("NaN is an answer, and without checkFailures so is an error", async () => {
  for (const [evaluate, checkFailures] of [
    [() => NaN, true],
    [() => fail("No."), undefined],
  ]) {
    const study = await Study.create(definition, quiet);
    await study.run(evaluate, { trials: 12, checkFailures });
    expect(await states(study)).toEqual(Array(12).fill("failed"));
  }
});

test("a full disk, or a path through a file, ends the run and fails no trial", async () => {
  const base = scratch({ file: "", "go.cmd": "" });
  // Wine has no limit on a command line, so there it is that of a batch file.
  const program = isWindows ? "./go.cmd" : "true";
  for (const [evaluate, message] of [
    [
      () => Promise.reject(Object.assign(new Error("no space"), { code: "ENOSPC" })),
      /Free some space/,
    ],
    [
      commandEvaluator({ base, command: ["./file/simulate"] }),
      isWindows ? /not found/ : /a part of its path is a file/,
    ],
    [commandEvaluator({ base, command: [program, "x".repeat(300_000)] }), /too long/],
  ]) {
    const study = await Study.create(definition, quiet);
    await expectError(() => study.run(evaluate, { trials: 5 }), "EVALUATOR_UNAVAILABLE", message);
    expect(await states(study)).toEqual(["pending"]);
  }
});

test("a batch file's arguments are quoted so that cmd.exe runs none of them", async () => {
  expect(
    batchArguments(
      ["C:\\my runs\\go.bat", "1.5e-3", 'a" & calc', "%PATH%", "a,b", "end \\", ""],
      "C:\\trials",
    ).at(-1),
  ).toBe('""C:\\my runs\\go.bat" 1.5e-3 "a"" & calc" "%%cd:~,%PATH%%cd:~,%" "a,b" "end \\\\" """');
  for (const [word, folder, message] of [
    ["a\nb", "C:\\trials", /line break/],
    ["a".repeat(9000), "C:\\trials", /too long/],
    ["a", "\\\\server\\share\\trials", /no drive letter/],
  ]) {
    await expectError(
      () => batchArguments(["go.bat", word], folder),
      "EVALUATOR_UNAVAILABLE",
      message,
    );
  }
});
