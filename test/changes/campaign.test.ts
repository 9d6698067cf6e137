// One campaign with every call, shared by two processes that are killed between the steps.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { Study } from "krige";
import { expect, onTestFinished, test } from "vitest";

import { quiet, real, scratch } from "../helpers.js";
import { databases, freshStorage } from "../services.js";
import { answerOf, measure } from "./reaction.js";

const SMILES = { THF: "C1CCOC1", water: "O", DMF: "CN(C)C=O", toluene: "Cc1ccccc1" };
const solvent = (...values) => ({
  name: "solvent",
  type: "categorical",
  values,
  smiles: Object.fromEntries(values.map((label) => [label, SMILES[label]])),
});
const FIRST = {
  variables: [real("heat", 40, 80), solvent("THF", "water", "DMF")],
  objectives: [{ name: "yield", goal: "maximize" }],
  pruning: { steps: 10 },
};
const SECOND = {
  variables: [real("heat", 50, 120), solvent("THF", "DMF", "toluene"), real("rpm", 100, 400)],
  objectives: FIRST.objectives,
};
const THIRD = {
  ...SECOND,
  objectives: [...FIRST.objectives, { name: "ph", goal: "target", target: 7, tolerance: 0.05 }],
};

function colleague(storage) {
  const child = spawn(process.execPath, [join(import.meta.dirname, "colleague.js"), storage], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  onTestFinished(() => void child.kill("SIGKILL"));
  return {
    async call(...line) {
      child.stdin.write(`${JSON.stringify(line)}\n`);
      return JSON.parse((await lines.next()).value);
    },
    kill: () => child.kill("SIGKILL") && once(child, "close"),
  };
}

test.for(databases)(
  "a campaign that changes loses nothing on $kind",
  async ({ kind, available }, { skip }) => {
    skip(!available);
    const storage = await freshStorage(kind);
    await (await Study.create(FIRST, { storage, ...quiet })).close();
    const [pair, undisturbed] = [
      [colleague(storage), colleague(storage)],
      await Study.create(FIRST, quiet),
    ];

    /** The two take turns, and each answers as one process with its study in memory does. */
    const call = async (...line) => {
      const answer = await pair.reverse()[0].call(...line);
      expect(answer, line[0]).toEqual(await answerOf(undisturbed, ...line));
      return answer;
    };
    /** The one that made the change is then killed. The other has to take it up. */
    const step = async (...line) => {
      const answer = await call(...line);
      await pair[0].kill();
      pair[0] = colleague(storage);
      return answer;
    };

    const reportAll = async ({ id, params }) => {
      const end = measure(params).yield;
      for (let hour = 1; hour <= 10; hour++) {
        if (!(await call("report", id, hour, end * (1 - Math.exp(-hour))))) {
          return;
        }
      }
      await call("tell", id, end);
    };
    for (const trial of await step("ask", 6)) {
      await reportAll(trial);
    }
    const [hopeless] = await call("ask", 1, { context: { heat: 40, solvent: "water" } });
    await reportAll(hopeless);

    const [eighth, ninth, tenth, last] = await step("ask", 4, { context: { solvent: "DMF" } });
    const explained = await call("explain", eighth.id);
    await step("tell", eighth.id, 817.6, { params: { heat: 72 }, metadata: { lot: "B7" } });
    await step("correct", eighth.id, { values: 81.76, reason: "Typo" });
    await call("fail", ninth.id, "Power cut", { params: { heat: 70 } });
    await step("retry", [ninth.id], { reason: "Power is back" });
    await step("withdraw", last.id, { reason: "No time" });
    await step("correct", 1, { excluded: true, reason: "Wet flask" });

    const cells = (heat) => measure({ heat, solvent: "DMF" }).yield;
    const folder = scratch({
      "back.csv": `Trial,heat,solvent,yield,Lot\n${tenth.id},${tenth.params.heat.toFixed(1)},DMF,${cells(tenth.params.heat)},C2\n`,
    });
    expect(await step("importTable", join(folder, "back.csv"))).toMatchObject({
      added: 0,
      completed: 1,
    });

    await step("revise", SECOND, { earlier: { rpm: 200 }, reason: "New reactor" });
    const end = await step("run", { trials: 40, stopBelow: 1 });
    expect([end.stoppedBy, (await call("outlook")).gain < 1]).toEqual(["stopBelow", true]);
    // The optimum is at 90 °C, in DMF, at 400 rpm.
    expect((await call("best")).values.yield).toBeGreaterThan(86 - 1);

    await step("revise", THIRD, { reason: "The pH matters" });
    const { length } = await call("trials");
    await step("run", { trials: length + 6 });
    expect((await call("best", "ph")).values.ph).toBeCloseTo(7, 0);

    const trials = await call("trials");
    expect(trials[6]).toMatchObject({ state: "stopped", params: { solvent: "water", rpm: 200 } });
    expect(trials[7]).toMatchObject({
      params: { heat: 72 },
      suggested: eighth.params,
      values: { yield: 81.76 },
      metadata: { lot: "B7" },
    });
    expect([trials[8].values.yield, trials[9].metadata]).toEqual([cells(70), { Lot: "C2" }]);
    expect(await call("explain", eighth.id)).toEqual(explained);
    expect(await call("history")).toMatchObject([
      { type: "correction", trial: 8, reason: "Typo", before: { values: { yield: 817.6 } } },
      { type: "retry", trial: 9, reason: "Power is back", before: { reason: "Power cut" } },
      { type: "withdrawal", trial: 11, reason: "No time", before: last },
      { type: "correction", trial: 1, reason: "Wet flask", changes: ["It is excluded."] },
      { type: "revision", reason: "New reactor", before: FIRST, earlier: { rpm: 200 } },
      { type: "revision", reason: "The pH matters", before: SECOND },
    ]);
    await call("export");
  },
);
