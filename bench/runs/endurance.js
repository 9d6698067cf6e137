// Many short studies, one after another, and the memory that is left after each fifth of them.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

import { Study } from "krige";
import { ackley, branin, braninCurrin, hartmann } from "krige/problems";

const [STUDIES, TOGETHER, TRIALS] = [200, 8, 50];
const PROBLEMS = [branin(), hartmann(6), braninCurrin(), ackley(10)];

setFlagsFromString("--expose-gc");
/** @type {unknown} */
const collect = runInNewContext("gc");
const folder = mkdtempSync(join(tmpdir(), "krige-bench-"));

/**
 * @param {number} seed
 * @returns {Promise<void>}
 */
async function runStudy(seed) {
  const { definition, evaluate } = PROBLEMS[seed % PROBLEMS.length] ?? branin();
  const storage = seed % TOGETHER < 4 ? undefined : join(folder, `${seed}.db`);
  const study = await Study.create(
    { ...definition, seed },
    { storage, onWarning: () => undefined },
  );
  for (let round = 0; round < TRIALS; round++) {
    for (const { id, params } of await study.ask()) {
      await study.tell(id, evaluate(params));
    }
  }
  await study.close();
}

const readings = [];
for (let done = TOGETHER; done <= STUDIES; done += TOGETHER) {
  await Promise.all(Array.from({ length: TOGETHER }, async (_, k) => runStudy(done + k)));
  if (done % (STUDIES / 5) === 0) {
    /** @type {() => void} */ (collect)();
    // Models are freed a moment after they are collected.
    await setTimeout(100);
    readings.push({ rounds: done * TRIALS, ...process.memoryUsage() });
  }
}
rmSync(folder, { recursive: true });
console.log(JSON.stringify(readings));
