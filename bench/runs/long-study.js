// A long stored study: `long-study.js run|resume STORE TRIALS`. Prints its timings as JSON.
import { Study } from "krige";

const [mode, storage = "", total] = process.argv.slice(2);
const timed = async (/** @type {() => Promise<unknown>} */ work) => {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
};

if (mode === "run") {
  const variables = Array.from(
    { length: 20 },
    (_, c) => /** @type {const} */ ({ name: `x${c}`, type: "real", min: -5, max: 5 }),
  );
  const study = await Study.create(
    { variables, objectives: [{ name: "f", goal: "minimize" }] },
    { storage },
  );
  const rastrigin = (/** @type {Record<string, number>} */ params) =>
    Object.values(params).reduce(
      (sum, x) => sum + (x - 1) ** 2 + 10 - 10 * Math.cos(2 * Math.PI * x),
      0,
    );
  const seconds = [];
  for (let tenth = 1; tenth <= 10; tenth++) {
    const trials = (tenth * Number(total)) / 10;
    seconds.push(await timed(async () => study.run(rastrigin, { trials, batchSize: 10 })));
  }
  console.log(JSON.stringify({ seconds, megabytes: process.resourceUsage().maxRSS / 1024 }));
  await study.close();
} else {
  const started = performance.now();
  const study = await Study.open(storage);
  await study.trials();
  const reading = (performance.now() - started) / 1000;
  console.log(JSON.stringify({ reading, asking: await timed(async () => study.ask()) }));
  await study.close();
}
